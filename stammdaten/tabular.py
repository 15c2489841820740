"""Nested master data as the rows of a table, and back."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils.translation import gettext as _

from rd2portal.formats.parties import Party
from rd2portal.formats.stammdaten import values
from rd2portal.formats.stammdaten.labels import label_of
from rd2portal.formats.text import Text
from rd2portal.market.directory import Directory
from rd2portal.market.wording import say, say_lazily
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.importers import Difference, Values, differences
from rd2portal.web.sheets.table import Column, Row, Table
from stammdaten.pages.fields import JUDGES, identifier_kind, plain_name
from stammdaten.pages.sections import NOUNS, SECTIONS, shape_of


class _Name(cells.Text):
    def read(self, text: str) -> str:
        return super().read(plain_name(text))


@dataclass(frozen=True)
class Level:
    """The columns of one class of values. `keys` tell its objects apart, and stand in each of their rows."""

    kind: type
    field: str = ""  # In which its parent holds it.
    title: Text | None = None
    keys: tuple[str, ...] = ("code",)
    inner: tuple["Level", ...] = ()

    @cached_property
    def own(self) -> dict[str, Column]:
        return {name: self._column(name) for section in SECTIONS[self.kind] for name in section.names}

    @property
    def columns(self) -> list[Column]:
        return [*self.own.values(), *(column for level in self.inner for column in level.columns)]

    def _column(self, name: str) -> Column:
        label = label_of(self.kind, name)
        heading = label.name
        if self.title and name != "code":
            heading = Text(f"{self.title.de}: {heading.de}", f"{self.title.en}: {heading.en}")
        return Column(
            f"{self.field}.{name}" if self.field else name,
            say_lazily(heading),
            _cell_type(self.kind, name),
            required=name == "code" and not self.field,
            help=say_lazily(label.help),
            unit=label.unit,
        )

    def cells_of(self, value: Any) -> dict[str, Any]:
        return {column.key: _flat(getattr(value, name)) for name, column in self.own.items()} if value else {}

    def rows_of(self, value: Any) -> list[Values]:
        """What an object says stands in its first row only, so that there is one place to change it."""
        own = self.cells_of(value)
        keys = {self.own[name].key: own[self.own[name].key] for name in self.keys}
        below = [row for level in self.inner for each in getattr(value, level.field) for row in level.rows_of(each)]
        first, *others = below or [{}]
        return [{**own, **first}, *({**keys, **row} for row in others)]

    def read(self, table: Table, rows: list[Row], base: Any, directory: Directory) -> Any:
        """The base with what the rows say. A column that the file lacks changes nothing; an empty cell removes."""
        before, changes = self.cells_of(base), {}
        for name, column in self.own.items():
            if column.key in table.places and (cell := table.agreed(rows, column.key)) != before[column.key]:
                changes[name] = _typed(self.kind, name, cell, directory)
                self._judge(table, rows, name, cell)
        for level in self.inner:
            if any(column.key in table.places for column in level.columns):
                changes[level.field] = level._read_all(table, rows, getattr(base, level.field), directory)
        return replace(base, **changes)

    def _read_all(self, table: Table, rows: list[Row], stored: tuple[Any, ...], directory: Directory) -> Any:
        keys, mine = [self.own[name].key for name in self.keys], {column.key for column in self.columns}
        groups: list[list[Row]] = []
        for row in (row for row in rows if not mine.isdisjoint(row.values)):
            if keys[0] not in table.places:
                missing = _("Dazu gehört die Spalte „%(column)s“.") % {"column": self.own[self.keys[0]].heading}
                table.error(row.number, min(mine & row.values.keys()), missing)
            elif group := next((each for each in groups if _fits(row, each[0].values, keys)), None):
                group.append(row)
            else:
                groups.append([row])
        bases = (
            next((each for each in stored if _fits(group[0], self.cells_of(each), keys)), self.kind())
            for group in groups
        )
        return tuple(self.read(table, group, base, directory) for group, base in zip(groups, bases, strict=True))

    def _judge(self, table: Table, rows: list[Row], name: str, cell: Any) -> None:
        """Only what the file changes, since a partner's faulty check digit must survive export and import."""
        key, judge = self.own[name].key, JUDGES.get(identifier_kind(self.kind, name) or "")
        if shape_of(self.kind, name)[0] in (Party, values.AffectedOperator):
            judge = JUDGES["mp"]
        for text in (cell if isinstance(cell, tuple) else [cell]) if judge and cell else ():
            if judge and (fault := judge(text)):
                number = next(row.number for row in rows if key in row.values)
                table.error(number, key, f"{cells.quoted(text)}: {say(fault)}")

    def differences(self, before: Any, after: Any, prefix: str = "") -> Iterator[Difference]:
        yield from differences(self.own.values(), self.cells_of(before), self.cells_of(after), prefix)
        for level in self.inner:
            old, new = (level._by_key(getattr(each, level.field, ())) for each in (before, after))
            for key in old | new:
                if key in new:
                    yield from level.differences(old.get(key), new[key], f"{key[0] or ''} · ")
                else:
                    yield Difference(str(NOUNS[level.kind]), key[0] or "?", _("entfällt"))

    def _by_key(self, objects: tuple[Any, ...]) -> dict[tuple[Any, ...], Any]:
        return {tuple(_flat(getattr(each, name)) for name in self.keys): each for each in objects}


def _fits(row: Row, other: Values, keys: list[str]) -> bool:
    """Only the first key must be repeated in a further row."""
    return row[keys[0]] == other.get(keys[0]) and all(row[key] in (None, other.get(key)) for key in keys[1:])


def _cell_type(kind: type, name: str) -> cells.CellType:
    label, (held, many) = label_of(kind, name), shape_of(kind, name)
    by_type: dict[type, cells.CellType] = {
        Party: cells.Identifier(),
        values.AffectedOperator: cells.Identifier(),
        bool: cells.YesNo(),
        int: cells.Number(label.unit, whole=True),
        Decimal: cells.Number(label.unit),
        date: cells.Day(),
        str: _Name(35) if name == "name" else cells.Text(200),
    }
    single = cells.Code(label.codes) if label.codes else by_type[held]
    if identifier_kind(kind, name) not in (None, "eeg"):
        single = cells.Identifier()
    return cells.Several(single) if many else single


def _flat(held: Any) -> Any:
    match held:
        case Party():
            return held.mp_id
        case (values.AffectedOperator(), *_):
            return _flat(tuple(link.operator for link in sorted(held, key=lambda link: link.position or 0)))
        case tuple():
            return tuple(_flat(each) for each in held if each is not None) or None
    return held


def _typed(kind: type, name: str, cell: Any, directory: Directory) -> Any:
    held, many = shape_of(kind, name)
    items = (cell if many else (cell,)) if cell is not None else ()
    if held in (Party, values.AffectedOperator):
        items = tuple(map(directory.party, items))
    if held is values.AffectedOperator:
        return values.chain(*items)
    return items if many else next(iter(items), None)


_TRANCHE = Level(values.Tranche, "tranches", Text("Tranche", "Tranche"))
_LOCATION = Level(values.MarketLocation, "locations", Text("MaLo", "MaLo"), ("code", "direction"), (_TRANCHE,))
_UNIT = Level(values.TechnicalResource, "units", Text("TR", "TR"), inner=(_LOCATION,))
_QUOTA = Level(values.Quota, "quotas", Text("Quote", "Quota"), ("balance_group", "supplier", "share"))
PLANT = Level(values.ControllableResource, inner=(_UNIT, _QUOTA))
CLUSTER = Level(values.Cluster)
GROUP = Level(values.ControlGroup)
