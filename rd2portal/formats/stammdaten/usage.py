"""The application table: which fields a document type requires, allows or leaves unused.

`TABLE` is that of 1.1a; `table_of` applies a later version's changes to it. `layout.fields_lacking` says what a version
has no place for. Where a function is given no version, it takes the one in force.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime
from enum import StrEnum
from functools import cache, lru_cache
from typing import Any, TypeVar

from rd2portal.formats import versions
from rd2portal.formats.days import german_day
from rd2portal.formats.elements.codec import is_absent
from rd2portal.formats.findings import FieldPath
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.changes import FaultyTable, changes_of
from rd2portal.formats.stammdaten.values import (
    Cluster,
    ControlGroup,
    ControllableResource,
    MarketLocation,
    OperatorBalanceGroup,
    Quota,
    TechnicalResource,
    Tranche,
)
from rd2portal.formats.versions import Version

Held = TypeVar("Held")


class Need(StrEnum):
    REQUIRED = "required"
    EXPECTED = "expected"  # Probably required, but the table is uncertain: leaving it out draws a warning.
    OPTIONAL = "optional"
    UNUSED = "unused"


@dataclass(frozen=True, slots=True)
class When:
    """A field of the object, or of the SR around it, has one of these values; or is, or is not, given at all."""

    field: str
    values: tuple[object, ...] = ()
    given: bool | None = None

    def holds(self, answers: Mapping[str, object]) -> bool | None:
        """None while the answer is open."""
        answer = answers.get(self.field)
        if self.given is not None:
            return is_absent(answer) != self.given
        return None if answer is None else answer in self.values


@dataclass(frozen=True, slots=True)
class Cell:
    need: Need
    when: tuple[When, ...] = ()  # Unless all hold, the field is unused.
    needed_when: tuple[When, ...] = ()  # Unless all hold, `otherwise` applies in place of `need`.
    otherwise: Need = Need.OPTIONAL
    certain: bool = True  # False where a value despite `when` draws only a warning.
    footnotes: tuple[int, ...] = ()
    tolerated: bool = False  # A surplus value is an error in what we compose, but a warning in a partner's file.

    def resolve(self, answers: Mapping[str, object]) -> Need:
        applies = [condition.holds(answers) for condition in self.when]
        if False in applies:
            return Need.UNUSED
        if None in applies:
            return Need.OPTIONAL
        return self.need if all(condition.holds(answers) for condition in self.needed_when) else self.otherwise


def _required(footnote: int, *when: When) -> Cell:
    return Cell(Need.REQUIRED, when, footnotes=(footnote,))


def _optional(footnote: int, *when: When) -> Cell:
    """Also for a required field whose condition no document can show."""
    return Cell(Need.OPTIONAL, when, footnotes=(footnote,))


def _tolerant(cell: Cell) -> Cell:
    return replace(cell, tolerated=True)


def _ramp(field: str) -> dict[str, tuple[Cell, Cell]]:
    given = When(field, given=True)
    unit, base = Cell(Need.REQUIRED, (given,)), _required(19, given, When(f"{field}_unit", (codes.PERCENT_PER_MINUTE,)))
    return {field: (_optional(20), _optional(20)), f"{field}_unit": (unit, unit), f"{field}_base": (base, base)}


X, OPT, NO = Cell(Need.REQUIRED), Cell(Need.OPTIONAL), Cell(Need.UNUSED)
_PROBABLY_NOT = Cell(Need.UNUSED, tolerated=True)
_GENERATES = When("unit_type", (codes.GENERATOR,))
_REQUESTED = When("tolerated", (False,))
_IF_REQUESTED = _required(4, _REQUESTED)
_IF_SUPPLIED = Cell(Need.EXPECTED, footnotes=(21,))
_IF_STORAGE = _required(14, When("unit_type", (codes.STORAGE,)))
# A store owes none of these three.
_IF_SOLAR = replace(_required(15, When("energy_source", codes.SOLAR)), needed_when=(_GENERATES,))
_IF_WIND = replace(_required(16, When("energy_source", codes.WIND)), needed_when=(_GENERATES,))
_IF_SUBSIDISED = replace(_required(13, When("remuneration", (codes.EEG,))), needed_when=(_GENERATES,))
_IF_UNDIVIDED = _required(10, When("tranches", given=False))
_IF_THERMAL = Cell(
    Need.EXPECTED,
    when=(When("energy_source", (*codes.THERMAL, codes.EMERGENCY_GENERATOR)),),
    needed_when=(When("energy_source", codes.THERMAL), When("exceeds_one_megawatt", (True,))),
    certain=False,
    footnotes=(8, 21),
)
_TIMES = "min_run_time min_down_time start_time_cold start_time_warm run_up_time_cold run_up_time_warm run_down_time"

# The cells of Z02 and Z03. Fields named together share their cells.
_RESOURCE_ROWS: dict[type, dict[str, tuple[Cell, Cell]]] = {
    ControllableResource: {
        "code connecting_operator tolerated balancing_model control_area units": (X, X),
        "name": (OPT, _optional(1)),
        "instructing_operator affected_operators energy_source remuneration": (NO, X),
        "further_operators": (NO, OPT),
        "dispatch_agent min_generation": (X, _IF_SUPPLIED),
        "control_fixing": (
            _tolerant(_IF_REQUESTED),
            Cell(Need.REQUIRED, needed_when=(When("tolerated", (True,)),), otherwise=Need.EXPECTED, footnotes=(5,)),
        ),
        "control_unit": (_tolerant(_optional(4, _REQUESTED)), OPT),
        "control_levels": (_tolerant(_optional(6, _REQUESTED)), _optional(6)),
        "control_step control_max control_min": (_tolerant(_optional(7, _REQUESTED)), _optional(7)),
        "request_type processing_time": (_IF_REQUESTED, _IF_REQUESTED),
        "quotas": (OPT, OPT),
        _TIMES: (_optional(8), _IF_THERMAL),
        **_ramp("ramp_up"),
        **_ramp("ramp_down"),
    },
    Quota: {"share balance_group supplier": (X, X)},
    TechnicalResource: {
        "code unit_type settlement_model": (X, X),
        "mastr_number name plant_code": (OPT, _optional(1)),
        "assigned_storage": (_PROBABLY_NOT, replace(_optional(9, _GENERATES), certain=False)),
        "locations net_power_production gross_power": (NO, X),
        "eeg_keys": (_optional(18), _IF_SUBSIDISED),
        "plant_operator": (X, _IF_SUPPLIED),
        "provisionally_shut_down finally_shut_down provisional_shutdown_on final_shutdown_on": (_PROBABLY_NOT, OPT),
        "net_power_consumption net_capacity_consumption": (NO, _IF_STORAGE),
        "net_capacity_production": (NO, OPT),
        "inverter_power reduced_to_70": (NO, _IF_SOLAR),
        "turbine_type hub_height": (NO, _IF_WIND),
        "longitude latitude": (_PROBABLY_NOT, Cell(Need.EXPECTED)),
        "storage_efficiency storage_capacity max_charging_power max_discharging_power": (_IF_STORAGE, _IF_STORAGE),
    },
    MarketLocation: {
        "code direction voltage_level metering_locations": (NO, X),
        "balance_group supplier": (NO, _IF_UNDIVIDED),
        "transformation_level": (NO, OPT),
        "tranches": (NO, _optional(11)),
    },
    Tranche: {
        "code balance_group supplier size_unit": (NO, X),
        "size": (NO, _required(12, When("size_unit", (codes.PERCENT,)))),
    },
}
_AGGREGATE_ROWS: dict[type, dict[str, Cell]] = {
    Cluster: {
        "code clustering_operator affected_operators binding_time final_call_time": X,
        "name further_operators ramp_up ramp_down": OPT,
        "member_resources member_clusters member_groups": _optional(17),
    },
    ControlGroup: {
        "code connecting_operator affected_operators control_fixing final_call_time member_resources": X,
        "name further_operators control_unit": OPT,
        "control_levels": _optional(6),
        "control_step control_max control_min": _optional(7),
    },
}

# By class and document type, each field's cell. A pair that is not here is not used.
Table = dict[tuple[type, str], dict[str, Cell]]
TABLE: Table = {
    **{
        (kind, document_type): {name: pair[column] for names, pair in rows.items() for name in names.split()}
        for kind, rows in _RESOURCE_ROWS.items()
        for column, document_type in enumerate((codes.REDUCED, codes.ENRICHED))
    },
    **{
        (kind, codes.AGGREGATES): {name: cell for names, cell in rows.items() for name in names.split()}
        for kind, rows in _AGGREGATE_ROWS.items()
    },
    (OperatorBalanceGroup, codes.BALANCE_GROUPS): {"operator": X, "balance_group": X},
}

# The fields that hold further objects of the table.
NESTED: dict[type, tuple[str, ...]] = {
    ControllableResource: ("quotas", "units"),
    TechnicalResource: ("locations",),
    MarketLocation: ("tranches",),
}

# What the IDs of cells call each class.
KINDS: dict[str, type] = {
    "SR": ControllableResource,
    "TR": TechnicalResource,
    "CR": Cluster,
    "SG": ControlGroup,
    "MaLo": MarketLocation,
    "Tranche": Tranche,
    "Quote": Quota,
    "Bilanzkreis": OperatorBalanceGroup,
}
# The fields by which a TR shows its own source of energy.
_FIELDS_OF_SOURCE = {codes.SOLAR: ("inverter_power", "reduced_to_70"), codes.WIND: ("turbine_type", "hub_height")}


@cache
def table_of(version: Version) -> Table:
    table = {key: dict(cells) for key, cells in TABLE.items()}
    for path, changes in changes_of(version):
        for name, row in changes.get("cells", {}).items():
            document_type, _, rest = name.partition("/")
            abbreviation, _, field = rest.partition(".")
            kind = KINDS.get(abbreviation)
            if kind is None or field not in {each.name for each in fields(kind)}:
                raise FaultyTable(f"{path.name}: {name} is no cell; write it like Z03/TR.hub_height")
            table.setdefault((kind, document_type), {})[field] = _read_cell(**row)
    return table


def _read_cell(
    *,
    need: str,
    when: Mapping[str, Any] | None = None,
    needed_when: Mapping[str, Any] | None = None,
    certain: bool = True,
) -> Cell:
    return Cell(Need(need), _read_conditions(when or {}), _read_conditions(needed_when or {}), certain=certain)


def _read_conditions(given: Mapping[str, Any]) -> tuple[When, ...]:
    """A list names the field's values; true or false says whether it is given at all."""
    return tuple(
        When(field, given=answer) if isinstance(answer, bool) else When(field, tuple(answer))
        for field, answer in given.items()
    )


