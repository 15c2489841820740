"""The application table: which fields a document type requires, allows or leaves unused.

It is the table of 1.1a, carried over to later versions. `layout.fields_lacking` says what a version has no place for.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from functools import cache, lru_cache
from typing import Any, TypeVar

from rd2portal.formats.codec import is_absent
from rd2portal.formats.findings import FieldPath
from rd2portal.formats.stammdaten import codes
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


def _ramp(field: str) -> dict[str, tuple[Cell, Cell]]:
    given = When(field, given=True)
    unit, base = Cell(Need.REQUIRED, (given,)), _required(19, given, When(f"{field}_unit", (codes.PERCENT_PER_MINUTE,)))
    return {field: (_optional(20),) * 2, f"{field}_unit": (unit, unit), f"{field}_base": (base, base)}


X, OPT, NO = Cell(Need.REQUIRED), Cell(Need.OPTIONAL), Cell(Need.UNUSED)
_REQUESTED = When("tolerated", (False,))
_IF_REQUESTED = _required(4, _REQUESTED)
_IF_SUPPLIED = Cell(Need.EXPECTED, footnotes=(21,))
_IF_STORAGE = _required(14, When("unit_type", (codes.STORAGE,)))
_IF_SOLAR = _required(15, When("energy_source", codes.SOLAR))
_IF_WIND = _required(16, When("energy_source", codes.WIND))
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
            _IF_REQUESTED,
            Cell(Need.REQUIRED, needed_when=(When("tolerated", (True,)),), otherwise=Need.EXPECTED, footnotes=(5,)),
        ),
        "control_unit": (_optional(4, _REQUESTED), OPT),
        "control_levels": (_optional(6, _REQUESTED), _optional(6)),
        "control_step control_max control_min": (_optional(7, _REQUESTED), _optional(7)),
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
        "assigned_storage": (NO, replace(_optional(9, When("unit_type", (codes.GENERATOR,))), certain=False)),
        "locations net_power_production gross_power": (NO, X),
        "eeg_keys": (_optional(18), _required(13, When("remuneration", (codes.EEG,)))),
        "plant_operator": (X, _IF_SUPPLIED),
        "provisionally_shut_down finally_shut_down provisional_shutdown_on final_shutdown_on": (NO, OPT),
        "net_power_consumption net_capacity_consumption": (NO, _IF_STORAGE),
        "net_capacity_production": (NO, OPT),
        "inverter_power reduced_to_70": (NO, _IF_SOLAR),
        "turbine_type hub_height": (NO, _IF_WIND),
        "longitude latitude": (NO, Cell(Need.EXPECTED)),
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
TABLE: dict[tuple[type, str], dict[str, Cell]] = {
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


def cell_of(kind: type, field: str, document_type: str) -> Cell:
    return TABLE.get((kind, document_type), {}).get(field, NO)


def need_of(kind: type, field: str, document_type: str, answers: Mapping[str, object]) -> Need:
    """Whether a field is wanted, given the answers so far: the object's fields and those of the SR around it."""
    return cell_of(kind, field, document_type).resolve(answers)


def needs(held: object, document_type: str, resource: object = None) -> dict[Need, tuple[str, ...]]:
    """An object's fields by their need. `resource` is the SR around it."""
    kind: type = type(held)
    answers = []
    for name, own in _questions(kind, document_type):
        answer = getattr(held if own else resource, name, None)
        answers.append(answer if answer is None or isinstance(answer, str | bool) else not is_absent(answer) or None)
    return _needs(kind, document_type, tuple(answers))


def reduce(held: Held, document_type: str, resource: object = None) -> Held:
    """An SR, TR, CR or SG without what the document type must not carry, given the object's own answers."""
    resource = resource or held
    defaults = {field.name: field.default for field in fields(held)}  # type: ignore[arg-type]
    changes: dict[str, Any] = {
        name: tuple(reduce(each, document_type, resource) for each in getattr(held, name))
        for name in NESTED.get(type(held), ())
    }
    changes |= {name: defaults[name] for name in needs(held, document_type, resource)[Need.UNUSED]}
    return replace(held, **changes)  # type: ignore[type-var]


def walk(held: Any, path: FieldPath) -> Iterator[tuple[Any, FieldPath]]:
    """An object and all objects within it, each with its path."""
    yield held, path
    for name in NESTED.get(type(held), ()):
        for index, each in enumerate(getattr(held, name)):
            yield from walk(each, (*path, name, index))


@cache
def _questions(kind: type, document_type: str) -> tuple[tuple[str, bool], ...]:
    """The fields that a class's conditions ask for, and whether each is the class's own."""
    cells = TABLE.get((kind, document_type), {}).values()
    names = {condition.field for cell in cells for condition in cell.when + cell.needed_when}
    return tuple((name, hasattr(kind, name)) for name in sorted(names))


@lru_cache(maxsize=4096)
def _needs(kind: type, document_type: str, answered: tuple[object, ...]) -> dict[Need, tuple[str, ...]]:
    answers = {name: answer for (name, _), answer in zip(_questions(kind, document_type), answered, strict=True)}
    resolved = {field.name: need_of(kind, field.name, document_type, answers) for field in fields(kind)}
    return {need: tuple(name for name in resolved if resolved[name] is need) for need in Need}
