"""Telling a version that only ends or shortens an order. Its author may always send one."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from activation.curves import Curve
from activation.models import Activation
from activation.timeline.folding import cells_of, position_of


@dataclass(frozen=True, slots=True)
class Ending:
    order: Activation  # The version that it displaces.
    withdraws: bool  # Nothing is left after the running quarter hour.


def ending(curves: Sequence[Curve], earlier: Sequence[Activation], written_at: datetime) -> Ending | None:
    """None if the curves ask for anything new. `earlier` are the order's versions that were sent, lowest first."""
    if not earlier:
        return None
    order = next((version for version in earlier if version.current), earlier[-1])
    running, cells = position_of(order.day, written_at), cells_of(curves)
    ahead = {place: cell for place, cell in cells.items() if place[1] > running}
    if ahead and not (order.current and ahead.items() <= cells_of(order.curves).items()):
        return None
    before = [cells_of(version.curves) for version in earlier]
    if not all(any(old.get(place) == cell for old in before) for place, cell in cells.items()):
        return None
    shortens = any(place[1] >= running and place not in cells for old in before for place in old)
    if ahead:
        return Ending(order, withdraws=False) if shortens else None
    return Ending(order, withdraws=shortens or not cells)
