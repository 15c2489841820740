"""The one reader of XLSX and CSV files: it finds the header, and reads each cell by its column's type."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _
from openpyxl.utils import get_column_letter

from rd2portal.web.sheets import csv_files, limits, xlsx_files
from rd2portal.web.sheets.cells import BadCell, Number, fold, quoted, tidy
from rd2portal.web.sheets.limits import Line, Unreadable
from rd2portal.web.sheets.table import Column, Remark, Row, Table

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_COLUMNS = 1000
_MAX_HEADING = 200
_THOUSANDS_OR_FRACTION = re.compile(r"\s*[+-]?[1-9]\d{0,2}[.,]\d{3}\s*")
_FRACTION = re.compile(r"\s*[+-]?\d*([.,])\d+\s*")


@dataclass(frozen=True, slots=True)
class _Header:
    number: int
    cells: list[str]
    columns: dict[int, Column]  # By place.


def read_table(content: bytes, columns: Sequence[Column]) -> Table:
    """Whatever is wrong with the file is among the table's errors."""
    table = Table()
    try:
        limits.check_size(len(content))
        header, lines = _open(content, columns, table)
        _place_columns(header, columns, table)
        if not table.errors.count:
            _read_rows(header, lines, table)
    except Unreadable as refusal:
        table.error(None, "", str(refusal))
    return table


def _open(content: bytes, columns: Sequence[Column], table: Table) -> tuple[_Header, Iterator[Line]]:
    if content.startswith(_OLD_EXCEL):
        raise Unreadable(
            _("Die Datei ist im alten XLS-Format oder hat ein Kennwort. Bitte ohne Kennwort als XLSX speichern.")
        )
    names = _names(columns)
    if content.startswith(_ZIP):
        header, lines = _best_sheet(xlsx_files.sheets(content), names)
    else:
        text, code_page = csv_files.decode(content)
        if code_page:
            message = _("Die Datei nennt keinen Zeichensatz und wurde als %(name)s gelesen. Bitte die Umlaute prüfen.")
            table.warn(None, "", message % {"name": code_page})
        headers = {sign: _header(csv_files.lines(text, sign, strict=False), names) for sign in csv_files.SEPARATORS}
        separator = max(headers, key=lambda sign: len(headers[sign].columns))
        header, lines = headers[separator], csv_files.lines(text, separator)
    if not header.columns:
        raise Unreadable(
            _("Die Datei hat keine Kopfzeile mit den Spalten %(names)s. Die Vorlage zeigt den Aufbau.")
            % {"names": ", ".join(quoted(column.heading) for column in columns if column.required)}
        )
    return header, (line for line in lines if line[0] > header.number)


def _names(columns: Sequence[Column]) -> dict[str, Column]:
    names = {fold(name): column for column in columns for name in (column.key, *column.aliases)}
    for language, _name in reversed(settings.LANGUAGES):
        with translation.override(language):
            names |= {fold(name): column for column in columns for name in (str(column.label), column.heading)}
    return names


def _header(lines: Iterable[Line], names: Mapping[str, Column]) -> _Header:
    """The first of the rows at the top that name the most columns."""
    best = _Header(0, [], {})
    for number, cells in islice(lines, limits.HEADER_ROWS):
        words = (fold(cell[:_MAX_HEADING]) for cell in cells[:_MAX_COLUMNS])
        found = {place: names[word] for place, word in enumerate(words) if word in names}
        if len(found) > len(best.columns):
            best = _Header(number, [tidy(cell) for cell in cells[:_MAX_COLUMNS]], found)
    return best


