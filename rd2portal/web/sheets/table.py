"""A table's columns, its rows as values, and the remarks that name a row and a column."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from rd2portal.web import units
from rd2portal.web.sheets.cells import CellType, Number, Several, Text, UnitCode

MAX_REMARKS = 1000


class Across(NamedTuple):
    """Lets a column's values stand in the header instead, as with a column per plant."""

    pattern: str  # Finds such a value in a heading.
    key: str  # The column whose values stand below those headings.


@dataclass(frozen=True, slots=True)
class Column:
    """A file may head it by its key, its label in either language, or an alias."""

    key: str
    label: StrOrPromise
    type: CellType = field(default_factory=Text)
    required: bool = False  # The column, and a value in each row.
    help: StrOrPromise = ""
    unit: str = ""
    aliases: tuple[str, ...] = ()  # "Leistung [kW]" also says that a bare "Leistung" is in kW.
    unit_from: str = ""  # The key of a `cells.UnitCode` column, which a heading's or a cell's unit can stand in for.
    across: Across | None = None
    skip_empty: bool = False  # A row without this value is left out.
    details: tuple[str, ...] = ()  # Headings of columns that complete a cell which says too little by itself.
    listed: bool = True  # False for a column of others' files, which templates and exports do not have.

    @property
    def heading(self) -> str:
        return f"{self.label} [{self.unit}]" if self.unit else str(self.label)

    @property
    def number(self) -> Number | None:
        """The type of its numbers, if it holds any."""
        single = self.type.item if isinstance(self.type, Several) else self.type
        return single if isinstance(single, Number) else None

    def accepted_units(self, columns: Mapping[str, "Column"]) -> list[str]:
        """Those in which a file may give its numbers. `columns` are the table's, by key."""
        chooser = columns[self.unit_from].type if self.unit_from else None
        if isinstance(chooser, UnitCode):
            return [unit for base in chooser.units.values() for unit in units.family(base)]
        return units.family(self.number.unit) if self.number and self.number.unit else []


class Choice(NamedTuple):
    """What a clerk has said about a heading: its column, or none, and the unit of its numbers."""

    key: str
    unit: str = ""
    by_clerk: bool = True


IGNORED = Choice("", by_clerk=False)  # A column of a published table for which we have no use.


@dataclass(frozen=True, slots=True, kw_only=True)
class Question:
    """A heading whose column or unit is the clerk's to choose."""

    heading: str
    letter: str
    samples: list[str]
    key: str  # As it was read, or else as suggested.
    unit: str
    open: bool  # The column was not imported, or could not be for want of a unit.


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    values: dict[str, Any]  # Of the cells that are not empty.

    def __getitem__(self, key: str) -> Any:
        return self.values.get(key)


@dataclass(frozen=True, slots=True)
class Remark:
    message: str
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        row = _("Zeile %(row)d") % {"row": self.row} if self.row else ""
        column = _("Spalte %(column)s") % {"column": self.column} if self.column else ""
        return ": ".join(filter(None, [", ".join(filter(None, [row, column])), self.message]))


@dataclass(slots=True)
class Remarks:
    """Counts all, and keeps the first."""

    count: int = 0
    kept: list[Remark] = field(default_factory=list)
    _seen: set[Remark] = field(default_factory=set, repr=False, compare=False)

    def add(self, remark: Remark) -> None:
        if remark not in self._seen:
            self.count += 1
            if len(self.kept) < MAX_REMARKS:
                self.kept.append(remark)
                self._seen.add(remark)


@dataclass(slots=True)
class Table:
    rows: list[Row] = field(default_factory=list)
    places: dict[str, str] = field(default_factory=dict)  # Such as "C (Name)", for each column that the file has.
    errors: Remarks = field(default_factory=Remarks)
    warnings: Remarks = field(default_factory=Remarks)
    obstacles: Remarks = field(default_factory=Remarks)  # Errors that a draft may have, but that sending refuses.
    headings: dict[str, str] = field(default_factory=dict)  # By key, as the file spells them.
    questions: list[Question] = field(default_factory=list)
    hidden: list[Row] = field(default_factory=list)  # Not imported; with the values that could be read.
    ticked: set[str] = field(default_factory=set)  # Yes-or-no columns with nothing but ticks, where empty means no.
    across: str = ""  # The key of the column whose values stood in the header.
    _hidden_by: dict[str, dict[Any, list[Row]]] = field(default_factory=dict, repr=False)

    def error(self, row: int | None, key: str, message: StrOrPromise) -> None:
        """An error keeps the whole file from being imported. The key may be empty."""
        self.errors.add(Remark(str(message), row, self.places.get(key, "")))

    def warn(self, row: int | None, key: str, message: StrOrPromise) -> None:
        self.warnings.add(Remark(str(message), row, self.places.get(key, "")))

    def groups(self, *keys: str) -> list[list[Row]]:
        """The rows that agree in these columns, wherever they stand."""
        groups: dict[tuple[Any, ...], list[Row]] = {}
        for row in self.rows:
            groups.setdefault(tuple(row[key] for key in keys), []).append(row)
        return list(groups.values())

    def hidden_by(self, key: str) -> dict[Any, list[Row]]:
        """The hidden rows, by their value in a column."""
        if key not in self._hidden_by:
            found = self._hidden_by[key] = {}
            for row in self.hidden:
                found.setdefault(row[key], []).append(row)
        return self._hidden_by[key]

    def agreed(self, rows: list[Row], key: str) -> Any:
        """The value that these rows give in a column, once or repeatedly. A second value is an error."""
        first, *others = [row for row in rows if key in row.values] or rows[:1]
        for row in others:
            if row[key] != first[key]:
                self.error(row.number, key, _("Zeile %(row)d nennt dafür einen anderen Wert.") % {"row": first.number})
        return first[key]

    def gathered(self, rows: list[Row], key: str) -> tuple[Any, ...] | None:
        """All that these rows give in a column of lists, as with a member per row."""
        lists = dict.fromkeys(row[key] for row in rows if key in row.values)
        if len(lists) == 1:
            return next(iter(lists))
        return tuple(dict.fromkeys(item for items in lists for item in items)) or None
