"""LibreOffice's workbooks as sheets of cells. Beside each value the file has the text that was shown for it."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from django.utils.translation import gettext as _
from lxml import etree

from rd2portal.web.sheets.cells import UNCALCULATED
from rd2portal.web.sheets.reading import limits, number_formats
from rd2portal.web.sheets.reading.grid import Merge, Numeric, Sheet
from rd2portal.web.sheets.reading.limits import Line, Unreadable

MEDIA_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_AROUND_DIGITS = re.compile(r"(\D*)(.*\d)(\D*)", re.DOTALL)
_MOST_DECIMALS = 12


def is_ods(content: bytes) -> bool:
    with limits.damage_refused(), limits.open_archive(content) as archive:
        return "mimetype" in archive.namelist() and archive.read("mimetype").startswith(MEDIA_TYPE)


def workbook(content: bytes) -> list[Sheet]:
    with limits.damage_refused(), limits.open_archive(content) as archive:
        if "META-INF/manifest.xml" in archive.namelist() and b"encryption-data" in archive.read(
            "META-INF/manifest.xml"
        ):
            raise Unreadable(_("Die ODS-Datei hat ein Kennwort. Bitte ohne Kennwort speichern."))
        tags = [f"{_STYLE}table-properties", *(f"{_TABLE}table{part}" for part in ("", "-column", "-row"))]
        events = etree.iterparse(archive.open("content.xml"), tag=tags, resolve_entities=False, no_network=True)
        return list(_sheets(element for _event, element in events))


def _sheets(elements: Iterator[Any]) -> Iterator[Sheet]:
    hidden_styles, builder = set(), _Builder()
    for element in elements:
        if element.tag == f"{_TABLE}table-row":
            builder.add_row(element)
        elif element.tag == f"{_TABLE}table-column":
            builder.add_column(element)
        elif element.tag == f"{_TABLE}table":
            sheet = builder.sheet
            sheet.title, sheet.lines = element.get(f"{_TABLE}name", ""), builder.lines
            sheet.visible = element.get(f"{_TABLE}style-name") not in hidden_styles
            yield sheet
            builder = _Builder(builder.cell_count)
        elif element.get(f"{_TABLE}display") == "false":
            hidden_styles.add(element.getparent().get(f"{_STYLE}name"))
        element.clear()


class _Builder:
    """Equal rows and cells are stored once with a count, which for empty ones runs to the sheet's far corner."""

    def __init__(self, cell_count: int = 0) -> None:
        self.sheet = Sheet("")
        self.lines: list[Line] = []
        self.cell_count = cell_count
        self._row_count = self._column_count = 0

    def add_column(self, element: Any) -> None:
        first = self._column_count
        self._column_count += _count(element, "columns-repeated")
        if _is_hidden(element):
            self.sheet.hidden_columns.update(range(first, min(self._column_count, limits.MAX_COLUMNS)))

    def add_row(self, element: Any) -> None:
        first, count = self._row_count + 1, _count(element, "rows-repeated")
        self._row_count += count
        if not (cells := self._cells(element, first)):
            return
        self.cell_count += count * len(cells)
        if len(self.lines) + count > limits.MAX_ROWS + limits.HEADER_ROWS:
            raise limits.too_many_rows()
        if self.cell_count > limits.MAX_CELLS:
            raise limits.too_many_cells()
        self.lines += [(number, list(cells)) for number in range(first, first + count)]
        if _is_hidden(element):
            self.sheet.hidden_rows.update(range(first, first + count))

    def _cells(self, row: Any, number: int) -> list[str]:
        cells: list[str] = []
        place = 0
        for cell in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            count = _count(cell, "columns-repeated")
            if cell.tag == f"{_TABLE}table-cell" and (text := _text(cell)):
                if place + count > 2**14:
                    raise limits.too_many_cells()
                cells += [""] * (place - len(cells)) + [text] * count
                height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if height * width > 1:
                    self.sheet.merges.append(Merge(number, number + height - 1, place, place + width - 1))
            place += count
        return cells


def _count(element: Any, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _is_hidden(element: Any) -> bool:
    return element.get(f"{_TABLE}visibility") in ("collapse", "filter")


def _text(cell: Any) -> str:
    for space in cell.iter(f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        space.text = " "
    paragraphs = ["".join(paragraph.itertext()) for paragraph in cell.iterchildren(f"{_TEXT}p")]
    shown, kind = "\n".join(paragraphs), cell.get(f"{_OFFICE}value-type")
    match kind:
        case "float" | "percentage" | "currency" if not shown.startswith("#"):
            return _numeric(float(cell.get(f"{_OFFICE}value")), shown, percent=kind == "percentage")
        case "date":
            return number_formats.moment(datetime.fromisoformat(cell.get(f"{_OFFICE}date-value")), _date_format(shown))
        case "time" if duration := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value")):
            hours, minutes, seconds = map(float, duration.groups())
            return number_formats.clock(
                timedelta(hours=hours if hours == 24 else hours % 24, minutes=minutes, seconds=seconds)
            )
        case "boolean":
            return "WAHR" if cell.get(f"{_OFFICE}boolean-value") == "true" else "FALSCH"
        case None if cell.get(f"{_TABLE}formula") and not paragraphs:
            return UNCALCULATED
    return shown


def _numeric(value: float, shown: str, *, percent: bool) -> str:
    plain = number_formats.numeric(value, "General%" if percent else "General")
    around = _AROUND_DIGITS.fullmatch(shown)
    if around is None or "E" in around[2] or "E" in plain:
        return plain
    exact = Decimal(plain.removesuffix(" %").replace(",", "."))
    unit = number_formats.unit_in(around[1], around[3])
    digits = int(re.sub(r"\D", "", around[2]))
    # The text is in the language of whoever saved it, so its decimals are found by comparing digits.
    decimals = len(re.split(r"[.,]", around[2])[-1]) if re.search(r"[.,]", around[2]) else 0
    for places in (0, min(decimals, _MOST_DECIMALS)):
        rounded = exact.quantize(Decimal(10) ** -places, ROUND_HALF_UP)
        if abs(rounded).scaleb(places) == digits:
            with_unit = [f"{number_formats.german(each)} {unit}".strip() for each in (exact, rounded.normalize())]
            return Numeric(with_unit[0], with_unit[1], shown)
    return plain if decimals > _MOST_DECIMALS else shown  # The format scales the number, so only the text counts.


def _date_format(shown: str) -> str:
    """A number format with the parts that the cell shows: the time, the day, or both."""
    if re.fullmatch(r"\d\d?:[\d:]+( [AP]M| Uhr)?", shown):
        return "h"
    return "d h" if ":" in shown or not shown else "d"
