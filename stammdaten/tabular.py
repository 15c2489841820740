"""Nested master data as the rows of a table, and back."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils.translation import gettext as _

from rd2portal.formats.parties import Party
from rd2portal.formats.stammdaten import codes, values
from rd2portal.formats.stammdaten.labels import label_of
from rd2portal.formats.text import Text
from rd2portal.market.directory import Directory
from rd2portal.market.wording import say, say_lazily
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.importers import Difference, Values, differences
from rd2portal.web.sheets.table import Column, Row, Table
from stammdaten import sheet_words
from stammdaten.pages.fields import JUDGES, identifier_kind, plain_name
from stammdaten.pages.sections import NOUNS, SECTIONS, shape_of

_LONGEST_NAME = 35
_VALID_NAME = re.compile(r"[A-Z0-9+\\_-]*")
_PLACES = {"MW": 3, "MW/min": 3, "MWh": 6, "m": 2, "°": 6}  # The decimals that the format keeps; else 3.
_UNIT_FROM = {
    **dict.fromkeys(("control_levels", "control_min", "control_max", "control_step"), "control_unit"),
    "ramp_up": "ramp_up_unit",
    "ramp_down": "ramp_down_unit",
}
_RAMP_UNITS = {codes.PERCENT_PER_MINUTE: "%/min", codes.MEGAWATT_PER_MINUTE: "MW/min"}
_UNITS_OF = {
    "control_unit": {codes.PERCENT: "%", codes.MEGAWATT: "MW"},
    "ramp_up_unit": _RAMP_UNITS,
    "ramp_down_unit": _RAMP_UNITS,
}
_GATHERED = ("member_resources", "member_clusters", "member_groups", "eeg_keys", "metering_locations")
_FROM_THE_REGISTER = ("mastr", "eeg")  # It holds some that the format refuses; the check for sending names them.


def valid_name(text: str) -> str:
    """The nearest name that the format allows: "PV Müller & Söhne (Dach)" is PV_MUELLER_+_SOEHNE_DACH."""
    name = plain_name(text)
    if not _VALID_NAME.fullmatch(name):
        unaccented = "".join(each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
        signs = unaccented.upper().replace("&", "+").replace("/", "-").replace("–", "-")
        name = re.sub("[^A-Z0-9+-]+", "_", signs).strip("_")
    return name[:_LONGEST_NAME]


class _Name(cells.Text):
    def read(self, text: str) -> str:
        if name := valid_name(text):
            return name
        raise cells.BadCell(
            _("%(text)s enthält kein Zeichen, das ein Klarname haben darf.") % {"text": cells.quoted(text)}
        )

    def doubt(self, text: str, value: str) -> str:
        if value == plain_name(cells.tidy(text)):
            return ""
        message = _("Aus %(text)s wird %(name)s, denn ein Klarname hat bis 35 Großbuchstaben, Ziffern, _, - oder +.")
        return message % {"text": cells.quoted(text), "name": value}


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
        plain = () if self.kind in sheet_words.NEED_PREFIX or name == "name" else (label.name.de, label.name.en)
        return Column(
            f"{self.field}.{name}" if self.field else name,
            say_lazily(heading),
            _cell_type(self.kind, name),
            required=name == "code" and not self.field,
            help=say_lazily(label.help),
            unit=label.unit,
            aliases=(*plain, *sheet_words.headings_of(self.kind, name)),
            unit_from="" if label.unit else _UNIT_FROM.get(name, ""),
            details=sheet_words.DETAILS.get(name, ()),
        )

    def cells_of(self, value: Any) -> dict[str, Any]:
        return {column.key: _flat(getattr(value, name)) for name, column in self.own.items()} if value else {}

    def rows_of(self, value: Any) -> list[Values]:
        """What an object says stands in its first row only, so that there is one place to change it."""
        own = self.cells_of(value)
        keys = {self.own[name].key: own[self.own[name].key] for name in self.keys}
        below = []
        for level in self.inner:
            for each in getattr(value, level.field):
                below += level.rows_of(each)
        first, *others = below or [{}]
        return [{**own, **first}, *({**keys, **row} for row in others)]

    def read(self, table: Table, rows: list[Row], base: Any, directory: Directory) -> Any:
        """The base with what the rows say. A column that the file lacks changes nothing; an empty cell removes."""
        before, changes = self.cells_of(base), {}
        for name, column in self.own.items():
            if column.key not in table.places and not any(column.key in row.values for row in rows):
                continue
            if (cell := self._cell(table, rows, name, before[column.key])) != before[column.key]:
                changes[name] = _typed(self.kind, name, cell, directory)
                self._judge(table, rows, name, cell)
        for level in self.inner:
            if any(column.key in table.places for column in level.columns):
                changes[level.field] = level._read_all(table, rows, getattr(base, level.field), directory)
        return replace(base, **changes)

    def _cell(self, table: Table, rows: list[Row], name: str, stored: Any) -> Any:
        key = self.own[name].key
        if name not in _GATHERED:
            cell = table.agreed(rows, key)
            return False if cell is None and key in table.ticked else cell
        listed = table.gathered(rows, key)
        unseen = {item for row in _hidden_beside(table, rows) for item in row[key] or ()}
        if unseen.isdisjoint(stored or ()):
            return listed
        kept = [item for item in stored if item in unseen or item in (listed or ())]
        return tuple(dict.fromkeys([*kept, *(listed or ())]))

    def _read_all(self, table: Table, rows: list[Row], stored: tuple[Any, ...], directory: Directory) -> Any:
        keys, mine = [self.own[name].key for name in self.keys], {column.key for column in self.columns}
        # A TR's only market location needs no ID to be told apart.
        only_one = self.kind is values.MarketLocation and keys[0] not in table.places and len(stored) < 2
        groups: list[list[Row]] = []
        for row in (row for row in rows if not mine.isdisjoint(row.values)):
            if keys[0] not in table.places and not only_one:
                missing = _("Dazu gehört die Spalte „%(column)s“.") % {"column": self.own[self.keys[0]].heading}
                table.error(row.number, min(mine & row.values.keys()), missing)
            elif group := next((each for each in groups if _fits(row, each[0].values, keys)), None):
                group.append(row)
            else:
                groups.append([row])
        if only_one:
            base = stored[0] if stored else self._new(rows[0])
            return (self.read(table, rows, base, directory),) if groups or stored else ()
        read = [
            self.read(table, group, self._stored(group[0], stored) or self._new(group[0]), directory)
            for group in groups
        ]
        shown = [self._stored(group[0], stored) for group in groups]
        unseen = [self._stored(row, stored) for row in _hidden_beside(table, rows)]
        after = [*read, *(each for each in stored if each in unseen and each not in shown)]
        if len(after) > len(read):  # Hiding a row removes nothing, and keeps the order.
            places = {self.cells_of(each)[keys[0]]: place for place, each in enumerate(stored)}
            after.sort(key=lambda each: places.get(self.cells_of(each)[keys[0]], len(stored)))
        return tuple(after)

    def _stored(self, row: Row, stored: tuple[Any, ...]) -> Any:
        keys = [self.own[name].key for name in self.keys]
        return next((each for each in stored if _fits(row, self.cells_of(each), keys)), None)

    def _new(self, row: Row) -> Any:
        """With what nearly always holds, for a file that has no column for it."""
        if self.kind is values.TechnicalResource:
            is_store = (row["units.mastr_number"] or "").startswith(codes.STORAGE) or row[
                "energy_source"
            ] in sheet_words.STORES
            return values.TechnicalResource(unit_type=codes.STORAGE if is_store else codes.GENERATOR)
        if self.kind is values.MarketLocation:
            return values.MarketLocation(direction=codes.PRODUCTION)
        return self.kind()

    def _judge(self, table: Table, rows: list[Row], name: str, cell: Any) -> None:
        """Only what the file changes, since a partner's faulty check digit must survive export and import."""
        key, judge = self.own[name].key, JUDGES.get(identifier_kind(self.kind, name) or "")
        if shape_of(self.kind, name)[0] in (Party, values.AffectedOperator):
            judge = JUDGES["mp"]
        if judge is None or not cell:
            return
        report = table.warn if identifier_kind(self.kind, name) in _FROM_THE_REGISTER else table.error
        for row in rows:
            texts = row[key] if isinstance(row[key], tuple) else [row[key]]
            for text in texts:
                if text and (fault := judge(text)):
                    report(row.number, key, f"{cells.quoted(text)}: {say(fault)}")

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


