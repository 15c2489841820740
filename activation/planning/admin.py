"""Planning data in the admin. They change only through their use cases."""

from activation.planning.models import Report
from rd2portal.market.admin_base import register_read_only

register_read_only(
    Report,
    columns="__str__ document_type code day author current owner",
    search="identification code",
    filters="document_type current day",
)
