"""What stands around a table's data and is none: totals, notes, and statements of units."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.utils.translation import gettext as _

from rd2portal.web import units
from rd2portal.web.sheets.cells import Text, UnitCode, quoted, tidy
from rd2portal.web.sheets.reading.grid import cell_at, letter
from rd2portal.web.sheets.reading.headings import MAX_HEADING, Header, Heading, Vocabulary
from rd2portal.web.sheets.reading.limits import Line
from rd2portal.web.sheets.table import Column, Remark, Table

_TOTAL = re.compile(
    r"(\w*summen?|\w*gesamt\w*|(sub|grand )?total|sum|\w*ergebnis|mittelwert|durchschnitt|anzahl|[Σ∑Ø])(\s|:|$)"
    r"|.* (ergebnis|summe|gesamt|total):?$",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"(stand|hinweise?|quelle|erstellt|anmerkung|bemerkung|legende|note|source)(\s|:|$)|[*#]+\)? |.*:$", re.IGNORECASE
)
_WORD = re.compile(r"(?<!\w)[^\W\d]{3,}(?!\w)")


def why_no_data(cells: list[str], header: Header, *, is_last: bool) -> str:
    """The warning with which a totals row or a note is left out; empty for a row of data."""
    filled = {place: text for place, cell in enumerate(cells) if cell and (text := tidy(cell))}
    place, label = next(iter(filled.items()))
    label, column = label[:MAX_HEADING], _column_at(header, place)
    required = [at for at, heading in header.headings.items() if heading.column and _is_needed(heading.column)]
    incomplete = any(at not in filled for at in required)
    if not incomplete and not _is_prose(label, place, required, column):
        return ""
    if _TOTAL.match(label):
        return _("%(text)s ist eine Summenzeile und wird übersprungen.") % {"text": quoted(label)}
    if _NOTE.match(label) or (len(set(filled.values())) == 1 and _WORD.search(label)):
        return _("%(text)s ist eine Anmerkung und wird übersprungen.") % {"text": quoted(label)}
    if is_last and incomplete and all((each := _column_at(header, at)) and each.number for at in filled):
        return _("Die letzte Zeile enthält nur Zahlen und wird als Summenzeile übersprungen.")
    return ""


def _column_at(header: Header, place: int) -> Column | None:
    return header.headings[place].column if place in header.headings else None


def _is_needed(column: Column) -> bool:
    return column.required and not column.skip_empty and not isinstance(column.type, UnitCode)


def _is_prose(label: str, place: int, required: list[int], column: Column | None) -> bool:
    """Words where an ID or a day belongs."""
    if place not in required or column is None or isinstance(column.type, Text):
        return False
    return bool(_WORD.search(label)) and (" " in label or not re.search(r"\d", label))


def is_unit_row(cells: list[str], header: Header) -> bool:
    """Of the row below the header."""
    numbers = [place for place, heading in header.headings.items() if heading.column is None or heading.column.number]
    return any(units.named(cell_at(cells, place)) for place in numbers) and not re.search(r"\d", "".join(cells))


def settle_units(
    header: Header, near: Sequence[Line], notes: Sequence[Line], vocabulary: Vocabulary, table: Table
) -> None:
    """Give each heading the unit that stands above or below it (`near`), or that a title or note declares for all."""
    declared = {unit: number for number, cells in notes for unit in _declared(cells)}
    for place, heading in header.headings.items():
        if heading.column is None:
            header.headings[place] = replace(heading, unit=next(iter(_stated(heading, place, near, [])), ""))
        elif heading.column.number:
            accepted = heading.column.accepted_units(vocabulary.columns)
            own = _stated(heading, place, near, accepted)
            general = {unit: number for unit, number in declared.items() if unit in accepted and unit not in own}
            stated = own or list(general)
            header.headings[place] = heading = replace(heading, unit=next(iter(stated), ""))
            _remark_on_unit(heading, Remark("", header.last, letter(place)), stated, general, accepted, table)


def _stated(heading: Heading, place: int, near: Sequence[Line], accepted: list[str]) -> list[str]:
    """A title may reach over any column, so a unit among other words counts only where it fits."""
    found = [heading.unit]
    for _number, cells in near:
        text = tidy(cell_at(cells, place)[:MAX_HEADING])
        worded = units.split_heading(text)[1]
        found.append(units.named(text) or (worded if worded in accepted or heading.column is None else ""))
    return list(dict.fromkeys(filter(None, found)))


def _declared(cells: list[str]) -> Iterator[str]:
    """A unit by itself is only for the column that it stands in, unless it follows "Einheit:"."""
    for place, cell in enumerate(cells):
        text = tidy(cell[:MAX_HEADING])
        if text.casefold() in ("einheit:", "unit:"):
            yield units.named(cell_at(cells, place + 1))
        elif not units.named(text):
            yield from units.mentioned(text)


def _remark_on_unit(
    heading: Heading, at: Remark, stated: list[str], general: dict[str, int], accepted: list[str], table: Table
) -> None:
    unit = heading.unit or heading.usual_unit
    words = {"name": quoted(heading.text), "unit": unit, "units": ", ".join(stated), "known": ", ".join(accepted)}
    if len(stated) > 1:
        message = _("Für %(name)s nennt die Datei mehrere Einheiten: %(units)s. Bitte nur eine angeben.")
        table.errors.add(replace(at, message=message % words))
    elif unit and accepted and unit not in accepted:
        message = _("%(name)s ist in %(unit)s angegeben. Möglich sind: %(known)s.")
        table.errors.add(replace(at, message=message % words))
    elif not heading.unit and heading.choice and heading.choice.unit:
        message = _("%(name)s nennt keine Einheit und wird, wie gemerkt, in %(unit)s gelesen.")
        table.warnings.add(replace(at, message=message % words))
    for other, number in general.items():
        message = _("Zeile %(row)d nennt die Einheit %(other)s. %(name)s wird in %(unit)s gelesen.")
        table.warnings.add(replace(at, message=message % (words | {"row": number, "other": other})))
