"""What is running: the figures, the plants and the coming changes that the live view and its API show."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import NamedTuple

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from activation.desk.values import running_quarter
from activation.desk.watch import effects
from activation.desk.watch.courses import Course, Phase, Quarter
from activation.desk.watch.days import Day, day_of
from activation.desk.watch.effects import RANKS, TROUBLE, Condition, Power
from activation.power.offers import ZERO
from activation.timeline.folding import position_of
from rd2portal.formats.days import QUARTER_HOUR, german_day, quarter_hours
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner

SOON = timedelta(hours=2)


class Running(NamedTuple):
    course: Course
    phase: Phase
    quarter: Quarter


class Turn(TextChoices):
    STARTS = "starts", _("Beginn")
    CHANGES = "changes", _("neuer Wert")
    ENDS = "ends", _("Ende")


@dataclass(frozen=True, slots=True)
class Event:
    """The same thing happens to these resources at the same time."""

    at: datetime
    turn: Turn
    plants: Sequence[Running]  # As they are after it or, at an end, before it.

    @property
    def power(self) -> Decimal:
        return sum((each.quarter.less.ordered + each.quarter.more.ordered for each in self.plants), ZERO)


class Row(NamedTuple):
    """A resource's day, and the phase that matters most: the worst that is not over, or else the last."""

    course: Course
    phase: Phase


@dataclass(frozen=True)
class Situation:
    """It holds for a quarter hour, unless an order, a plan or master data change."""

    quarter: datetime
    days: tuple[Day, ...]  # Today and tomorrow, of each operator.

    @property
    def today(self) -> date:
        return german_day(self.quarter)

    def courses(self, day: date) -> list[Course]:
        return [course for each in self.days if each.day == day for course in each.courses.values() if course.phases]

    def totals(self, day: date) -> list[tuple[Power, Power]]:
        """For each quarter hour, the MW less and the MW more."""
        parts = [each.totals for each in self.days if each.day == day]
        if len(parts) == 1:
            return parts[0]
        return [
            (effects.total(part[index][0] for part in parts), effects.total(part[index][1] for part in parts))
            for index in range(quarter_hours(day))
        ]

    @cached_property
    def power(self) -> tuple[Power, Power]:
        return self.totals(self.today)[position_of(self.today, self.quarter) - 1]

    @cached_property
    def running(self) -> list[Running]:
        """The worst first."""
        found = [
            Running(course, phase, phase.at(self.quarter))
            for course in self.courses(self.today)
            if (phase := course.phase_at(self.quarter))
        ]
        return sorted(found, key=lambda each: (RANKS[each.phase.condition], each.course.name))

    @cached_property
    def troubles(self) -> dict[Condition, list[Row]]:
        """What runs or is soon to run, and is not as it should be. An order on its way is fine until it is due."""
        found: dict[Condition, dict[tuple[int, str], Row]] = defaultdict(dict)
        for course, phase in self._phases_ahead:
            is_on_its_way = phase.condition == Condition.PENDING and phase.starts_at > self.quarter
            if phase.condition in TROUBLE and not is_on_its_way:
                found[phase.condition].setdefault((course.owner_id, course.resource), Row(course, phase))
        return {condition: list(found[condition].values()) for condition in Condition if condition in found}

    @cached_property
    def events(self) -> list[Event]:
        """In order of time. An order that goes on past midnight neither ends nor starts there."""
        by_resource = defaultdict(list)
        for row in self._phases_ahead:
            if row.phase.ordered:
                by_resource[row.course.owner_id, row.course.resource].append(row)
        found = defaultdict(list)
        for rows in by_resource.values():
            for at, turn, plant in _turns(rows):
                if self.quarter < at <= self.quarter + SOON:
                    found[at, turn].append(plant)
        return [Event(at, turn, found[at, turn]) for at, turn in sorted(found)]

    @property
    def is_quiet(self) -> bool:
        return not self._phases_ahead

    def rows(self, day: date) -> list[Row]:
        """Trouble that is not over comes first, then what runs, what is to come, and what is over."""
        return self._rows[day]

    @cached_property
    def _rows(self) -> dict[date, list[Row]]:
        def urgency(phase: Phase) -> tuple[int, int, float]:
            if phase.ends_at <= self.quarter:
                return 3, 0, -phase.ends_at.timestamp()
            if phase.condition in TROUBLE:
                return 0, RANKS[phase.condition], phase.starts_at.timestamp()
            return 1 if phase.starts_at <= self.quarter else 2, 0, phase.starts_at.timestamp()

        found = {}
        for day in (self.today, self.today + timedelta(days=1)):
            rows = [Row(course, min(course.phases, key=urgency)) for course in self.courses(day)]
            found[day] = sorted(rows, key=lambda row: (urgency(row.phase), row.course.name, row.course.resource))
        return found

    @cached_property
    def _phases_ahead(self) -> list[Row]:
        """Those that run or begin soon; each resource's in order of time."""
        return [
            Row(course, phase)
            for day in self.days
            for course in day.courses.values()
            for phase in course.phases
            if phase.ends_at > self.quarter and phase.starts_at <= self.quarter + SOON
        ]


def operator_ids(actor: Actor) -> list[int]:
    return list(Partner.objects.acting(actor).filter(role=Role.GRID_OPERATOR).values_list("pk", flat=True))


def situation_of(owner_ids: Sequence[int], now: datetime) -> Situation:
    today = german_day(now)
    days = [day_of(owner_id, day) for owner_id in sorted(owner_ids) for day in (today, today + timedelta(days=1))]
    return _situation(running_quarter(now), tuple(days))


@lru_cache(maxsize=8)
def _situation(quarter: datetime, days: tuple[Day, ...]) -> Situation:
    return Situation(quarter, days)


def _turns(rows: Sequence[Row]) -> Iterator[tuple[datetime, Turn, Running]]:
    before = {row.phase.ends_at: row.phase for row in rows}
    starts = {row.phase.starts_at for row in rows}
    for course, phase in rows:
        first = Running(course, phase, phase.quarters[0])
        if phase.starts_at not in before:
            yield phase.starts_at, Turn.STARTS, first
        elif before[phase.starts_at].ordered != phase.ordered:
            yield phase.starts_at, Turn.CHANGES, first
        if phase.ends_at not in starts:
            yield phase.ends_at, Turn.ENDS, Running(course, phase, phase.at(phase.ends_at - QUARTER_HOUR))
