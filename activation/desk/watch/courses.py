"""One resource's day in megawatts: its timeline laid against its plan. No database, no clock."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby, pairwise
from typing import NamedTuple

from activation.desk.belonging import Belonging
from activation.desk.models import Measure
from activation.desk.watch import effects
from activation.desk.watch.effects import RANKS, Change, Condition, Power, Span
from activation.plans import Profile
from activation.power.offers import ZERO
from activation.power.plants import Instruction
from activation.timeline.folding import position_of
from activation.timeline.reading import Timeline
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR
from stammdaten.values import Facts


class Quarter(NamedTuple):
    less: Power
    more: Power
    condition: Condition | None  # None where all that holds is a request that the members' orders fulfil.
    worst: Span  # The span that has that condition.
    followed: Span | None  # The strictest of those that the plant has and has not declined.
    estimated: bool  # The rated power stands in for a plan.
    unknown: bool  # Not even that is known, so the figures are too low.


@dataclass(frozen=True, slots=True)
class Phase:
    """Quarter hours in a row with the same orders, condition and measure."""

    starts_at: datetime
    ends_at: datetime
    condition: Condition
    span: Span
    measure: Measure | None
    quarters: Sequence[Quarter]
    ordered: frozenset[Instruction]  # By the owner, and not rejected.

    def at(self, instant: datetime) -> Quarter:
        return self.quarters[(instant - self.starts_at) // QUARTER_HOUR]


@dataclass(frozen=True, slots=True, kw_only=True)
class Course:
    owner_id: int
    resource: str
    day: date
    facts: Facts | None
    energy_source: str
    rated: Decimal | None
    members: frozenset[str]  # Of a cluster or group, at any depth.
    phases: Sequence[Phase]

    @property
    def name(self) -> str:
        return (self.facts and self.facts.name) or self.resource

    def phase_at(self, instant: datetime) -> Phase | None:
        return next((phase for phase in self.phases if phase.starts_at <= instant < phase.ends_at), None)


def that_count(spans: Sequence[Span]) -> list[Span]:
    """Beside a request, the owner's information only repeats it for the suppliers. Alone, it is its own switching."""
    if any(span.outgoing and span.status == codes.ORDERED for span in spans):
        return [span for span in spans if span.status == codes.ORDERED]
    return list(spans)


def phases_of(
    spans: Sequence[Span],
    profiles: Mapping[int, Profile],
    belongings: Sequence[Belonging] = (),
    members: Sequence[Course] = (),
) -> Iterator[Phase]:
    """`profiles` has, by order, the resource with the plan that the order names; none without master data."""
    bounds = {bound for each in (*spans, *belongings) for bound in (each.starts_at, each.ends_at)}
    for start, end in pairwise(sorted(bounds)):
        running = [span for span in spans if span.starts_at <= start < span.ends_at]
        if not running:
            continue
        measure = next((each.measure for each in belongings if each.starts_at <= start < each.ends_at), None)
        ordered = frozenset(effects.asked_of(span) for span in running if effects.is_ordered(span))
        quarters = _quarters(running, profiles, members, start, end)
        for (condition, span), alike in groupby(quarters, lambda quarter: (quarter.condition, quarter.worst)):
            run = list(alike)
            until = start + len(run) * QUARTER_HOUR
            if condition:
                yield Phase(start, until, condition, span, measure, run, ordered)
            start = until


def _quarters(
    running: Sequence[Span], profiles: Mapping[int, Profile], members: Sequence[Course], start: datetime, end: datetime
) -> Iterator[Quarter]:
    day = running[0].day
    profile = profiles.get(max(running, key=lambda span: (span.outgoing, span.order_id)).order_id)
    contradictory = _contradict(running, profile, start)
    known: dict[object, Quarter] = {}
    for index, position in enumerate(range(position_of(day, start), position_of(day, end))):
        passed_on = _passed_on(members, start + index * QUARTER_HOUR)
        alike = id(profile.plans[position]) if profile else None, passed_on  # Equal quarter hours share one plan.
        if alike not in known:
            known[alike] = _quarter(running, profile, position, passed_on, contradictory=contradictory)
        yield known[alike]


def _contradict(running: Sequence[Span], profile: Profile | None, instant: datetime) -> bool:
    own = [span for span in running if span.outgoing]
    if len({span.order_id for span in own}) < 2:
        return False
    limits = Timeline(own[0].resource, own[0].day, own).limits(profile.rated if profile else None)
    return any(limit.contradictory for limit in limits if limit.starts_at <= instant < limit.ends_at)


def _passed_on(members: Sequence[Course], instant: datetime) -> tuple[Decimal, Decimal] | None:
    """The MW less and the MW more that a group's members are ordered to give; None if none of them has an order."""
    phases = [phase for member in members if (phase := member.phase_at(instant)) and phase.ordered]
    if not phases:
        return None
    quarters = [phase.at(instant) for phase in phases]
    return sum((each.less.ordered for each in quarters), ZERO), sum((each.more.ordered for each in quarters), ZERO)


def _quarter(
    running: Sequence[Span],
    profile: Profile | None,
    position: int,
    passed_on: tuple[Decimal, Decimal] | None,
    *,
    contradictory: bool,
) -> Quarter:
    changes, unknown = [], False
    for span in running:
        asked = _change(profile, position, effects.asked_of(span))
        answer = effects.followed_of(span)
        followed = _change(profile, position, answer) if answer else ZERO
        unknown = unknown or asked is None or followed is None
        changes.append(Change(span, asked or ZERO, followed or ZERO))
    passed_less, passed_more = passed_on or (ZERO, ZERO)
    less = effects.power_of(changes, lowers=True, passed_on=passed_less)
    more = effects.power_of(changes, lowers=False, passed_on=passed_more)

    is_acted_on = passed_on is not None or any(map(effects.is_ordered, running))
    is_fulfilled = is_acted_on and not (less.requested or more.requested)
    open_changes = [each for each in changes if each.span.outgoing or not is_fulfilled]
    worst = min(open_changes or changes, key=lambda each: (RANKS[effects.condition_of(each.span)], -abs(each.asked)))
    condition = Condition.CONTRADICTORY if contradictory else effects.condition_of(worst.span)
    at_plant = [each for each in changes if effects.is_at_plant(each.span) and effects.followed_of(each.span)]
    strictest = max(at_plant, key=lambda each: (abs(each.followed), -each.span.value), default=None)
    has_set_point = any(span.business_type == codes.SET_POINT for span in running)
    return Quarter(
        less=less,
        more=more,
        condition=condition if open_changes else None,
        worst=worst.span,
        followed=strictest.span if strictest else None,
        estimated=has_set_point and (profile is None or profile.plans[position].estimated),
        unknown=unknown,
    )


def _change(profile: Profile | None, position: int, told: Instruction) -> Decimal | None:
    """None where it takes a rated power that the master data do not give."""
    if told.business_type == codes.DELTA and told.unit == codes.MEGAWATT:
        return told.value if told.direction == codes.UP else -told.value
    if profile is None:
        return None
    needs_rated_power = profile.plans[position].estimated or (told.unit == codes.PERCENT and told.value)
    if needs_rated_power and not profile.rated:
        return None
    return profile.change(position, told)
