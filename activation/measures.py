"""From a clerk's "10:00 to 12:30, at most 30 %" to quarter-hour values, and back."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from itertools import groupby

from django.utils.translation import gettext as _

from activation.curves import Curve
from activation.power import spans
from rd2portal.formats.activation.values import IntervalReason, idle_quantity
from rd2portal.formats.days import BERLIN, QUARTER_HOUR, german_day, midnight, quarter_hours, quarter_starts
from rd2portal.market.errors import Refused

MAX_DAYS = 7
_YEARS = range(2001, 2099)  # The format's patterns know only this century, and a day reaches into its neighbours.
_PLACES = Decimal("0.001")
_LIMIT = 1_000_000


@dataclass(frozen=True, slots=True)
class Measure:
    start: datetime
    end: datetime  # Exclusive.
    value: Decimal
    reason: str = ""


def require_day(day: date) -> None:
    if day.year not in _YEARS:
        raise Refused(_("Das Jahr %(year)s liegt außerhalb dessen, was das Format kennt.") % {"year": day.year})


def between(day: date, start: time, end: time) -> tuple[datetime, datetime]:
    """German clock times as instants. An end that is not after the start falls on the next day.

    Where the clocks go back, `fold=1` names the second 02:00 hour.
    """
    require_day(day)
    with _refusing_skipped_times():
        return spans.span(day, start, end)


def instant_on(day: date, clock: time) -> datetime:
    require_day(day)
    with _refusing_skipped_times():
        return spans.instant(day, clock)


@contextmanager
def _refusing_skipped_times() -> Iterator[None]:
    try:
        yield
    except spans.SkippedTime as skipped:
        raise Refused(
            _("%(time)s Uhr gibt es am %(day)s wegen der Zeitumstellung nicht.")
            % {"time": f"{skipped.clock:%H:%M}", "day": f"{skipped.day:%d.%m.%Y}"}
        ) from skipped


def quantity(value: Decimal) -> Decimal:
    """A value with the format's three decimals. It is never rounded."""
    if not value.is_finite() or not 0 <= value < _LIMIT or value != value.quantize(_PLACES):
        raise Refused(
            _("%(value)s ist kein Wert von 0 bis 999.999,999 mit höchstens drei Nachkommastellen.")
            % {"value": str(value).replace(".", ",")[:30]}
        )
    return abs(value.quantize(_PLACES))


def days_of(measures: Sequence[Measure]) -> list[date]:
    """The German days that the measures touch. Refuses measures that overlap or miss the quarter hours."""
    if not measures:
        raise Refused(_("Bitte mindestens eine Maßnahme angeben."))
    days: set[date] = set()
    reached = None
    for start, end in sorted(map(_bounds, measures)):
        if reached and start < reached:
            raise Refused(_("Die Maßnahmen überschneiden sich."))
        reached = end
        first, last = german_day(start), german_day(end - QUARTER_HOUR)
        days.update(first + timedelta(days=count) for count in range(min((last - first).days, MAX_DAYS) + 1))
    if len(days) > MAX_DAYS:
        raise Refused(_("Eine Maßnahme kann höchstens %(count)s Tage umfassen.") % {"count": MAX_DAYS})
    return sorted(days)


def _bounds(measure: Measure) -> tuple[datetime, datetime]:
    """In UTC, because two German times compare by the wall clock."""
    require_day(measure.start)
    require_day(measure.end)
    start, end = measure.start.astimezone(UTC), measure.end.astimezone(UTC)
    if any(moment.minute % 15 or moment.second or moment.microsecond for moment in (start, end)):
        raise Refused(_("Beginn und Ende müssen auf einer vollen Viertelstunde liegen."))
    if end == start and start.astimezone(BERLIN).dst() and not (start - QUARTER_HOUR).astimezone(BERLIN).dst():
        raise Refused(_("Die Stunde von 02:00 bis 03:00 Uhr fällt an diesem Tag wegen der Zeitumstellung aus."))
    if end <= start:
        raise Refused(_("Das Ende muss nach dem Beginn liegen."))
    return start, end


def idle_curve(day: date, business_type: str, unit: str, direction: str) -> Curve:
    return curve_from(day, business_type, unit, direction, [None] * quarter_hours(day), "")


def curve_from(
    day: date, business_type: str, unit: str, direction: str, values: Sequence[Decimal | None], reason: str
) -> Curve:
    """An order's curve from one value a quarter hour, where None is a quarter hour without a measure."""
    if len(values) != quarter_hours(day):
        raise Refused(
            _("Der %(day)s hat %(expected)s Viertelstunden, angegeben sind %(found)s.")
            % {"day": f"{day:%d.%m.%Y}", "expected": quarter_hours(day), "found": len(values)}
        )
    idle = idle_quantity(business_type)
    return Curve(
        business_type=business_type,
        unit=unit,
        direction=direction,
        quantities=tuple(idle if value is None else quantity(value) for value in values),
        interval_reasons=tuple(
            IntervalReason(position=position, code=reason)
            for position, value in enumerate(values, 1)
            if value is not None
        ),
    )


def apply(curve: Curve, day: date, measure: Measure) -> Curve:
    """The curve with the measure's part of that day laid over it."""
    start, end = _bounds(measure)
    value = quantity(measure.value)
    covered = {position for position, moment in enumerate(quarter_starts(day), 1) if start <= moment < end}
    kept = [reason for reason in curve.interval_reasons if reason.position not in covered]
    added = [IntervalReason(position=position, code=measure.reason) for position in covered if measure.reason]
    return replace(
        curve,
        quantities=tuple(value if place in covered else old for place, old in enumerate(curve.quantities, 1)),
        interval_reasons=by_position(kept + added),
    )


def by_position(reasons: Iterable[IntervalReason]) -> tuple[IntervalReason, ...]:
    return tuple(sorted(reasons, key=lambda reason: reason.position))


def measures_in(curve: Curve, day: date) -> list[Measure]:
    """Each run of quarter hours with one value and one reason."""
    marks, start, found = curve.marks, midnight(day), []
    cells = ((value, marks.get(position)) for position, value in enumerate(curve.quantities, 1))
    for (value, reason), run in groupby(cells):
        end = start + len(list(run)) * QUARTER_HOUR
        if reason:
            found.append(Measure(start, end, value, reason))
        start = end
    return found
