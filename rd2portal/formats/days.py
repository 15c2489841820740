"""German days, their quarter hours and the market's working days. Instants are UTC; periods exclude their end."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from rd2portal.formats.text import Text

BERLIN = ZoneInfo("Europe/Berlin")
QUARTER_HOUR = timedelta(minutes=15)


@dataclass(frozen=True, slots=True)
class Period:
    start: datetime
    end: datetime

    @classmethod
    def of_day(cls, day: date) -> "Period":
        return cls(*day_bounds(day))

    @property
    def day(self) -> date:
        """The German day in which the period starts."""
        return german_day(self.start)

    @property
    def is_whole_day(self) -> bool:
        return self == Period.of_day(self.day)


@lru_cache(maxsize=1024)
def midnight(day: date) -> datetime:
    """The instant at which the German day starts."""
    return datetime.combine(day, time(), BERLIN).astimezone(UTC)


def german_day(instant: datetime) -> date:
    return instant.astimezone(BERLIN).date()


def day_bounds(day: date) -> tuple[datetime, datetime]:
    return midnight(day), midnight(day + timedelta(days=1))


def quarter_hours(day: date) -> int:
    """96, or 92 and 100 on the days when the clocks change."""
    start, end = day_bounds(day)
    return (end - start) // QUARTER_HOUR


def quarter_starts(day: date) -> list[datetime]:
    start = midnight(day)
    return [start + index * QUARTER_HOUR for index in range(quarter_hours(day))]


def quarter_hour_text(period: Period, position: int) -> Text:
    """Its start by the German clock, which in the hour that autumn repeats says which of the two it is."""
    start = (period.start + (position - 1) * QUARTER_HOUR).astimezone(BERLIN)
    de = en = f"{start:%H:%M}"
    if start.replace(fold=0).utcoffset() != start.replace(fold=1).utcoffset():
        de, en = (f"{de} MEZ", f"{en} CET") if start.fold else (f"{de} MESZ", f"{en} CEST")
    return Text(f"{de} (Position {position})", f"{en} (position {position})")


def add_working_days(day: date, count: int) -> date:
    """The `count`th BDEW working day after `day`, or before it for a negative count."""
    # Imported late: its holiday tables are slow to load, and most processes never need them.
    from bdew_datetimes import get_next_working_day, get_previous_working_day

    step = get_next_working_day if count > 0 else get_previous_working_day
    for _ in range(abs(count)):
        day = step(day)
    return day