def _hidden_beside(table: Table, rows: list[Row]) -> list[Row]:
    """The hidden rows of the same resource."""
    return table.hidden_by("code").get(rows[0]["code"], [])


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
        Decimal: cells.Number(label.unit, places=2 if name == "size" else _PLACES.get(label.unit, 3)),
        date: cells.Day(),
        str: _Name() if name == "name" else cells.Text(200),
    }
    single = by_type[held]
    if label.codes and name in _UNITS_OF:
        single = cells.UnitCode(label.codes, units=_UNITS_OF[name])
    elif label.codes:
        single = cells.Code(label.codes, sheet_words.values_of(name))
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
    if cell is None:
        return () if many else None
    items = cell if many else (cell,)
    if held in (Party, values.AffectedOperator):
        items = tuple(map(directory.party, items))
    if held is values.AffectedOperator:
        return values.chain(*items)
    return items if many else items[0]


_TRANCHE = Level(values.Tranche, "tranches", Text("Tranche", "Tranche"))
_LOCATION = Level(values.MarketLocation, "locations", Text("MaLo", "MaLo"), ("code", "direction"), (_TRANCHE,))
_UNIT = Level(values.TechnicalResource, "units", Text("TR", "TR"), inner=(_LOCATION,))
_QUOTA = Level(values.Quota, "quotas", Text("Quote", "Quota"), ("balance_group", "supplier", "share"))
PLANT = Level(values.ControllableResource, inner=(_UNIT, _QUOTA))
CLUSTER = Level(values.Cluster)
GROUP = Level(values.ControlGroup)
