"""Finding a sheet's header, in one line or two, and the column and unit that each heading names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher

from django.conf import settings
from django.utils import translation

from rd2portal.web import units
from rd2portal.web.sheets.cells import fold, tidy
from rd2portal.web.sheets.reading import limits
from rd2portal.web.sheets.reading.grid import cell_at
from rd2portal.web.sheets.reading.limits import Line
from rd2portal.web.sheets.table import Choice, Column

MAX_HEADING = 200
_LEAST_LIKENESS = 0.6


@dataclass(frozen=True, slots=True)
class Heading:
    text: str
    column: Column | None = None
    unit: str = ""  # Stated in the file.
    usual_unit: str = ""  # Where the file states none: the clerk's choice, or that of the heading's publisher.
    choice: Choice | None = None
    across: tuple[str, str] | None = None  # The key and the value that it gives, such as a plant's ID.
    completes: str = ""  # The key of the column whose cells it adds to.

    @property
    def is_known(self) -> bool:
        return bool(self.column or self.completes or self.choice)


@dataclass(slots=True)
class Header:
    first: int = 0  # The numbers of its rows.
    last: int = 0
    headings: dict[int, Heading] = field(default_factory=dict)  # By place; none for an empty cell.

    @property
    def keys(self) -> set[str]:
        """Of the columns that it gives."""
        named = {heading.column.key for heading in self.headings.values() if heading.column}
        return named | {heading.across[0] for heading in self.headings.values() if heading.across}


class Vocabulary:
    """The headings that a table understands."""

    def __init__(self, columns: Sequence[Column], choices: Mapping[str, Choice], *, published: bool) -> None:
        self.published = published
        self.columns = {column.key: column for column in columns}
        self.choices = choices
        self._details = {fold(name): column.key for column in columns for name in column.details}
        self._names: dict[str, tuple[Column, str]] = {}
        for column in columns:
            for alias in (column.key, *column.aliases):
                name, unit = units.split_heading(alias) if column.number else (alias, "")
                self._names[fold(name)] = column, unit
        for language, _name in reversed(settings.LANGUAGES):
            with translation.override(language):
                self._names |= {fold(str(column.label)): (column, "") for column in columns}
                self._names |= {fold(column.heading): (column, column.unit) for column in columns if column.unit}

    def heading(self, text: str) -> Heading:
        name, unit = units.split_heading(text)
        found = self._built_in(text, name, unit)
        choice = self.choices.get(fold(text))
        if choice is None or (choice.key and choice.key not in self.columns):
            return found
        if found.is_known and not choice.by_clerk:
            return found
        if found.column and found.column.key == choice.key:
            return replace(found, usual_unit=choice.unit or found.usual_unit, choice=choice)
        return Heading(text, self.columns.get(choice.key), unit, choice.unit, choice)

    def _built_in(self, text: str, name: str, unit: str) -> Heading:
        if known := self._names.get(fold(name)) or self._names.get(fold(text)):
            return Heading(text, known[0], unit, known[1])
        for column in self.columns.values():
            if column.across and (value := re.search(column.across.pattern, name.upper())):
                values = self.columns[column.across.key]
                choice = self.choices.get(fold(str(values.label)))
                return Heading(text, values, unit, choice.unit if choice else "", across=(column.key, value[0]))
        return Heading(text, unit=unit, completes=self._details.get(fold(text), ""))

    def nearest(self, text: str, taken: Iterable[str]) -> Column | None:
        """The column that an unknown heading most likely means, among those that the file lacks."""
        name, unit = units.split_heading(text)
        word, used = fold(name), set(taken)
        best, best_likeness = None, _LEAST_LIKENESS
        for known, (column, _unit) in self._names.items():
            if column.key in used or not column.listed or (unit and not column.number):
                continue
            likeness = _likeness(word, known)
            if likeness > best_likeness:
                best, best_likeness = column, likeness
        return best


def _likeness(word: str, known: str) -> float:
    """From 0 to 1. A word within another goes before one that is only spelt alike."""
    shorter, longer = sorted((word, known), key=len)
    if len(shorter) > 3 and shorter in longer:
        return (0.95 if longer.startswith(shorter) else 0.85) + 0.05 * len(shorter) / len(longer)
    matcher = SequenceMatcher(None, word, known)
    return 0.9 * matcher.ratio() if matcher.quick_ratio() > _LEAST_LIKENESS else 0


def find_header(top: Sequence[Line], vocabulary: Vocabulary) -> Header:
    """The first of the rows, or pairs of rows, that name the most columns. Failing that, the one with most words."""
    best, above = Header(), None
    for number, cells in top[: limits.HEADER_ROWS]:
        texts = [tidy(cell[:MAX_HEADING]) for cell in cells[: limits.MAX_COLUMNS]]
        single = Header(number, number, {place: vocabulary.heading(text) for place, text in enumerate(texts) if text})
        if above and above.last == number - 1 and (double := _joined(above, single, vocabulary)):
            best = max(best, double, key=_rank)
        best, above = max(best, single, key=_rank), single
    return best


def _rank(header: Header) -> tuple[int, int]:
    if header.keys:
        return len(header.keys), 0
    return 0, len({heading.text for heading in header.headings.values() if not re.search(r"\d", heading.text)})


def _joined(upper: Header, lower: Header, vocabulary: Vocabulary) -> Header | None:
    """Two rows as one header, if the lower one adds to the upper. "TR" above "Klarname" is "TR: Klarname"."""
    headings, group, adds = {}, "", False
    for place in sorted(upper.headings.keys() | lower.headings.keys()):
        over, under = upper.headings.get(place), lower.headings.get(place)
        group = over.text if over else group  # A group's name stands above its first column only.
        if under is None or (over and (over.text == under.text or units.named(under.text))):
            assert over
            headings[place] = replace(over, unit=over.unit or units.named(under.text if under else ""))
            continue
        both = vocabulary.heading(f"{group} {under.text}"[:MAX_HEADING])
        if both.column and not both.across and not units.named(group):
            headings[place], adds = both, True
        elif under.column:
            headings[place], adds = under, True
        elif over and over.is_known and re.search(r"\d", under.text):
            return None  # A value below a heading: the lower row is data.
        else:
            headings[place] = over if over and over.column else under
    return Header(upper.first, lower.last, headings) if adds else None


def samples(lines: Sequence[Line], place: int) -> list[str]:
    texts = (tidy(cell_at(cells, place))[:40] for _number, cells in lines[:50])
    return list(dict.fromkeys(filter(None, texts)))[:3]
