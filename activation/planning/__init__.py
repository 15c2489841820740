"""Planning data, outages, costs and constraints: read, shown and composed."""

from datetime import date
from decimal import Decimal


def planned_power(owner_id: int, resource: str, day: date, direction: str) -> dict[int, Decimal]:
    """Megawatts by position, from the planning data that hold; empty if there are none."""
    from activation.planning import power  # An app's package is imported before its models can be.

    return power.planned_power(owner_id, resource, day, direction)
