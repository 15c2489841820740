"""XLSX workbooks as sheets of cells. Each cell becomes the text that German Excel shows."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import repeat
from typing import IO, Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from rd2portal.web.sheets.cells import UNCALCULATED
from rd2portal.web.sheets.reading import limits, number_formats
from rd2portal.web.sheets.reading.grid import Merge, Sheet
from rd2portal.web.sheets.reading.limits import Line

_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
# openpyxl's streaming mode does not tell what is merged or hidden, and its other mode holds every cell in memory.
_LAYOUT_TAG = re.compile(rb"<(?:\w+:)?(row|col|mergeCell)\b([^<>]*)>")
_ATTRIBUTE = re.compile(rb"""([\w:]+)\s*=\s*["']([^"']*)["']""")

warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions, which an import has no use for.


def sheets(content: bytes) -> dict[str, Iterator[Line]]:
    """The rows that are not empty, of each visible sheet by its title."""
    return {sheet.title: sheet.filled_lines() for sheet in workbook(content) if sheet.visible}


def workbook(content: bytes) -> list[Sheet]:
    with limits.damage_refused(), limits.open_archive(content) as archive:
        has_formulas = _survey(archive)
        values = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        formulas = load_workbook(io.BytesIO(content), read_only=True, keep_links=False) if has_formulas else None
        return [_sheet(source, formulas[source.title] if formulas else None) for source in values.worksheets]


def _survey(archive: ZipFile) -> bool:
    """Refuse what is too long before any XML is parsed, and tell whether there are formulas."""
    return sum(_survey_sheet(archive.open(part)) for part in archive.infolist() if "worksheets/" in part.filename) > 0


def _survey_sheet(part: IO[bytes]) -> bool:
    filled, has_formulas, overlap = 0, False, b""
    while chunk := part.read(limits.MEGABYTE):
        filled += sum(b"v>" in row or b"is>" in row for row in chunk.split(b"row>")[:-1])
        if filled > limits.MAX_ROWS + limits.HEADER_ROWS:
            raise limits.too_many_rows()
        has_formulas = has_formulas or bool(_FORMULA.search(overlap + chunk))
        overlap = chunk[-20:]
    return has_formulas


def _sheet(source: Any, formulas: Any) -> Sheet:
    sheet = Sheet(source.title, visible=source.sheet_state == "visible")
    sheet.lines = _lines(source, formulas, sheet.struck_rows)
    number = 0
    with source._get_source() as part:
        for tag, attributes in _layout_tags(part):
            hidden = attributes.get(b"hidden") in (b"1", b"true")
            if tag == b"row":
                number = int(float(attributes.get(b"r", number + 1)))
                if hidden or float(attributes.get(b"ht", 1)) == 0:
                    sheet.hidden_rows.add(number)
            elif tag == b"mergeCell":
                left, top, right, bottom = (int(bound or 1) for bound in range_boundaries(attributes[b"ref"].decode()))
                sheet.merges.append(Merge(top, bottom, left - 1, right - 1))
            elif hidden:
                last = min(int(attributes[b"max"]), limits.MAX_COLUMNS)
                sheet.hidden_columns.update(range(max(int(attributes[b"min"]) - 1, 0), last))
    return sheet


def _layout_tags(part: IO[bytes]) -> Iterator[tuple[bytes, dict[bytes, bytes]]]:
    rest = b""
    while chunk := part.read(limits.MEGABYTE):
        whole, _end, rest = (rest + chunk).rpartition(b">")
        for tag, attributes in _LAYOUT_TAG.findall(whole + b">"):
            yield tag, dict(_ATTRIBUTE.findall(attributes))


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs state a wrong size, and rows beyond it would be lost.
    return sheet.iter_rows()


def _lines(sheet: Any, formulas: Any, struck_rows: set[int]) -> Iterator[Line]:
    cell_count = 0
    with limits.damage_refused():
        twins = _rows(formulas) if formulas else repeat(())
        for number, (row, twin) in enumerate(zip(_rows(sheet), twins, strict=False), 1):
            if number > limits.LAST_ROW:
                raise limits.too_many_rows()
            if (cell_count := cell_count + len(row)) > limits.MAX_CELLS:
                raise limits.too_many_cells()
            cells = ["" if cell.value is None else _text(cell) for cell in row]
            for place, formula in enumerate(twin):
                if formula.data_type == "f" and row[place].value is None and row[place].data_type != "str":
                    cells[place] = UNCALCULATED
            if any(cells):
                if UNCALCULATED not in cells and all(_is_struck(cell) for cell in row if cell.value is not None):
                    struck_rows.add(number)
                yield number, cells


def _is_struck(cell: Any) -> bool:
    try:
        return bool(cell.font.strike)
    except IndexError:  # Some programs write no fonts.
        return False


def _text(cell: Any) -> str:
    match value := cell.value:
        case bool():
            return "WAHR" if value else "FALSCH"
        case int() | float():
            return number_formats.numeric(value, cell.number_format)
        case datetime() if value.year <= 1900:  # 24:00 is the first day of Excel's calendar.
            return number_formats.clock(value - datetime(1899, 12, 31))  # noqa: DTZ001
        case datetime():
            return number_formats.moment(value, cell.number_format)
        case date():
            return f"{value:%d.%m.%Y}"
        case time():
            return number_formats.clock(datetime.combine(date.min, value) - datetime.min)  # noqa: DTZ901
        case timedelta():
            return number_formats.clock(value)
    return str(value)
