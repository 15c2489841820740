"""A measure's start and end as a clerk types them: a time of day, or for the end a duration too."""

import re
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from activation.desk.values import running_quarter
from activation.measures import MAX_DAYS
from activation.pages import clock
from rd2portal.formats.days import german_day
from rd2portal.market.errors import Refused

_DURATION = re.compile(r"\+?\s*(\d{1,5}(?:[.,]\d{1,2})?)\s*(h|std\.?|stunden?|hours?|min\.?|minuten|minutes)", re.ASCII)
_LONGEST_UNASKED = timedelta(hours=16)


def read_start(day: date, text: str) -> datetime:
    try:
        return clock.read_span(day, text, "24:00")[0]
    except ValidationError as error:
        raise ValidationError(error.messages) from error
    except Refused as refusal:
        raise ValidationError(str(refusal)) from refusal


def read_end(start: datetime, text: str) -> datetime:
    """The first such time of day after the start, or the start plus a duration such as "2 h" or "90 min"."""
    if match := _DURATION.fullmatch(text.strip().lower()):
        minutes = Decimal(match[1].replace(",", ".")) * (1 if match[2].startswith("min") else 60)
        if not minutes or minutes % 15 or minutes > MAX_DAYS * 24 * 60:
            raise ValidationError(_("Eine Dauer besteht aus ganzen Viertelstunden, höchstens aus sieben Tagen."))
        return start + timedelta(minutes=int(minutes))
    try:
        return clock.read_span(german_day(start), clock.label(start), text)[1]
    except ValidationError as error:
        raise ValidationError(error.messages) from error
    except Refused as refusal:
        raise ValidationError(str(refusal)) from refusal


def read_coming(text: str, now: datetime) -> datetime:
    """The next such time of day, the running quarter hour's included."""
    running = running_quarter(now)
    if text.strip() == clock.label(running):
        return running
    return read_end(running, text)


def write_end(start: datetime, end: datetime) -> str:
    """What `read_end` reads back as this end."""
    if end - start <= _LONGEST_UNASKED:
        return clock.label(end)
    return f"{(end - start) // timedelta(minutes=1)} min"
