"""From the lines below a header to rows of values, each cell read by its column's type and in its unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from rd2portal.web import units
from rd2portal.web.sheets.cells import BadCell, CellType, Several, UnitCode, YesNo, quoted, tidy
from rd2portal.web.sheets.reading.grid import Numeric, Sheet, cell_at, letter
from rd2portal.web.sheets.reading.headings import Header, Heading, Vocabulary
from rd2portal.web.sheets.reading.limits import Line
from rd2portal.web.sheets.table import Column, Remark, Row, Table

_THOUSANDS_OR_FRACTION = re.compile(r"\s*[+-]?[1-9]\d{0,2}[.,]\d{3}\s*[A-Za-z%]*\s*")
_FRACTION = re.compile(r"\s*[+-]?\d*([.,])\d+\s*[A-Za-z%]*\s*")
_DASHES = ("-", "–", "—")


class RowReader:
    def __init__(self, sheet: Sheet, header: Header, vocabulary: Vocabulary, table: Table) -> None:
        self.sheet, self.header, self.columns, self.table = sheet, header, vocabulary.columns, table
        self._last_place = max(header.headings, default=0) if vocabulary.published else None
        self._read = {place: heading.column for place, heading in header.headings.items() if heading.column}
        self._across = [place for place in self._read if header.headings[place].across]
        self._plain = [place for place in self._read if place not in self._across]
        self._place_of = {self._read[place].key: place for place in self._plain}
        self._skipping = [place for place in self._read if self._read[place].skip_empty]
        self._types: dict[tuple[str, str, str], CellType] = {}

    def rows(self, lines: Sequence[Line]) -> Iterator[Row]:
        for place, column in self._read.items():
            if column.number and not isinstance(column.type, Several):
                self._settle_decimal_sign(lines, place)
            elif isinstance(column.type, YesNo):
                marks = {tidy(cell_at(cells, place)).casefold() for _number, cells in lines} - {""}
                if marks and marks <= set(YesNo.TICKS):
                    self.table.ticked.add(column.key)
        valueless = []
        for number, cells in lines:
            self._check_alignment(number, cells)
            for places in self._layouts():
                if not any(place in places and _is_blank(cell_at(cells, place)) for place in self._skipping):
                    yield self._row(number, cells, places)
                elif not self._across:
                    valueless.append(number)
        if valueless:
            self._warn_of_valueless(valueless)

    def _layouts(self) -> list[list[int]]:
        """The places of each row that a line holds: with a column per plant, say, it holds one for each plant."""
        if not self._across:
            return [self._plain]
        return [[*self._plain, place] for place in self._across]

    def _warn_of_valueless(self, numbers: list[int]) -> None:
        """Blanks are usual in a table of quarter hours, but one may be a forgotten value."""
        message = ngettext(
            "%(n)d Zeile hat keinen Wert und wird übersprungen.",
            "%(n)d Zeilen, von dieser an, haben keinen Wert und werden übersprungen.",
            len(numbers),
        )
        self.table.warnings.add(self._remark(numbers[0], self._skipping[0], message % {"n": len(numbers)}))

    def _settle_decimal_sign(self, lines: Sequence[Line], place: int) -> None:
        """In a column whose other numbers all have a decimal point, 1.500 is one and a half, and 1,500 is in doubt."""
        typed = [(number, cells) for number, cells in lines if not isinstance(cell_at(cells, place), Numeric)]
        doubtful, signs = [], set()
        for number, cells in typed:
            if _THOUSANDS_OR_FRACTION.fullmatch(cell_at(cells, place)):
                doubtful.append((number, cells))
            elif found := _FRACTION.fullmatch(cell_at(cells, place)):
                signs.add(found[1])
        if signs != {"."}:
            return
        for number, cells in doubtful:
            if "," in cells[place]:
                message = _("%(text)s ist mehrdeutig, denn die Spalte enthält sonst Zahlen mit Dezimalpunkt.")
                self.table.errors.add(self._remark(number, place, message % {"text": quoted(cells[place])}))
            cells[place] = cells[place].replace(".", ",")

    def _check_alignment(self, number: int, cells: list[str]) -> None:
        for place, cell in enumerate(cells[: self._last_place]):
            if (
                cell
                and place not in self.header.headings
                and (number, place) not in self.sheet.from_left
                and tidy(cell)
            ):
                message = _("%(text)s steht in einer Spalte ohne Überschrift. Ist die Zeile verrutscht?")
                self.table.errors.add(Remark(message % {"text": quoted(cell)}, number, letter(place)))
                return

    def _remark(self, number: int, place: int, message: str) -> Remark:
        heading = self.header.headings[place]
        name = heading.across[1] if heading.across else self._read[place].label
        return Remark(message, number, f"{letter(place)} ({name})")

    def _row(self, number: int, cells: list[str], places: list[int]) -> Row:
        row = Row(number, {})
        for place in places:
            column, heading, text = self._read[place], self.header.headings[place], cell_at(cells, place)
            try:
                if heading.across:
                    key, given = heading.across
                    row.values[key] = self.columns[key].type.parse(given)
                if text and not (column.number and _is_blank(text)):
                    self._take(row, cells, place)
                if column.required and column.key not in row.values and not isinstance(column.type, UnitCode):
                    raise BadCell(_("Hier fehlt ein Wert."))
            except BadCell as fault:
                self.table.errors.add(self._remark(number, place, str(fault)))
        return row

    def _take(self, row: Row, cells: list[str], place: int) -> None:
        column, text = self._read[place], cells[place]
        cell_type = self._number_type(row, cells, place) if column.number else column.type
        try:
            value = cell_type.parse(text)
        except BadCell:
            if (value := self._completed(column, text, cells)) is None:
                raise
        if value is None:
            return
        row.values[column.key] = value
        if doubt := cell_type.doubt(text, value):
            self.table.warnings.add(self._remark(row.number, place, doubt))
        if column.unit in ("MW", "MWh") and (row.number, place) in self.sheet.from_above:
            message = _("Der Wert der verbundenen Zelle gilt für jede ihrer Zeilen ganz, er wird nicht aufgeteilt.")
            self.table.warnings.add(self._remark(row.number, place, message))

    def _completed(self, column: Column, text: str, cells: list[str]) -> object:
        for place, heading in self.header.headings.items():
            if heading.completes == column.key:
                try:
                    return column.type.parse(f"{text} {cell_at(cells, place)}")
                except BadCell:
                    continue
        return None

    def _number_type(self, row: Row, cells: list[str], place: int) -> CellType:
        """The column's type, told which unit a bare number has here and which it is to get."""
        column, heading = self._read[place], self.header.headings[place]
        assert column.number
        beside = self.header.headings.get(place + 1)
        own = units.named(cell_at(cells, place + 1)) if beside and beside.completes == column.key else ""
        if not column.unit_from:
            return self._typed(column, own or heading.unit or heading.usual_unit, column.number.unit)
        chooser = self.columns[column.unit_from]
        assert isinstance(chooser.type, UnitCode)
        stated = self._agreed_unit(cells, place, chooser.type, own or heading.unit) or heading.usual_unit
        if not stated:
            if chooser.required:
                raise BadCell(_("Die Einheit fehlt: %(known)s.") % {"known": chooser.type.hint()})
            return column.type
        code = chooser.type.code_for(stated)
        if code is None or row.values.setdefault(chooser.key, code) != code:
            raise BadCell(_("Die Einheit %(unit)s passt hier nicht.") % {"unit": stated})
        return self._typed(column, stated, chooser.type.units[code])

    def _agreed_unit(self, cells: list[str], place: int, chooser: UnitCode, of_column: str) -> str:
        """A row that names its unit must agree with its cell, and with the heading."""
        column, text = self._read[place], tidy(cells[place])
        parts = column.type.parts(text) if isinstance(column.type, Several) else [text]
        of_cell = next(filter(None, (units.split_number(part[:100])[1] for part in parts)), "")
        named = tidy(cell_at(cells, self._place_of.get(column.unit_from, -1)))
        of_row, other = chooser.stated_by(named) if named else "", of_cell or of_column
        if of_row and other and of_row != other:
            message = _("%(text)s ist in %(unit)s angegeben, aber die Spalte %(column)s nennt %(other)s.")
            label = quoted(str(self.columns[column.unit_from].label))
            raise BadCell(message % {"text": quoted(text), "unit": other, "column": label, "other": of_row})
        return of_row or other

    def _typed(self, column: Column, assumed: str, unit: str) -> CellType:
        key = (column.key, assumed, unit)
        if key not in self._types:
            assert column.number
            number = replace(column.number, unit=unit, assumed=assumed if unit else "")
            self._types[key] = Several(number) if isinstance(column.type, Several) else number
        return self._types[key]


def _is_blank(text: str) -> bool:
    return tidy(text) in ("", *_DASHES)


def adopt_unit_columns(header: Header, lines: Sequence[Line]) -> None:
    """An unknown column with nothing but units belongs to the numbers on its left."""
    for place, heading in list(header.headings.items()):
        beside = header.headings.get(place + 1, Heading(""))
        if heading.column and heading.column.number and not beside.column:
            texts = {cell_at(cells, place + 1).strip() for _number, cells in lines} - {""}
            if texts and all(map(units.named, texts)):
                header.headings[place + 1] = replace(beside, completes=heading.column.key)
