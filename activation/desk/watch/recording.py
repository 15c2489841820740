"""Keeping the register equal to what the timeline says has run."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Sum

from activation.desk.models import Measure
from activation.desk.values import next_quarter
from activation.desk.watch import days, effects
from activation.desk.watch.courses import Course, Quarter
from activation.desk.watch.models import NO_CAUSE, DaySum, Entry, RecordedDay
from activation.models import OrderedSpan
from activation.parties import in_charge
from activation.power.offers import KILOWATT, ZERO
from activation.power.plants import HUNDRED, Instruction
from rd2portal.exchange import bulk
from rd2portal.exchange.locks import alone
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR, day_bounds, german_day
from rd2portal.formats.parties import Role
from rd2portal.market.models import Partner
from stammdaten.keeping.storage import chunks

_OPEN_FOR = timedelta(days=1)  # For so long after a day's end, late planning data and outages still count.
_LATE_AFTER = timedelta(minutes=5)
_COLUMNS = [field.attname for field in Entry._meta.concrete_fields if not field.primary_key]


class _Moment(NamedTuple):
    at: datetime
    quarter: Quarter
    span: effects.Span
    measure: Measure | None


def update(now: datetime, most_days: int | None = None) -> None:
    """Enter every day that is open or whose timeline has changed. Today comes last, so that it vouches for all."""
    operators = list(Partner.objects.filter(hosted=True, role=Role.GRID_OPERATOR))
    if not operators:
        return
    today = german_day(now)
    with alone("register") as held:
        if not held:
            return
        for owner in operators:
            stamps = _stamps(owner, today)
            due = _past_days_due(owner, stamps, today)
            for day in due[:most_days]:
                _record(owner, day, stamps.get(day, 0), now)
            if most_days is None or len(due) <= most_days:
                _record(owner, today, stamps.get(today, 0), now)


def recorded_until(owner_ids: Sequence[int], now: datetime) -> datetime | None:
    """When the register of all these operators was last complete; None if that is too long ago to rely on it."""
    recent = RecordedDay.objects.filter(owner__in=owner_ids, day__gte=german_day(now - _LATE_AFTER))
    found = {}
    for owner_id, day, until in recent.order_by("day").values_list("owner", "day", "until"):
        if german_day(until) == day and until >= now - _LATE_AFTER:
            found[owner_id] = until
    return min(found.values(), default=now) if len(found) == len(owner_ids) else None


def _stamps(owner: Partner, today: date) -> dict[date, int]:
    spans = OrderedSpan.objects.filter(owner=owner, day__lte=today)
    return {day: int(keys) for day, keys in spans.values_list("day").annotate(keys=Sum("pk"))}


def _past_days_due(owner: Partner, stamps: dict[date, int], today: date) -> list[date]:
    """The youngest first."""
    recorded = {each.day: each for each in RecordedDay.objects.filter(owner=owner, day__lt=today)}
    due = {day for day in stamps if day < today and day not in recorded}
    for day, each in recorded.items():
        is_open = each.stamp and each.until < day_bounds(day)[1] + _OPEN_FOR
        if is_open or each.stamp != stamps.get(day, 0):
            due.add(day)
    return sorted(due, reverse=True)


def _record(owner: Partner, day: date, stamp: int, now: datetime) -> None:
    """Only what differs is written, so an entry keeps its key for as long as it stays the same."""
    start, end = day_bounds(day)
    read = days.day_of if now < end + _OPEN_FOR else days.unremembered
    courses = read(owner.pk, day).courses.values()
    wanted = {_values(entry): entry for course in courses for entry in entries_of(course, owner, next_quarter(now))}
    rows = Entry.objects.filter(owner=owner, starts_at__gte=start, starts_at__lt=end)
    stored = {tuple(values): pk for pk, *values in rows.values_list("pk", *_COLUMNS)}
    with transaction.atomic():
        for outdated in chunks(pk for values, pk in stored.items() if values not in wanted):
            Entry.objects.filter(pk__in=outdated).delete()
        bulk.insert(entry for values, entry in wanted.items() if values not in stored)
        if stored.keys() != wanted.keys():
            DaySum.objects.filter(owner=owner, starts_at=start).delete()
            bulk.insert(_day_sums(wanted.values(), start))
        RecordedDay.objects.update_or_create(owner=owner, day=day, defaults={"stamp": stamp, "until": now})


def _day_sums(entries: Iterable[Entry], midnight: datetime) -> Iterator[DaySum]:
    alike = defaultdict(list)
    for entry in entries:
        alike[entry.cause, entry.lowers, entry.without_plan, entry.energy is None].append(entry)
    for (cause, lowers, without_plan, is_unknown), theirs in alike.items():
        yield DaySum(
            owner_id=theirs[0].owner_id,
            starts_at=midnight,
            month=theirs[0].month,
            cause=cause,
            minutes=sum(entry.minutes for entry in theirs),
            lowers=lowers,
            energy=None if is_unknown else sum((entry.energy or ZERO for entry in theirs), ZERO),
            without_plan=without_plan,
        )


def _values(entry: Entry) -> tuple[Any, ...]:
    return tuple(getattr(entry, column) for column in _COLUMNS)


def entries_of(course: Course, owner: Partner, until: datetime) -> Iterator[Entry]:
    """What the plant had been told, up to an instant. Orders that never arrived or were refused leave no entry."""
    moments = [
        _Moment(phase.starts_at + index * QUARTER_HOUR, quarter, quarter.followed, phase.measure)
        for phase in course.phases
        for index, quarter in enumerate(phase.quarters)
        if quarter.followed
    ]

    def sameness(numbered: tuple[int, _Moment]) -> tuple[object, ...]:
        index, (at, quarter, span, measure) = numbered
        unbroken = at - index * QUARTER_HOUR  # Stays the same until a quarter hour is left out.
        told = effects.followed_of(span), effects.evidence_of(span), span.requester
        return unbroken, told, measure, bool(quarter.more.in_effect), quarter.unknown

    for _same, numbered in groupby(enumerate(moments), sameness):
        run = [moment for _index, moment in numbered]
        if begun := [moment for moment in run if moment.at < until]:
            yield _entry(course, owner, begun, goes_on=len(begun) < len(run))


def _entry(course: Course, owner: Partner, run: Sequence[_Moment], *, goes_on: bool) -> Entry:
    _at, quarter, span, measure = run[-1]
    told, facts = effects.followed_of(span), course.facts
    assert told
    lowers = not quarter.more.in_effect
    powers = [(each.quarter.less if lowers else each.quarter.more).in_effect for each in run]
    requester = measure.requester if measure else span.requester or owner.mp_id
    cause_outside_measures = NO_CAUSE if requester == owner.mp_id else Measure.Cause.REQUEST.value
    return Entry(
        owner_id=owner.pk,
        resource=course.resource,
        name=facts.name if facts else "",
        energy_source=course.energy_source,
        month=course.day.replace(day=1),
        starts_at=run[0].at,
        ends_at=run[-1].at + QUARTER_HOUR,
        minutes=15 * len(run),
        goes_on=goes_on,
        **told._asdict(),
        level=_level(told, course),
        evidence=effects.evidence_of(span).value,
        order_id=span.order_id,
        measure_id=measure.pk if measure else None,
        cause=measure.cause if measure else cause_outside_measures,
        place=measure.place if measure else "",
        requester=requester,
        instructing=(facts and in_charge(facts)) or owner.mp_id,
        lowers=lowers,
        energy=None if quarter.unknown else sum(powers, ZERO) / 4,
        peak=None if quarter.unknown else max(powers),
        without_plan=any(each.quarter.estimated for each in run),
    )


def _level(told: Instruction, course: Course) -> Decimal | None:
    """A set point for the feed-in, in per cent of the rated power."""
    if told.business_type != codes.SET_POINT or told.direction != codes.UP:
        return None
    if told.unit == codes.PERCENT:
        return told.value
    return (told.value * HUNDRED / course.rated).quantize(KILOWATT) if course.rated else None
