"""Adding measures to the order that a resource has for a day, as the desk and derived orders do in bulk."""

from activation.drafts import lay
from activation.timeline.standing import Standing, merged, standing_order, standing_orders, without

__all__ = ["Standing", "lay", "merged", "standing_order", "standing_orders", "without"]