def _in_force() -> Version:
    return versions.in_force(versions.STAMMDATEN, german_day(datetime.now(UTC)))


def cell_of(kind: type, field: str, document_type: str, version: Version | None = None) -> Cell:
    return table_of(version or _in_force()).get((kind, document_type), {}).get(field, NO)


def need_of(
    kind: type, field: str, document_type: str, answers: Mapping[str, object], version: Version | None = None
) -> Need:
    """Whether a field is wanted, given the answers so far: the object's fields and those of the SR around it."""
    return cell_of(kind, field, document_type, version).resolve(answers)


def needs(
    held: object, document_type: str, resource: object = None, version: Version | None = None
) -> dict[Need, tuple[str, ...]]:
    """An object's fields by their need. `resource` is the SR around it."""
    kind: type = type(held)
    version = version or _in_force()
    own_kind = _own_kind_of_plant(held, resource) if isinstance(held, TechnicalResource) else {}
    answers = []
    for name, is_own in _questions(kind, document_type, version):
        answer = own_kind[name] if name in own_kind else getattr(held if is_own else resource, name, None)
        answers.append(_reduced_to_a_key(answer))
    return _needs(kind, document_type, version, tuple(answers))


def _reduced_to_a_key(answer: object) -> object:
    """Of anything but a code or a yes or no, a condition only asks whether it is given."""
    if answer is None or isinstance(answer, str | bool):
        return answer
    return None if is_absent(answer) else True


