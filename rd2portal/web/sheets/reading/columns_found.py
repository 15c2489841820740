"""What a header gives and lacks: each column's place, and the headings that are the clerk's to map."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from rd2portal.web import units
from rd2portal.web.sheets.cells import UnitCode, quoted, tidy
from rd2portal.web.sheets.reading.grid import Sheet, cell_at, letter
from rd2portal.web.sheets.reading.headings import Header, Heading, Vocabulary, samples
from rd2portal.web.sheets.reading.limits import Line, Unreadable
from rd2portal.web.sheets.table import Column, Question, Remark, Table

_MOST_QUESTIONS = 150


def missing(header: Header, vocabulary: Vocabulary) -> list[Column]:
    """The required columns that it lacks. A unit can stand elsewhere than in a column."""
    keys = header.keys
    lacking = (column for column in vocabulary.columns.values() if column.required and column.key not in keys)
    return [column for column in lacking if not isinstance(column.type, UnitCode)]


def place_columns(sheet: Sheet, header: Header, lines: Sequence[Line], vocabulary: Vocabulary, table: Table) -> None:
    across = {place: heading for place, heading in header.headings.items() if heading.across}
    for place, heading in header.headings.items():
        if heading.column and place in sheet.hidden_columns:
            message = _("Die Spalte %(name)s ist ausgeblendet, wird aber importiert.") % {"name": quoted(heading.text)}
            table.warnings.add(Remark(message, header.last, letter(place)))
        if heading.column and not heading.across:
            _place(place, heading, header, table)
            _ask_for_unit(place, heading, header, lines, vocabulary, table)
        elif heading.choice and heading.choice.by_clerk and not heading.choice.key:
            _ask(table, heading, letter(place), samples(lines, place), key="", is_open=False)
        elif not heading.is_known:
            _ask_for_column(place, heading, header, lines, vocabulary, table)
    if across:
        _place_across(across, header, lines, vocabulary, table)
    if not header.keys:
        raise Unreadable(
            _("Die Datei hat keine Kopfzeile mit den Spalten %(names)s. Die Vorlage zeigt den Aufbau.")
            % {"names": ", ".join(quoted(column.heading) for column in missing(header, vocabulary))}
        )
    for column in missing(header, vocabulary):
        table.error(header.last, "", _("Die Spalte %(name)s fehlt.") % {"name": quoted(column.heading)})


def _place(place: int, heading: Heading, header: Header, table: Table) -> None:
    assert heading.column
    key = heading.column.key
    if key in table.places:
        table.error(header.last, key, _("Diese Spalte steht noch einmal in %(letter)s.") % {"letter": letter(place)})
        _ask(table, heading, letter(place), [], key=key, is_open=True)
    else:
        table.places[key], table.headings[key] = f"{letter(place)} ({heading.column.label})", heading.text


def _place_across(
    across: dict[int, Heading], header: Header, lines: Sequence[Line], vocabulary: Vocabulary, table: Table
) -> None:
    first = across[min(across)]
    assert first.across
    assert first.column
    spread, values = vocabulary.columns[first.across[0]], first.column
    letters = "–".join(dict.fromkeys([letter(min(across)), letter(max(across))]))
    words = {"name": spread.label, "letters": letters, "value": values.label}
    if spread.key in table.places or values.key in table.places:
        message = _("Die Tabelle hat eine Spalte je %(name)s (%(letters)s) und außerdem „%(name)s“ oder „%(value)s“.")
        table.error(header.last, "", message % words)
        return
    table.across = spread.key
    table.places |= {column.key: f"{letters} ({column.label})" for column in (spread, values)}
    bare = [place for place, heading in across.items() if _states_no_unit(place, heading, header, lines)]
    if not bare:
        return
    unit = across[bare[0]].usual_unit
    is_open = not unit and _needs_unit(values, vocabulary)
    for_all = Heading(str(values.label), values, usual_unit=unit)
    _ask(table, for_all, letters, samples(lines, bare[0]), key=values.key, is_open=is_open)
    if is_open:
        message = _(
            "Die Tabelle hat eine Spalte je %(name)s (%(letters)s), nennt aber keine Einheit. "
            "Bitte die Einheit wählen, oder sie in die Überschrift schreiben, etwa [%%] oder [MW]."
        )
        table.error(header.last, "", message % words)
    elif unit:
        message = _("%(name)s nennt keine Einheit und wird, wie gemerkt, in %(unit)s gelesen.")
        table.warn(header.last, values.key, message % {"name": quoted(for_all.text), "unit": unit})


def _needs_unit(column: Column, vocabulary: Vocabulary) -> bool:
    return bool(column.unit_from) and vocabulary.columns[column.unit_from].required


def _states_no_unit(place: int, heading: Heading, header: Header, lines: Sequence[Line]) -> bool:
    """Whether a column of numbers has one for which nothing in the file gives a unit."""
    assert heading.column
    beside = header.headings.get(place + 1)
    if heading.unit or heading.column.unit_from in header.keys or (beside and beside.completes == heading.column.key):
        return False
    texts = (tidy(cell_at(cells, place))[:100] for _number, cells in lines)
    return any(text[-1:].isdigit() and not units.split_number(text)[1] for text in texts)


def _ask_for_unit(
    place: int, heading: Heading, header: Header, lines: Sequence[Line], vocabulary: Vocabulary, table: Table
) -> None:
    column = heading.column
    assert column
    has_choice = column.unit_from or (column.number and column.number.unit in ("MW", "MWh"))
    bare = has_choice and _states_no_unit(place, heading, header, lines)
    is_open = bool(bare) and not heading.usual_unit and _needs_unit(column, vocabulary)
    if bare or heading.choice:
        _ask(table, heading, letter(place), samples(lines, place), key=column.key, is_open=is_open)
    if is_open:
        name = quoted(vocabulary.columns[column.unit_from].heading)
        table.error(header.last, "", _("Die Spalte %(name)s fehlt.") % {"name": name})


def _ask_for_column(
    place: int, heading: Heading, header: Header, lines: Sequence[Line], vocabulary: Vocabulary, table: Table
) -> None:
    if vocabulary.published and not missing(header, vocabulary):
        _ask(table, heading, letter(place), samples(lines, place), key="", is_open=False)
        return
    taken = header.keys | {question.key for question in table.questions}
    nearest = vocabulary.nearest(heading.text, taken) if len(table.questions) < _MOST_QUESTIONS else None
    _ask(table, heading, letter(place), samples(lines, place), key=nearest.key if nearest else "", is_open=True)
    message = _("%(name)s ist keine bekannte Spalte und wird nicht importiert.") % {"name": quoted(heading.text)}
    if nearest:
        message += " " + _("Ist %(name)s gemeint?") % {"name": quoted(str(nearest.label))}
    if header.keys:
        table.warnings.add(Remark(message, header.last, letter(place)))


def _ask(table: Table, heading: Heading, letters: str, examples: list[str], *, key: str, is_open: bool) -> None:
    if len(table.questions) < _MOST_QUESTIONS:
        unit = heading.unit or heading.usual_unit
        table.questions.append(
            Question(heading=heading.text, letter=letters, samples=examples, key=key, unit=unit, open=is_open)
        )
