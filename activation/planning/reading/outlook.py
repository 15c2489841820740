"""What is known of a resource's day before any order: plan, outages, sensitivities, costs and constraints. Pure."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from itertools import pairwise

from rd2portal.formats.days import Period, quarter_hours
from rd2portal.formats.planning.blocks import Values, quarters
from rd2portal.formats.planning.series import SELF_SUPPLY

__all__ = ["Breach", "Constraint", "Outage", "Outlook", "Plan", "Sensitivity", "Values"]

_ZERO = Decimal(0)


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    day: date
    identification: str
    version: int
    author: str
    by_agent: bool
    document_pk: int
    named: bool = False  # It is the version that was asked for, and not merely the one that holds.
    series: Mapping[str, Values]  # Megawatts, by the market's short names.

    def get(self, name: str) -> Values:
        return self.series.get(name) or (None,) * quarter_hours(self.day)


@dataclass(frozen=True, slots=True, kw_only=True)
class Outage:
    """A stretch of a day in which so many megawatts are not available or, in a market adjustment, are fed in."""

    start: datetime
    end: datetime
    power: Decimal
    unit: str = ""  # The TR; empty where the report is about the whole SR.
    reason: str = ""
    draw: bool = False
    planned: bool = False
    document_pk: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Sensitivity:
    element: str
    author: str
    values: Values  # From -1 to 1. Above 0, more feed-in raises the flow.


@dataclass(frozen=True, slots=True)
class Breach:
    position: int
    flow: Decimal  # The change in MW, with its sign.
    limit: Decimal


@dataclass(frozen=True, slots=True, kw_only=True)
class Constraint:
    element: str
    author: str
    document_pk: int
    up: Values  # The MW by which measures may raise the flow.
    down: Values
    sensitivities: dict[str, Values]

    def flows(self, changes: Mapping[str, Sequence[Decimal | None]]) -> list[Decimal]:
        """How these changes of feed-in, in signed MW by resource and quarter hour, change the flow."""
        acting = [(self.sensitivities[code], change) for code, change in changes.items() if code in self.sensitivities]
        return [
            sum(((factors[index] or _ZERO) * (change[index] or _ZERO) for factors, change in acting), _ZERO)
            for index in range(len(self.up))
        ]

    def breaches(self, changes: Mapping[str, Sequence[Decimal | None]]) -> list[Breach]:
        found = []
        for index, flow in enumerate(self.flows(changes)):
            limit = self.up[index] if flow > 0 else self.down[index]
            if limit is not None and abs(flow) > limit:
                found.append(Breach(index + 1, flow, limit))
        return found


@dataclass(frozen=True, kw_only=True)
class Outlook:
    code: str
    day: date
    rated: Decimal | None = None
    unit_powers: Mapping[str, Decimal] = field(default_factory=dict)  # Of the TRs that have a report.
    plan: Plan | None = None
    outages: tuple[Outage, ...] = ()
    adjustments: tuple[Outage, ...] = ()
    sensitivities: tuple[Sensitivity, ...] = ()
    costs: Mapping[str, Values] = field(default_factory=dict)
    constraints: tuple[Constraint, ...] = ()
    members: tuple["Outlook", ...] = ()  # Where a cluster's or group's outages are to include theirs.

    def planned(self, name: str) -> Values:
        return self.plan.get(name) if self.plan else (None,) * quarter_hours(self.day)

    @cached_property
    def unavailable(self) -> tuple[Decimal, ...]:
        own = self._total(each for each in self.outages if not each.draw and each.reason != SELF_SUPPLY)
        rows = zip(own, *(member.unavailable for member in self.members), strict=True)
        return tuple(sum(row, _ZERO) for row in rows)

    @cached_property
    def unavailable_draw(self) -> tuple[Decimal, ...]:
        return self._total(each for each in self.outages if each.draw)

    @cached_property
    def self_supplied(self) -> tuple[Decimal, ...]:
        """This share may well be running, but is closed to redispatch."""
        return self._total(each for each in self.outages if not each.draw and each.reason == SELF_SUPPLY)

    @cached_property
    def adjusted(self) -> Values:
        """The most that the market has the plant feed in. The rated power stands for no adjustment."""
        if self.rated is None:
            whole = Period.of_day(self.day)
            values: list[Decimal | None] = [None] * quarter_hours(self.day)
            for each in self.adjustments:
                for index in quarters(Period(each.start, each.end), whole):
                    values[index] = each.power
            return tuple(values)
        cuts = []
        for each in self.adjustments:
            rated = self.unit_powers.get(each.unit) or self.rated
            cuts.append(replace(each, power=max(_ZERO, rated - each.power)))
        return tuple(self.rated - cut if cut else None for cut in self._total(cuts))

    @cached_property
    def usable(self) -> Values:
        return tuple(None if self.rated is None else self.rated - out for out in self.unavailable)

    @cached_property
    def available(self) -> Values:
        supply = zip(self.planned("Pdar wind"), self.planned("Pdar solar"), strict=True)
        weather = tuple(None if pair == (None, None) else sum(filter(None, pair), _ZERO) for pair in supply)
        return _lowest(self.usable, self.planned("Pmax"), weather)

    @cached_property
    def feed_in(self) -> Values:
        """What the plant will feed in without an order. Where there is no plan, all that it can."""
        return _lowest(self.planned("PROD"), self.usable, self.adjusted)

    @property
    def estimated(self) -> bool:
        return None in self.planned("PROD")

    def _total(self, outages: Iterable[Outage]) -> tuple[Decimal, ...]:
        """For each quarter hour, the most that is out at any one moment of it."""
        whole, given = Period.of_day(self.day), list(outages)
        totals = [_ZERO] * quarter_hours(self.day)
        moments = sorted({moment for each in given for moment in (each.start, each.end)})
        for start, end in pairwise(moments):
            power = self._sum([each for each in given if each.start <= start < each.end])
            for index in quarters(Period(start, end), whole):
                totals[index] = max(totals[index], power)
        return tuple(totals)

    def _sum(self, outages: list[Outage]) -> Decimal:
        """Overlapping reports add up, but neither a TR nor the SR can lose more than it has."""
        by_unit: dict[str, Decimal] = defaultdict(Decimal)
        for each in outages:
            by_unit[each.unit] += each.power
        if any(each.draw for each in outages):  # Master data give no rated power for drawing.
            return sum(by_unit.values(), _ZERO)
        total = sum((min(power, self.unit_powers.get(unit) or power) for unit, power in by_unit.items()), _ZERO)
        return total if self.rated is None else min(total, self.rated)


def _lowest(*rows: Values) -> Values:
    return tuple(
        min((value for value in column if value is not None), default=None) for column in zip(*rows, strict=True)
    )
