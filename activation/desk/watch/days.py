"""An operator's whole day, read from the timeline.

The live view asks every few seconds, and working out 2,000 plans takes seconds. So a process remembers each
resource's course with a stamp of the rows that it came from, and works out only those whose stamp has changed.
Those rows are never edited, only replaced by rows with higher keys, so the sum of their keys makes a stamp.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, lru_cache
from threading import Lock
from typing import Any

from django.db.models import BooleanField, ExpressionWrapper, F, Q, QuerySet, Sum

from activation.desk.belonging import belongings
from activation.desk.models import Part, Step
from activation.desk.watch import effects
from activation.desk.watch.courses import Course, phases_of, that_count
from activation.desk.watch.effects import NO_POWER, Power, Span
from activation.models import OrderedSpan
from activation.planning.models import Report
from activation.planning.reading.in_force import OUTAGES
from activation.plans import Profile, profiles
from activation.timeline.folding import position_of
from rd2portal.exchange import outcome
from rd2portal.exchange.outcome import Outcome
from rd2portal.formats.activation import codes
from rd2portal.formats.days import quarter_hours
from rd2portal.formats.identifiers import resource_kind
from rd2portal.formats.planning.series import ADJUSTMENT, PLAN
from stammdaten.models import State
from stammdaten.queries import facts_of
from stammdaten.values import SR, Facts

# The owner's own orders, and what others request of it.
RELEVANT = Q(outgoing=True) | Q(status=codes.ORDERED)
_STUCK = outcome.among(outcome.TROUBLE, "order__document__")
_AT_PROVIDER = outcome.among([Outcome.AT_PROVIDER], "order__document__")
_MOST_NAMED = 500  # With more resources to work out, the whole day is read.
_REMEMBERED_DAYS = 32

_Stamps = dict[str, tuple[Any, ...]]


@dataclass(frozen=True, eq=False)
class Day:
    day: date
    courses: Mapping[str, Course]

    @cached_property
    def totals(self) -> list[tuple[Power, Power]]:
        """For each quarter hour, the MW less and the MW more."""
        less: list[list[Power]] = [[] for _position in range(quarter_hours(self.day))]
        more: list[list[Power]] = [[] for _position in less]
        for course in self.courses.values():
            for phase in course.phases:
                for index, quarter in enumerate(phase.quarters, position_of(self.day, phase.starts_at) - 1):
                    if quarter.less is not NO_POWER:
                        less[index].append(quarter.less)
                    if quarter.more is not NO_POWER:
                        more[index].append(quarter.more)
        return [(effects.total(lowered), effects.total(raised)) for lowered, raised in zip(less, more, strict=True)]


@dataclass
class _Memory:
    last: Day
    stamps: _Stamps = field(default_factory=dict)
    lock: Any = field(default_factory=Lock)  # Ten open browsers wait for one calculation.


@lru_cache(maxsize=_REMEMBERED_DAYS)
def _memory(owner_id: int, day: date) -> _Memory:
    return _Memory(Day(day, {}))


def forget() -> None:
    _memory.cache_clear()


def day_of(owner_id: int, day: date) -> Day:
    """As it is now. Where nothing has changed since the last call, it is the same object."""
    memory = _memory(owner_id, day)
    with memory.lock:
        stamps = _stamps(owner_id, day)  # Taken first: what changes while we read is read again the next time.
        if stamps != memory.stamps:
            kept = {code: each for code, each in memory.last.courses.items() if memory.stamps[code] == stamps.get(code)}
            memory.last = Day(day, _completed(owner_id, day, kept, stamps.keys() - kept.keys()))
            memory.stamps = stamps
        return memory.last


def unremembered(owner_id: int, day: date) -> Day:
    """For a day that is read once."""
    return Day(day, _completed(owner_id, day, {}, set(_spans(owner_id, day).values_list("resource", flat=True))))


def _spans(owner_id: int, day: date) -> QuerySet[OrderedSpan]:
    return OrderedSpan.objects.filter(RELEVANT, owner=owner_id, day=day)


def _stamps(owner_id: int, day: date) -> _Stamps:
    spans = _spans(owner_id, day)
    own = spans.values_list("resource").annotate(
        keys=Sum("pk"), stuck=Sum("pk", filter=_STUCK), at_provider=Sum("pk", filter=_AT_PROVIDER)
    )
    stamps: _Stamps = {code: tuple(sums) for code, *sums in own}
    if not stamps:
        return stamps
    states = State.objects.filter(owner=owner_id).on(day)
    reports = Report.objects.on(day, PLAN, ADJUSTMENT, *OUTAGES).filter(owner=owner_id, current=True)
    parts = Part.objects.filter(owner=owner_id, day=day)
    steps = Step.objects.in_force().filter(pk__in=parts.values("step"))
    ordered = spans.values("resource")
    sources = [
        dict(rows.order_by().values_list(column).annotate(keys=Sum("pk")))
        for rows, column in (
            (states.filter(code__in=ordered), "code"),
            (reports.filter(code__in=ordered), "code"),
            (parts.filter(step__in=steps), "resource"),
        )
    ]
    stamps = {code: (*sums, *[source.get(code) for source in sources]) for code, sums in stamps.items()}
    if groups := [code for code in stamps if resource_kind(code) != SR]:
        # A cluster or group depends on its members' master data, plans and orders.
        whole_day = [rows.aggregate(keys=Sum("pk"))["keys"] for rows in (states, reports, spans)]
        stamps |= {code: (*stamps[code], *whole_day) for code in groups}
    return stamps


def _completed(owner_id: int, day: date, kept: Mapping[str, Course], wanted: Collection[str]) -> dict[str, Course]:
    courses = dict(kept)
    if not wanted:
        return courses
    spans = _spans_by_resource(owner_id, day, wanted)
    facts = facts_of(owner_id, spans, day)
    states = State.objects.filter(owner=owner_id, code__in=_spans(owner_id, day).values("resource")).on(day)
    sources = dict(states.values_list("code", "energy_source"))
    by_order = dict(_profiles(owner_id, day, spans, facts))
    measures = belongings([owner_id], day, day, wanted if len(wanted) <= _MOST_NAMED else None)

    def is_requested_group(code: str) -> bool:
        return resource_kind(code) != SR and not all(span.outgoing for span in spans[code])

    for code in sorted(spans, key=is_requested_group):  # Such a group needs its members' courses.
        profile = by_order.get(spans[code][0].order_id)
        members = {*profile.facts.members, *(each.facts.code for each in profile.members)} if profile else set()
        below = [courses[member] for member in members if member in courses] if is_requested_group(code) else []
        courses[code] = Course(
            owner_id=owner_id,
            resource=code,
            day=day,
            facts=facts.get(code),
            energy_source=sources.get(code, ""),
            rated=profile.rated if profile else None,
            members=frozenset(members),
            phases=list(phases_of(spans[code], by_order, measures.get((owner_id, code, day), ()), below)),
        )
    return courses


def _spans_by_resource(owner_id: int, day: date, wanted: Collection[str]) -> dict[str, list[Span]]:
    rows = _spans(owner_id, day).annotate(
        is_stuck=ExpressionWrapper(_STUCK, BooleanField()),
        is_at_provider=ExpressionWrapper(_AT_PROVIDER, BooleanField()),
        planning_id=F("order__planning_id"),
        planning_version=F("order__planning_version"),
    )
    if len(wanted) <= _MOST_NAMED:
        rows = rows.filter(resource__in=wanted)
    found = defaultdict(list)
    for span in rows.order_by("pk"):
        if span.resource in wanted:
            found[span.resource].append(span)
    return {code: that_count(spans) for code, spans in found.items()}


def _profiles(
    owner_id: int, day: date, spans: Mapping[str, Sequence[Span]], facts: Mapping[str, Facts]
) -> Iterator[tuple[int, Profile]]:
    """By order. Each round takes one of the plans that a resource's orders name, and most have only one."""
    waiting = {code: list(spans[code]) for code in facts}
    while waiting:
        names = {code: _named_plan(theirs[0]) for code, theirs in waiting.items()}
        named = {code: name for code, name in names.items() if name}
        for code, profile in profiles(owner_id, [facts[code] for code in waiting], day, named).items():
            yield from ((span.order_id, profile) for span in waiting[code] if _named_plan(span) == names[code])
            waiting[code] = [span for span in waiting[code] if _named_plan(span) != names[code]]
        waiting = {code: theirs for code, theirs in waiting.items() if theirs}


def _named_plan(span: Span) -> tuple[str, int] | None:
    return (span.planning_id, span.planning_version) if span.planning_id and span.planning_version else None
