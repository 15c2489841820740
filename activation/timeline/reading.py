"""Reading what is in force: a resource's day, and the strictest limit where several orders hold."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from itertools import pairwise

from activation.models import ORDERED_STATES, OrderedSpan
from rd2portal.formats.activation import codes
from stammdaten.keeping.storage import chunks


@dataclass(frozen=True, slots=True, kw_only=True)
class Limit:
    """The strictest of all that is ordered for one direction in a span."""

    starts_at: datetime
    ends_at: datetime
    direction: str
    spans: tuple[OrderedSpan, ...]  # Every order that holds in it.
    ceiling: OrderedSpan | None  # The lowest set point that must not be exceeded.
    floor: OrderedSpan | None  # The highest set point that must be reached.
    delta: OrderedSpan | None  # The largest change.
    contradictory: bool  # No power satisfies all of them.

    @property
    def strictest(self) -> OrderedSpan:
        found = self.ceiling or self.floor or self.delta
        assert found
        return found


@dataclass(frozen=True, slots=True)
class Timeline:
    resource: str
    day: date
    spans: Sequence[OrderedSpan]  # In every state, by their start.

    def limits(self, rated_power: Decimal | None = None, states: Sequence[str] = ORDERED_STATES) -> list[Limit]:
        """By their start. Without the rated power, a value in per cent and one in MW cannot be compared."""
        chosen = [each for each in self.spans if each.state in states]
        found: list[Limit] = []
        last: dict[str, int] = {}
        for start, end in pairwise(sorted({bound for each in chosen for bound in (each.starts_at, each.ends_at)})):
            running = without_echoes([each for each in chosen if each.starts_at <= start < each.ends_at])
            for limit in _limits(running, start, end, rated_power):
                index = last.get(limit.direction)
                if index is not None and _continues(found[index], limit):
                    found[index] = replace(found[index], ends_at=end)
                else:
                    last[limit.direction] = len(found)
                    found.append(limit)
        return found


def of_day(owner_id: int, resources: Iterable[str], day: date) -> dict[str, Timeline]:
    """One timeline for each of the resources, even an empty one."""
    found: dict[str, list[OrderedSpan]] = {code: [] for code in resources}
    for chunk in chunks(found):
        for span in OrderedSpan.objects.filter(owner=owner_id, day=day, resource__in=chunk).order_by("starts_at", "pk"):
            found[span.resource].append(span)
    return {code: Timeline(code, day, spans) for code, spans in found.items()}


def without_echoes(simultaneous: Sequence[OrderedSpan]) -> list[OrderedSpan]:
    """Less the information that only tells the suppliers of its author's request."""
    requesting = {each.author for each in simultaneous if each.status == codes.ORDERED}
    return [each for each in simultaneous if each.status == codes.ORDERED or each.author not in requesting]


def megawatts(value: Decimal, unit: str, rated_power: Decimal | None) -> Decimal | None:
    if unit == codes.MEGAWATT or not value:
        return value
    return value * rated_power / 100 if rated_power else None


def _limits(running: Sequence[OrderedSpan], start: datetime, end: datetime, rated: Decimal | None) -> Iterator[Limit]:
    comparable = bool(rated) or len({each.unit for each in running if each.business_type == codes.SET_POINT}) < 2

    def size(span: OrderedSpan) -> Decimal:
        power = megawatts(span.value, span.unit, rated)
        return span.value if power is None else power

    # A plant cannot both feed in and draw, nor both rise and fall.
    pushed = {(each.business_type, each.direction) for each in running if _pushes(each)}
    opposed = any((kind, codes.DOWN) in pushed for kind, direction in pushed if direction == codes.UP)
    for direction in sorted({each.direction for each in running}):
        own = [each for each in running if each.direction == direction]
        points = [each for each in own if each.business_type == codes.SET_POINT]
        ceiling = min((each for each in points if each.reason != codes.AT_LEAST), key=size, default=None)
        floor = max((each for each in points if each.reason != codes.AT_MOST), key=size, default=None)
        crossed = comparable and ceiling is not None and floor is not None and size(floor) > size(ceiling)
        yield Limit(
            starts_at=start,
            ends_at=end,
            direction=direction,
            spans=tuple(own),
            ceiling=ceiling,
            floor=floor,
            delta=max((each for each in own if each.business_type == codes.DELTA), key=size, default=None),
            contradictory=crossed or opposed,
        )


def _pushes(span: OrderedSpan) -> bool:
    return bool(span.value) and (span.business_type == codes.DELTA or span.reason != codes.AT_MOST)


def _continues(before: Limit, limit: Limit) -> bool:
    same = (before.spans, before.contradictory) == (limit.spans, limit.contradictory)
    return same and before.ends_at == limit.starts_at
