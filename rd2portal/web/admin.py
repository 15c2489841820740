"""The pages' own model in the admin."""

from rd2portal.market.admin_base import register_read_only
from rd2portal.web.models import Submission

register_read_only(Submission, owner_path=None, columns="at location", search="fingerprint", filters="at")
