"""The balancing schedules of the Planwertmodell: who gives whom how much when a plant departs from its plan."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from activation.power.offers import KILOWATT, ZERO, split

Pair = tuple[str, str]  # The balance group that gives, and the one that takes.


@dataclass(frozen=True, slots=True, kw_only=True)
class Departure:
    """How far one plant departs from its plan over a day, and between whom that is balanced."""

    operator: str  # The requesting operator's balance group.
    shares: tuple[tuple[str, Decimal], ...]  # The suppliers' balance groups, with their weights.
    changes: Sequence[Decimal]  # For each quarter hour, how much more it feeds in.


def schedules(departures: Iterable[Departure]) -> dict[Pair, list[Decimal]]:
    """What a plant feeds in less, the operator gives its suppliers; what it feeds in more, the operator takes."""
    flows: dict[Pair, list[Decimal]] = {}
    idle: dict[Pair, list[Decimal]] = {}
    for departure in departures:
        groups, weights = zip(*departure.shares, strict=True)
        count = len(departure.changes)
        for group in groups:
            idle[departure.operator, group] = [ZERO] * count
        for index, change in enumerate(departure.changes):
            if moved := abs(change).quantize(KILOWATT):
                for group, part in zip(groups, split(moved, weights), strict=True):
                    pair = (group, departure.operator) if change > 0 else (departure.operator, group)
                    if pair not in flows:
                        flows[pair] = [ZERO] * count
                    flows[pair][index] += part
    # Every pair has a schedule, even one of zeros: it may have to undo that of an earlier version.
    for (operator, group), zeros in idle.items():
        if (group, operator) not in flows:
            flows.setdefault((operator, group), zeros)
    return flows


def share_out(delta: Decimal, rooms: Sequence[Decimal], rated: Sequence[Decimal]) -> list[Decimal]:
    """Each plant's part in a cluster's delta: by the room that its plan leaves, or where none has any, by its size."""
    return split(delta, rooms if any(rooms) else rated)
