"""ACKs in the admin."""

from acknowledgements.models import Acknowledgement, Notice
from rd2portal.market.admin_base import register_read_only

register_read_only(
    Acknowledgement,
    columns="refers_to accepted standing reason_codes owner",
    search="subject__document_id",
    filters="accepted standing technical",
)
register_read_only(Notice, columns="title address seen_at owner")
