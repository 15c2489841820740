"""Which TR each of the register's units is, and where the two differ. Reads no database."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from rd2portal.formats.stammdaten.values import ControllableResource, MarketLocation, TechnicalResource
from rd2portal.web.sheets.cells import fold
from stammdaten.mastr.entries import Entry, in_thousands

# What rounding explains: a kW, about a hundred metres on the map, half a metre of a tower.
_TOLERANCES = {
    **dict.fromkeys(("gross_power", "net_power_production", "storage_capacity"), Decimal("0.001")),
    **dict.fromkeys(("latitude", "longitude"), Decimal("0.001")),
    "hub_height": Decimal("0.5"),
}
_ADDED_UP = {"gross_power": "gross_power", "net_power_production": "net_power", "storage_capacity": "storage_capacity"}


@dataclass(frozen=True, slots=True, eq=False)
class Held:
    """A TR in the partner's books, or in one of its drafts."""

    plant: ControllableResource
    unit: TechnicalResource
    url: str = ""
    is_draft: bool = False


class Difference(NamedTuple):
    kind: type  # The class and field of the master data.
    name: str
    ours: Any
    theirs: Any


@dataclass(slots=True)
class Match:
    held: Held
    entries: list[Entry] = field(default_factory=list)  # Several where a TR is a plant of several units.
    differences: list[Difference] = field(default_factory=list)


@dataclass(slots=True)
class Comparison:
    matches: list[Match]
    uncovered: list[Entry]  # Those that take part in Redispatch, and that no TR covers.
    exempt: list[Entry]  # Without a TR too, but below 100 kW or shut down.
    unregistered: list[Held]

    @property
    def differing(self) -> list[Match]:
        return [match for match in self.matches if match.differences]


def compare(entries: Sequence[Entry], held: Sequence[Held]) -> Comparison:
    """By MaStR number, or else by EEG key."""
    by_number = {each.unit.mastr_number: each for each in held if each.unit.mastr_number}
    by_key = defaultdict(list)
    for each in held:
        for key in each.unit.eeg_keys:
            by_key[key.upper()].append(each)
    matches: dict[Held, Match] = {}
    left = []
    for entry in sorted(entries, key=lambda entry: entry.number not in by_number):
        found = by_number.get(entry.number) or _by_key(entry, by_key.get((entry.eeg_key or "").upper(), []), matches)
        if found:
            matches.setdefault(found, Match(found)).entries.append(entry)
        else:
            left.append(entry)
    sources: dict[str | None, set[str | None]] = defaultdict(set)
    for match in matches.values():
        sources[match.held.plant.code].update(entry.energy_source for entry in match.entries)
    for match in matches.values():
        match.differences = list(_differences(match, sources[match.held.plant.code]))
    return Comparison(
        matches=list(matches.values()),
        uncovered=[entry for entry in left if entry.needs_resource],
        exempt=[entry for entry in left if not entry.needs_resource],
        unregistered=[each for each in held if each not in matches],
    )


def _by_key(entry: Entry, candidates: list[Held], matches: dict[Held, Match]) -> Held | None:
    """Units may share a key. A TR that has a unit already takes another only if its power leaves room for that."""
    if free := [each for each in candidates if each not in matches]:
        power = in_thousands(entry.gross_power) or Decimal(0)
        return min(free, key=lambda each: abs((each.unit.gross_power or Decimal(0)) - power))
    for each in candidates:
        taken = in_thousands(_total(matches[each].entries, "gross_power")) or 0
        if (each.unit.gross_power or 0) - taken >= (in_thousands(entry.gross_power) or Decimal(0)) / 2:
            return each
    return None


def _total(entries: Iterable[Entry], name: str) -> Decimal | None:
    numbers = [number for entry in entries if (number := getattr(entry, name)) is not None]
    return sum(numbers, Decimal(0)) if numbers else None


def _differences(match: Match, sources: set[str | None]) -> Iterator[Difference]:
    """What only one side states is no difference, except for the number and the key."""
    plant, ours, entries = match.held.plant, match.held.unit, match.entries
    theirs, running = entries[0].technical_resource(), [entry for entry in entries if not entry.is_shut_down]
    if ours.mastr_number not in [entry.number for entry in entries]:
        yield Difference(TechnicalResource, "mastr_number", ours.mastr_number, theirs.mastr_number)
    keys = tuple(dict.fromkeys(entry.eeg_key for entry in entries if entry.eeg_key))
    if not set(map(str.upper, keys)) <= set(map(str.upper, ours.eeg_keys)):
        yield Difference(TechnicalResource, "eeg_keys", ours.eeg_keys, keys)
    if bool(ours.finally_shut_down) == bool(running):
        yield Difference(TechnicalResource, "finally_shut_down", bool(ours.finally_shut_down), not running)
    # An SR names only its main source, which any of its units may have.
    if plant.energy_source and None not in sources and plant.energy_source not in sources:
        yield Difference(ControllableResource, "energy_source", plant.energy_source, entries[0].energy_source)
    stated = {name: in_thousands(_total(running or entries, theirs_name)) for name, theirs_name in _ADDED_UP.items()}
    if len(entries) == 1:
        stated |= {name: getattr(theirs, name) for name in ("latitude", "longitude", "hub_height")}
    for name, number in stated.items():
        if None not in (number, getattr(ours, name)) and abs(number - getattr(ours, name)) > _TOLERANCES[name]:
            yield Difference(TechnicalResource, name, getattr(ours, name), number)
    if ours.turbine_type and theirs.turbine_type and not _same_type(ours.turbine_type, theirs.turbine_type):
        yield Difference(TechnicalResource, "turbine_type", ours.turbine_type, theirs.turbine_type)
    levels = [location.voltage_level for location in ours.locations if location.voltage_level]
    if levels and (level := theirs.locations[0].voltage_level) and level not in levels:
        yield Difference(MarketLocation, "voltage_level", levels[0], level)


def _same_type(one: str, other: str) -> bool:
    """One of them may begin with the maker's name."""
    return fold(one).endswith(fold(other)) or fold(other).endswith(fold(one))