def _own_kind_of_plant(unit: TechnicalResource, resource: object) -> dict[str, str | None]:
    """Energietraeger is only an SR's main source: one of several TRs that has another source's fields is of that."""
    if not isinstance(resource, ControllableResource) or len(resource.units) < 2 or not resource.energy_source:
        return {}
    shown = [
        source for source, names in _FIELDS_OF_SOURCE.items() if any(getattr(unit, name) is not None for name in names)
    ]
    if not shown or any(resource.energy_source in source for source in shown):
        return {}
    # It may fall under the EEG though its SR does not.
    return {"energy_source": shown[0][0], "remuneration": codes.EEG if resource.remuneration == codes.EEG else None}


def reduce(held: Held, document_type: str, resource: object = None, version: Version | None = None) -> Held:
    """An SR, TR, CR or SG without what the document type must not carry, given the object's own answers."""
    resource, version = resource or held, version or _in_force()
    defaults = {field.name: field.default for field in fields(held)}  # type: ignore[arg-type]
    changes: dict[str, Any] = {
        name: tuple(reduce(each, document_type, resource, version) for each in getattr(held, name))
        for name in NESTED.get(type(held), ())
    }
    changes |= {name: defaults[name] for name in needs(held, document_type, resource, version)[Need.UNUSED]}
    return replace(held, **changes)  # type: ignore[type-var]


def walk(held: Any, path: FieldPath) -> Iterator[tuple[Any, FieldPath]]:
    """An object and all objects within it, each with its path."""
    yield held, path
    for name in NESTED.get(type(held), ()):
        for index, each in enumerate(getattr(held, name)):
            yield from walk(each, (*path, name, index))


@cache
def _questions(kind: type, document_type: str, version: Version) -> tuple[tuple[str, bool], ...]:
    """The fields that a class's conditions ask for, and whether each is the class's own."""
    cells = table_of(version).get((kind, document_type), {}).values()
    names = {condition.field for cell in cells for condition in cell.when + cell.needed_when}
    return tuple((name, hasattr(kind, name)) for name in sorted(names))


@lru_cache(maxsize=4096)
def _needs(
    kind: type, document_type: str, version: Version, answered: tuple[object, ...]
) -> dict[Need, tuple[str, ...]]:
    questions = _questions(kind, document_type, version)
    answers = {name: answer for (name, _), answer in zip(questions, answered, strict=True)}
    resolved = {field.name: need_of(kind, field.name, document_type, answers, version) for field in fields(kind)}
    return {need: tuple(name for name in resolved if resolved[name] is need) for need in Need}
