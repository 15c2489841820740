"""Planning data in the admin. They change only through their use cases."""

from activation.planning.models import Draft, GridPoint, Report
from rd2portal.market.admin_base import register_read_only

register_read_only(
    Report,
    columns="__str__ document_type code day author current owner",
    search="identification code",
    filters="document_type current day",
)
register_read_only(Draft, columns="__str__ changed_at changed_by owner", search="code", filters="document_type day")
register_read_only(GridPoint, columns="name code scheme owner", search="code")
