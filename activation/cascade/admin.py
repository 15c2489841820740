"""Emergency measures in the admin. They change only through their use cases."""

from activation.cascade.models import Draft, Measure, Reachability, Step
from rd2portal.market.admin_base import register_read_only

register_read_only(
    Measure, columns="identification incoming peer test owner", search="identification peer", filters="incoming test"
)
register_read_only(
    Step,
    owner_path="measure__owner",
    columns="document measure stage quantity start end alarming taken_at",
    search="measure__identification",
    filters="stage alarming",
)
register_read_only(Draft, columns="identification stage peer test quantity owner", search="identification peer")
register_read_only(Reachability, columns="subject status created_at document owner", search="subject", filters="status")
