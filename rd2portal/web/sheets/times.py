"""Cells with a time of day, which may come with its date."""

import re
from datetime import date, datetime
from typing import NamedTuple

from django.utils.translation import gettext as _

from rd2portal.formats.days import BERLIN
from rd2portal.web.sheets.cells import BadCell, CellType, Day, Text, quoted
from rd2portal.web.sheets.reading.grid import Numeric

_WITH_OFFSET = re.compile(r"2\d{3}-\d\d-\d\d[T ][\d:.]+(Z|[+-]\d\d:?\d\d)", re.ASCII)
_WITH_DAY = re.compile(r"(\d\d?\. ?\d\d?\. ?\d{2,4}|\d{4}-\d\d-\d\d)(?:,? |T|$)(.*)", re.ASCII)
_SPAN = re.compile(r"(\d.*?) ?(?:-|–|bis) ?(\d.*)")
_HALF_DAY = re.compile(r"(0?[1-9]|1[0-2])(:\d\d(?::\d\d)?) ?([AP])M", re.IGNORECASE)


class TypedTime(NamedTuple):
    """German clock times as they were written, such as "10:15" or "02:15 MEZ"."""

    clock: str
    day: date | None = None
    until: str = ""  # The end, where the cell says "10:00-12:00".


class TimeOfDay(CellType):
    def read(self, text: str) -> TypedTime:
        text = Text(50).read(text)
        if _WITH_OFFSET.fullmatch(text):
            return _from_instant(text)
        day = None
        if dated := _WITH_DAY.fullmatch(text):
            day, text = Day().read(dated[1]), dated[2] or "00:00"
        if span := _SPAN.fullmatch(text):
            return TypedTime(_on_24_hours(span[1]), day, _on_24_hours(span[2]))
        return TypedTime(_on_24_hours(text), day)

    def read_numeric(self, cell: Numeric) -> TypedTime:
        """10,30 is how a clerk writes half past ten, but 10,3 and 0,4375 could be anything."""
        if not re.fullmatch(r"\d{1,4}|\d\d?[,.:]\d\d( ?Uhr)?", cell.shown):
            message = _("%(text)s ist eine Zahl. Bitte das Zellformat „Uhrzeit“ wählen oder wie 10:15 schreiben.")
            raise BadCell(message % {"text": quoted(cell.shown)})
        return TypedTime(cell.shown)

    def write(self, value: TypedTime | str) -> str:
        return value.clock if isinstance(value, TypedTime) else value


def _from_instant(text: str) -> TypedTime:
    try:
        instant = datetime.fromisoformat(text).astimezone(BERLIN)
    except ValueError as error:
        raise BadCell(_("Den Tag %(text)s gibt es nicht.") % {"text": quoted(text)}) from error
    return TypedTime(f"{instant:%H:%M:%S} {'MESZ' if instant.dst() else 'MEZ'}", instant.date())


def _on_24_hours(clock: str) -> str:
    if found := _HALF_DAY.fullmatch(clock):
        hour = int(found[1]) % 12 + (12 if found[3].upper() == "P" else 0)
        return f"{hour:02}{found[2]}"
    return clock