def _best_sheet(sheets: Mapping[str, Iterator[Line]], names: Mapping[str, Column]) -> tuple[_Header, Iterator[Line]]:
    tops = {title: list(islice(lines, limits.HEADER_ROWS + 1)) for title, lines in sheets.items()}
    headers = {title: _header(top, names) for title, top in tops.items()}
    required = {column.key for column in names.values() if column.required}
    fitting = [
        title
        for title, header in headers.items()
        if len(header.columns) > 1
        and required <= {column.key for column in header.columns.values()}
        and tops[title][-1][0] > header.number
    ]
    if len(fitting) > 1:
        raise Unreadable(
            _("Mehrere Blätter passen: %(titles)s. Bitte alle bis auf eines löschen oder ausblenden.")
            % {"titles": ", ".join(map(quoted, fitting[:5]))}
        )
    title = max(fitting or headers, key=lambda title: len(headers[title].columns), default=None)
    return (_Header(0, [], {}), iter(())) if title is None else (headers[title], chain(tops[title], sheets[title]))


def _letter(place: int) -> str:
    return get_column_letter(min(place, _MAX_COLUMNS) + 1)


def _place_columns(header: _Header, columns: Sequence[Column], table: Table) -> None:
    for place, cell in enumerate(header.cells):
        if (column := header.columns.get(place)) is None:
            if cell:
                message = _("%(name)s ist keine bekannte Spalte und wird nicht importiert.") % {"name": quoted(cell)}
                table.warnings.add(Remark(message, header.number, _letter(place)))
        elif column.key in table.places:
            message = _("Diese Spalte steht noch einmal in %(letter)s.") % {"letter": _letter(place)}
            table.error(header.number, column.key, message)
        else:
            table.places[column.key] = f"{_letter(place)} ({column.label})"
    for column in columns:
        if column.required and column.key not in table.places:
            table.error(header.number, "", _("Die Spalte %(name)s fehlt.") % {"name": quoted(column.heading)})


def _read_rows(header: _Header, lines: Iterator[Line], table: Table) -> None:
    filled = (line for line in lines if line[1] != header.cells and tidy("".join(line[1])))
    rows = list(islice(filled, limits.MAX_ROWS + 1))
    if len(rows) > limits.MAX_ROWS:
        raise limits.too_many_rows()
    for place, column in header.columns.items():
        if isinstance(column.type, Number):
            _settle_decimal_sign([line for line in rows if place < len(line[1])], place, column, table)
    table.rows = [_read_row(header, number, cells, table) for number, cells in rows]


def _settle_decimal_sign(lines: list[Line], place: int, column: Column, table: Table) -> None:
    """In a column whose other numbers all have a decimal point, 1.500 is one and a half, and 1,500 is in doubt."""
    doubtful = [(number, cells) for number, cells in lines if _THOUSANDS_OR_FRACTION.fullmatch(cells[place])]
    plain = (cells[place] for _number, cells in lines if not _THOUSANDS_OR_FRACTION.fullmatch(cells[place]))
    if not doubtful or {found[1] for found in map(_FRACTION.fullmatch, plain) if found} != {"."}:
        return
    for number, cells in doubtful:
        if "," in cells[place]:
            message = _("%(text)s ist mehrdeutig, denn die Spalte enthält sonst Zahlen mit Dezimalpunkt.")
            table.error(number, column.key, message % {"text": quoted(cells[place])})
        cells[place] = cells[place].replace(".", ",")


def _read_row(header: _Header, number: int, cells: list[str], table: Table) -> Row:
    values = {}
    for place, column in header.columns.items():
        try:
            value = column.type.parse(cells[place]) if place < len(cells) and cells[place] else None
        except BadCell as fault:
            table.error(number, column.key, str(fault))
            continue
        if value is not None:
            values[column.key] = value
        elif column.required:
            table.error(number, column.key, _("Hier fehlt ein Wert."))
    for place, cell in enumerate(cells):
        if cell and not (place < len(header.cells) and header.cells[place]) and tidy(cell):
            message = _("%(text)s steht in einer Spalte ohne Überschrift. Ist die Zeile verrutscht?")
            table.errors.add(Remark(message % {"text": quoted(cell)}, number, _letter(place)))
            break
    return Row(number, values)
