"""A table's columns, its rows as values, and the remarks that name a row and a column."""

from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from rd2portal.web.sheets.cells import CellType, Text

MAX_REMARKS = 200


@dataclass(frozen=True, slots=True)
class Column:
    """A file may head it by its key, its label in either language, or an alias."""

    key: str
    label: StrOrPromise
    type: CellType = field(default_factory=Text)
    required: bool = False  # The column, and a value in each row.
    help: StrOrPromise = ""
    unit: str = ""
    aliases: tuple[str, ...] = ()

    @property
    def heading(self) -> str:
        return f"{self.label} [{self.unit}]" if self.unit else str(self.label)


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

    def add(self, remark: Remark) -> None:
        if remark not in self.kept:
            self.count += 1
            if len(self.kept) < MAX_REMARKS:
                self.kept.append(remark)


@dataclass(slots=True)
class Table:
    rows: list[Row] = field(default_factory=list)
    places: dict[str, str] = field(default_factory=dict)  # Such as "C (Name)", for each column that the file has.
    errors: Remarks = field(default_factory=Remarks)
    warnings: Remarks = field(default_factory=Remarks)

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

    def agreed(self, rows: list[Row], key: str) -> Any:
        """The value that these rows give in a column, once or repeatedly. A second value is an error."""
        first, *others = [row for row in rows if key in row.values] or rows[:1]
        for row in others:
            if row[key] != first[key]:
                self.error(row.number, key, _("Zeile %(row)d nennt dafür einen anderen Wert.") % {"row": first.number})
        return first[key]
