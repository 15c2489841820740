"""The one reader of XLSX, ODS and CSV files: it finds the sheet and its header, and says what it leaves out."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, groupby, islice
from typing import NamedTuple

from django.utils.translation import gettext as _

from rd2portal.web.sheets.cells import fold, quoted
from rd2portal.web.sheets.reading import asides, columns_found, csv_files, limits, ods_files, xlsx_files
from rd2portal.web.sheets.reading.grid import Sheet
from rd2portal.web.sheets.reading.headings import Header, Vocabulary, find_header
from rd2portal.web.sheets.reading.limits import Line, Unreadable
from rd2portal.web.sheets.reading.rows import RowReader, adopt_unit_columns
from rd2portal.web.sheets.table import Choice, Column, Table

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAYS_SOMETHING = re.compile(r"[^\W_]|[%°€#]")  # Unlike a row of dashes.
_LEGEND_STARTS = (["spalte", "pflicht"], ["column", "required"])  # Of the second sheet in our own workbooks.


class _Opened(NamedTuple):
    sheet: Sheet
    header: Header
    top: list[Line]
    rest: Iterator[Line]


def read_table(
    content: bytes, columns: Sequence[Column], choices: Mapping[str, Choice] | None = None, *, published: bool = False
) -> Table:
    """Whatever is wrong with the file is among the table's errors. `choices` are by folded heading.

    A `published` table is known to have more columns than we use, and they are left out without a warning.
    """
    table, vocabulary = Table(), Vocabulary(columns, choices or {}, published=published)
    try:
        limits.check_size(len(content))
        _read(_open(content, vocabulary, table), vocabulary, table)
    except Unreadable as refusal:
        table.error(None, "", str(refusal))
    return table


def _open(content: bytes, vocabulary: Vocabulary, table: Table) -> _Opened:
    if content.startswith(_OLD_EXCEL):
        raise Unreadable(
            _("Die Datei ist im alten XLS-Format oder hat ein Kennwort. Bitte ohne Kennwort als XLSX speichern.")
        )
    if content.startswith(_ZIP):
        sheets = ods_files.workbook(content) if ods_files.is_ods(content) else xlsx_files.workbook(content)
        return _best_sheet([_peek(sheet, vocabulary) for sheet in sheets], vocabulary, table)
    text, code_page = csv_files.decode(content)
    if code_page:
        message = _("Die Datei nennt keinen Zeichensatz und wurde als %(name)s gelesen. Bitte die Umlaute prüfen.")
        table.warn(None, "", message % {"name": code_page})
    headers = {
        sign: _peek(Sheet("", csv_files.lines(text, sign, strict=False)), vocabulary).header
        for sign in csv_files.SEPARATORS
    }
    separator = max(headers, key=lambda sign: (len(headers[sign].keys), len(headers[sign].headings)))
    return _Opened(Sheet(""), headers[separator], [], csv_files.lines(text, separator))


def _peek(sheet: Sheet, vocabulary: Vocabulary) -> _Opened:
    lines = sheet.filled_lines()
    top = list(islice(lines, limits.HEADER_ROWS + 1))
    return _Opened(sheet, find_header(top, vocabulary), top, lines)


def _best_sheet(sheets: list[_Opened], vocabulary: Vocabulary, table: Table) -> _Opened:
    filled = [each for each in sheets if each.top and [fold(cell) for cell in each.top[0][1][:2]] not in _LEGEND_STARTS]
    visible = [each for each in filled if each.sheet.visible]
    fitting = [
        each
        for each in visible
        if len(each.header.keys) > 1
        and not columns_found.missing(each.header, vocabulary)
        and each.top[-1][0] > each.header.last
    ]
    if len(fitting) > 1:
        raise Unreadable(
            _("Mehrere Blätter passen: %(titles)s. Bitte alle bis auf eines löschen oder ausblenden.")
            % {"titles": ", ".join(quoted(each.sheet.title) for each in fitting[:5])}
        )
    nothing = _Opened(Sheet(""), Header(), [], iter(()))
    best = max(fitting or visible, key=lambda each: len(each.header.keys), default=nothing)
    for other in filled:
        titles = {"other": quoted(other.sheet.title), "read": quoted(best.sheet.title)}
        if other.sheet.visible and other is not best:
            table.warn(None, "", _("Das Blatt %(other)s wurde nicht gelesen, nur das Blatt %(read)s.") % titles)
        elif not other.sheet.visible and other.header.keys:
            table.warn(None, "", _("Das Blatt %(other)s ist ausgeblendet und wurde nicht gelesen.") % titles)
    return best


def _read(opened: _Opened, vocabulary: Vocabulary, table: Table) -> None:
    sheet, header = opened.sheet, opened.header
    filled = (line for line in chain(opened.top, opened.rest) if _SAYS_SOMETHING.search("".join(line[1])))
    lines = list(islice(filled, limits.MAX_ROWS + limits.HEADER_ROWS + 2))
    above = [line for line in lines[: limits.HEADER_ROWS] if line[0] < header.last]
    heads = [cells for number, cells in lines[: limits.HEADER_ROWS] if header.first <= number <= header.last]
    body = [line for line in lines if line[0] > header.last and line[1] not in heads]
    if len(body) > limits.MAX_ROWS:
        raise limits.too_many_rows()
    _drop_widened_headings(sheet, header)
    unit_rows = [body.pop(0)] if body and asides.is_unit_row(body[0][1], header) else []
    hidden = [line for line in body if line[0] in sheet.hidden_rows or line[0] in sheet.struck_rows]
    _warn_of_hidden(hidden, sheet, table)
    hidden_numbers = {number for number, _cells in hidden}
    data, notes = _part([line for line in body if line[0] not in hidden_numbers], header, table)
    titles = [line for line in above if line[0] not in sheet.hidden_rows]
    asides.settle_units(header, titles[-2:] + unit_rows, titles + notes, vocabulary, table)
    adopt_unit_columns(header, data)
    columns_found.place_columns(sheet, header, data, vocabulary, table)
    if table.errors.count:
        return
    table.rows = list(islice(RowReader(sheet, header, vocabulary, table).rows(data), limits.MAX_ROWS + 1))
    table.hidden = list(islice(RowReader(sheet, header, vocabulary, Table()).rows(hidden), limits.MAX_ROWS))
    if len(table.rows) > limits.MAX_ROWS:
        raise limits.too_many_rows()
    if data and not table.rows:
        table.error(None, "", _("Keine Zeile enthält einen Wert."))


def _drop_widened_headings(sheet: Sheet, header: Header) -> None:
    """A heading that is merged over two columns names only the first."""
    widened = [place for place in header.headings if (header.last, place) in sheet.from_left]
    for place in widened:
        del header.headings[place]


def _warn_of_hidden(hidden: list[Line], sheet: Sheet, table: Table) -> None:
    """Rows that follow each other share a warning, since a filter may hide thousands."""
    numbers = [number for number, _cells in hidden if number in sheet.hidden_rows]
    for _offset, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [number for _place, number in pairs]
        if len(run) == 1:
            message = _("Zeile %(first)d ist ausgeblendet oder weggefiltert und wird nicht importiert.")
        else:
            message = _(
                "Die Zeilen %(first)d bis %(last)d sind ausgeblendet oder weggefiltert und werden nicht importiert."
            )
        table.warn(run[0], "", message % {"first": run[0], "last": run[-1]})
    for number, _cells in hidden:
        if number not in sheet.hidden_rows:
            table.warn(number, "", _("Die Zeile ist durchgestrichen und wird nicht importiert."))


def _part(lines: list[Line], header: Header, table: Table) -> tuple[list[Line], list[Line]]:
    """The rows of data, and the totals and notes between them."""
    data, notes = [], []
    for line in lines:
        is_last = line is lines[-1] and len(lines) > 1
        if header.keys and (warning := asides.why_no_data(line[1], header, is_last=is_last)):
            table.warn(line[0], "", warning)
            notes.append(line)
        else:
            data.append(line)
    return data, notes
