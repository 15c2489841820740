"""From two German clock times to a span, on the days when the clocks change too."""

from datetime import UTC, date, datetime, time, timedelta

from rd2portal.formats.days import BERLIN

_DAY = timedelta(days=1)
_LONGEST_NIGHT = timedelta(hours=16)


class SkippedTime(ValueError):
    """The clocks jump over this time of day."""

    def __init__(self, day: date, clock: time) -> None:
        super().__init__(day, clock)
        self.day, self.clock = day, clock


def span(day: date, start: time, end: time) -> tuple[datetime, datetime]:
    """An end whose clock time is not after the start's falls on the next day; `fold=1` names the second 02:00 hour.

    The clock times alone decide on which day the end lies. So where the clocks change, the span can be empty or run
    backwards, but never turns into a whole day.
    """
    first = instant(day, start)
    if _is_repeated(day, start) and _is_repeated(day, end):
        return first, instant(day, end.replace(fold=max(start.fold, end.fold)))
    return first, instant(day if end > start else day + _DAY, end)


def instant(day: date, clock: time) -> datetime:
    moment = datetime.combine(day, clock, BERLIN).astimezone(UTC)
    # The skipped hour's 02:00 is the moment of the change itself, and so a fair bound.
    if moment.astimezone(BERLIN).time() != clock and (clock.minute or clock.fold):
        raise SkippedTime(day, clock)
    return moment


def may_be_a_slip(start: time, end: time) -> bool:
    """Whether an end on the next day is more likely a typing error, as in 12:00 to 11:00, than a night's measure."""
    if end > start or end == time():
        return False
    return datetime.combine(date.min + _DAY, end) - datetime.combine(date.min, start) > _LONGEST_NIGHT


def _is_repeated(day: date, clock: time) -> bool:
    earlier, later = (datetime.combine(day, clock.replace(fold=fold), BERLIN).astimezone(UTC) for fold in (0, 1))
    return earlier < later
