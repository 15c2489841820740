"""Workbooks as lines of cells. Each cell becomes the text that German Excel shows, with all its digits."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import repeat
from typing import IO, Any

from django.utils.translation import gettext as _
from openpyxl import load_workbook

from rd2portal.web.sheets import limits
from rd2portal.web.sheets.cells import UNCALCULATED
from rd2portal.web.sheets.limits import Line, Unreadable

_MAX_RATIO = 200  # Workbooks pack 5 to 30 times.
_MAX_PARTS = 2000
_LAST_ROW = 2**20
_LITERALS = re.compile(r'"[^"]*"|\\.')
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")

warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions, which an import has no use for.


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have errors of their own.
        raise Unreadable(
            _("Die Datei ist beschädigt oder keine XLSX-Arbeitsmappe. Bitte in Excel als XLSX oder CSV speichern.")
        ) from error


def sheets(content: bytes) -> dict[str, Iterator[Line]]:
    """The rows that are not empty, of each visible sheet by its title."""
    with _damage_refused():
        has_formulas = _survey(content)
        values = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        formulas = load_workbook(io.BytesIO(content), read_only=True, keep_links=False) if has_formulas else None
        return {
            sheet.title: _lines(sheet, formulas[sheet.title] if formulas else None)
            for sheet in values.worksheets
            if sheet.sheet_state == "visible"
        }


def _survey(content: bytes) -> bool:
    """Refuse what is too large before any XML is parsed, and tell whether there are formulas."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        bomb = size > max(8 * limits.MEGABYTE, _MAX_RATIO * len(content)) or len(parts) > _MAX_PARTS
        if bomb or size > limits.MAX_UNPACKED_BYTES:
            raise Unreadable(
                _("Die Arbeitsmappe ist entpackt zu groß (%(size)d MB). Bitte aufteilen oder als CSV speichern.")
                % {"size": size // limits.MEGABYTE}
            )
        return sum(_survey_sheet(archive.open(part)) for part in parts if "worksheets/" in part.filename) > 0


def _survey_sheet(part: IO[bytes]) -> bool:
    filled, has_formulas, overlap = 0, False, b""
    while chunk := part.read(limits.MEGABYTE):
        filled += sum(b"v>" in row or b"is>" in row for row in chunk.split(b"row>")[:-1])
        if filled > limits.MAX_ROWS + limits.HEADER_ROWS:
            raise limits.too_many_rows()
        has_formulas = has_formulas or bool(_FORMULA.search(overlap + chunk))
        overlap = chunk[-20:]
    return has_formulas


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs state a wrong size, and rows beyond it would be lost.
    return sheet.iter_rows()


def _lines(sheet: Any, formulas: Any) -> Iterator[Line]:
    cell_count = 0
    with _damage_refused():
        twins = _rows(formulas) if formulas else repeat(())
        for number, (row, twin) in enumerate(zip(_rows(sheet), twins, strict=False), 1):
            if number > _LAST_ROW:
                raise limits.too_many_rows()
            if (cell_count := cell_count + len(row)) > limits.MAX_CELLS:
                raise limits.too_many_cells()
            cells = ["" if cell.value is None else _text(cell) for cell in row]
            for place, formula in enumerate(twin):
                if formula.data_type == "f" and row[place].value is None and row[place].data_type != "str":
                    cells[place] = UNCALCULATED
            if any(cells):
                yield number, cells


def _text(cell: Any) -> str:
    match value := cell.value:
        case bool():
            return "WAHR" if value else "FALSCH"
        case int() | float():
            return _number(value, percent="%" in _LITERALS.sub("", cell.number_format))
        case datetime() if value.year <= 1900:  # 24:00 is the first day of Excel's calendar.
            return _clock(value - datetime(1899, 12, 31))  # noqa: DTZ001
        case datetime() if value.time() != time():
            return f"{value + timedelta(seconds=0.5):%d.%m.%Y %H:%M:%S}"
        case date():
            return f"{value:%d.%m.%Y}"
        case time():
            return _clock(datetime.combine(date.min, value) - datetime.min)  # noqa: DTZ901
        case timedelta():
            return _clock(value)
    return str(value)


def _number(value: float, *, percent: bool) -> str:
    number = Decimal(f"{value:.15g}")  # Excel keeps 15 digits; beyond them is binary noise or a lost ID.
    if percent:
        return f"{(number * 100).normalize():f} %".replace(".", ",")
    return (f"{number:f}" if abs(number) < 10**15 else f"{number:E}").replace(".", ",")


def _clock(since_midnight: timedelta) -> str:
    minutes, seconds = divmod(round(since_midnight.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
