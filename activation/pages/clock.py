"""Times of day as clerks read and type them, the two 02:00 hours of the autumn's clock change included."""

import re
from datetime import date, datetime, time, timedelta

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from activation.measures import between, instant_on
from activation.power.spans import may_be_a_slip
from rd2portal.formats.days import BERLIN, german_day, midnight, quarter_starts
from rd2portal.web import display

SLIP = "slip"
_NEXT_DAY = re.compile(r"\+ ?1\s*$")
_TYPED = re.compile(r"(\d{1,2}?)(?:[:.,]?(\d\d))?(?::00)?\s*(?:UHR)?\s*(MESZ|MEZ)?", re.ASCII)


def label(instant: datetime) -> str:
    """10:15, or 02:15 MESZ and 02:15 MEZ where the day has both."""
    _day, clock, *zone = display.instant(instant).split()
    return " ".join([clock[:5], *zone])


def labels(day: date) -> list[str]:
    return [label(start) for start in quarter_starts(day)]


def span(start: datetime, end: datetime) -> str:
    return f"{label(start)}–{'24:00' if end == midnight(german_day(end)) else label(end)}"


def read_span(day: date, start: str, end: str, *, next_day: bool = False) -> tuple[datetime, datetime]:
    """An end before the start lies on the next day. Raises errors by field, "start" and "end", or Refused.

    Where that looks like a slip, the error has the code SLIP and asks; `next_day` or "+1" after the end says yes.
    """
    end, marks = _NEXT_DAY.subn("", end)
    (start_clock, start_zone), (end_clock, end_zone) = _parse(start, "start"), _parse(end, "end")
    first, last = between(day, start_clock, end_clock)
    if marks:
        last = instant_on(day + timedelta(days=1), end_clock)
    elif start_clock == end_clock != time() and last - first != timedelta(hours=1):
        raise ValidationError({"end": _("Beginn und Ende sind gleich.")})
    _require_zone("start", first, start_zone)
    # After a start in the second 02:00 hour, an end in that hour can only be meant one way.
    is_implied = start_zone == "MEZ" and not end_zone and german_day(last) == day
    if not is_implied:
        _require_zone("end", last, end_zone)
    if last < first or (last == first and start_zone):
        raise ValidationError({"end": _("Das Ende muss nach dem Beginn liegen.")})
    if german_day(last) != day and may_be_a_slip(start_clock, end_clock) and not (marks or next_day):
        question = _(
            "%(end)s liegt vor dem Beginn. Ist der Folgetag gemeint? Dann bitte „%(end)s +1“ schreiben, "
            "sonst die Uhrzeit berichtigen."
        )
        raise ValidationError({"end": ValidationError(question % {"end": label(last)}, code=SLIP)})
    return first, last


def _require_zone(field: str, instant: datetime, zone: str) -> None:
    """The zone is needed only in the repeated hour, but must be the right one wherever it is given."""
    clock, _space, needed = label(instant).partition(" ")
    holds = "MESZ" if instant.astimezone(BERLIN).dst() else "MEZ"
    if needed and not zone:
        text = _("%(time)s gibt es am %(day)s zweimal. Bitte „%(time)s MESZ“ oder „%(time)s MEZ“ schreiben.")
    elif needed and zone != needed:
        text = _("Das Ende muss nach dem Beginn liegen.")
    elif zone and zone != holds:
        text = _("Am %(day)s um %(time)s Uhr gilt %(zone)s. Bitte die deutsche Ortszeit angeben.")
    else:
        return
    raise ValidationError({field: text % {"time": clock, "day": display.day(instant), "zone": holds}})


def _parse(text: str, field: str) -> tuple[time, str]:
    match = _TYPED.fullmatch(text.strip().upper())
    hour, minute = (int(match[1]), int(match[2] or 0)) if match else (99, 0)
    if not match or minute > 59 or (hour, minute) > ((24, 0) if field == "end" else (23, 59)):
        raise ValidationError({field: _("Bitte eine Uhrzeit wie 10:15 eingeben.")})
    if minute % 15:
        raise ValidationError({field: _("Bitte eine volle Viertelstunde angeben: :00, :15, :30 oder :45.")})
    return time(hour % 24, minute, fold=int(hour == 2 and match[3] == "MEZ")), match[3] or ""
