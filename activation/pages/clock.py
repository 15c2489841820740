"""Times of day as clerks read and type them, the two 02:00 hours of the autumn's clock change included."""

import re
from datetime import date, datetime, time

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from activation.measures import between
from rd2portal.formats.days import german_day, midnight, quarter_starts
from rd2portal.web import display

_TYPED = re.compile(r"(\d{1,2}?)(?:[:.,]?(\d\d))?(?::00)?\s*(?:UHR)?\s*(MESZ|MEZ)?", re.ASCII)


def label(instant: datetime) -> str:
    """10:15, or 02:15 MESZ and 02:15 MEZ where the day has both."""
    _day, clock, *zone = display.instant(instant).split()
    return " ".join([clock[:5], *zone])


def labels(day: date) -> list[str]:
    return [label(start) for start in quarter_starts(day)]


def span(start: datetime, end: datetime) -> str:
    return f"{label(start)}–{'24:00' if end == midnight(german_day(end)) else label(end)}"


def read_span(day: date, start: str, end: str) -> tuple[datetime, datetime]:
    """An end before the start lies on the next day. Raises errors by field, "start" and "end", or Refused."""
    typed = {"start": _parse(start, "start"), "end": _parse(end, "end")}
    if typed["start"] == typed["end"] and typed["start"][0] != time():
        raise ValidationError({"end": _("Beginn und Ende sind gleich.")})
    first, last = between(day, typed["start"][0], typed["end"][0])
    for (field, (_clock, zone)), instant in zip(typed.items(), (first, last), strict=True):
        clock, _space, needed = label(instant).partition(" ")
        if zone != needed:
            twice = _("%(time)s gibt es am %(day)s zweimal. Bitte „%(time)s MESZ“ oder „%(time)s MEZ“ schreiben.")
            once = _("%(time)s gibt es am %(day)s nur einmal. Bitte ohne MESZ oder MEZ schreiben.")
            raise ValidationError({field: (twice if needed else once) % {"time": clock, "day": display.day(instant)}})
    return first, last


def _parse(text: str, field: str) -> tuple[time, str]:
    match = _TYPED.fullmatch(text.strip().upper())
    hour, minute = (int(match[1]), int(match[2] or 0)) if match else (99, 0)
    if not match or minute > 59 or (hour, minute) > ((24, 0) if field == "end" else (23, 59)):
        raise ValidationError({field: _("Bitte eine Uhrzeit wie 10:15 eingeben.")})
    if minute % 15:
        raise ValidationError({field: _("Bitte eine volle Viertelstunde angeben: :00, :15, :30 oder :45.")})
    return time(hour % 24, minute, fold=int(match[3] == "MEZ")), match[3] or ""
