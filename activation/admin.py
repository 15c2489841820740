"""Activations in the admin. They change only through their use cases."""

from activation.models import Activation, Draft, OrderedSpan
from rd2portal.market.admin_base import register_read_only

register_read_only(
    Activation,
    columns="__str__ document_type resource day outgoing current owner",
    search="identification resource",
    filters="document_type outgoing current day",
)
register_read_only(
    Draft, columns="__str__ document_type changed_at changed_by owner", search="resource", filters="document_type day"
)
register_read_only(
    OrderedSpan, columns="__str__ ends_at value unit state owner", search="resource", filters="state day"
)
