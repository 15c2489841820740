"""Planning data, outages, costs and constraints: read, shown and composed."""

from datetime import date
from decimal import Decimal

from rd2portal.formats.activation.codes import UP


def planned_power(
    owner_id: int, resource: str, day: date, direction: str, named: tuple[str, int | None] | None = None
) -> dict[int, Decimal]:
    """Megawatts by position of feed-in (up) or draw (down); empty if there are no planning data.

    They come from the plan with the ID and version `named` or, failing that, from the one that holds.
    """
    from activation.planning.reading.in_force import plans  # An app's package is imported before its models can be.

    plan = plans(owner_id, [resource], day, {resource: named} if named else {}).get(resource)
    values = plan.get("PROD" if direction == UP else "VERB") if plan else ()
    return {position: value for position, value in enumerate(values, 1) if value is not None}
