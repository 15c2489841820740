"""The set-up in the admin."""

from rd2portal.market.admin_base import register_read_only
from rd2portal.web.firstrun.models import Setup, SetupLink

register_read_only(Setup, owner_path="company", columns="company skipped", search="company__name")
register_read_only(SetupLink, owner_path=None, columns="expires_at")
