"""The plain values that this app adds to those of the format, and their spelling in JSON."""

import json
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from rd2portal.formats.stammdaten.values import Cluster, ControlGroup, ControllableResource, OperatorBalanceGroup

SR, CR, SG = "SR", "CR", "SG"
_ENCODER = json.JSONEncoder(default=str, separators=(",", ":"))


@dataclass(frozen=True, slots=True, kw_only=True)
class BalanceData:
    """What a Z14 says of one SR."""

    code: str | None = None
    balance_groups: tuple[OperatorBalanceGroup, ...] = ()


Value = ControllableResource | Cluster | ControlGroup
Reported = Value | BalanceData

CLASS_OF: dict[str, Any] = {SR: ControllableResource, CR: Cluster, SG: ControlGroup}
KIND_OF: dict[type, str] = {ControllableResource: SR, Cluster: CR, ControlGroup: SG, BalanceData: SR}


@dataclass(frozen=True, slots=True, kw_only=True)
class Facts:
    """What routing, footnotes and forms need to know of a resource on one day. Partners are MP-IDs; "" is none."""

    code: str
    kind: str
    name: str = ""
    connecting: str = ""  # For a CR the clustering operator.
    instructing: str = ""
    affected: tuple[str, ...] = ()  # From the connecting operator upwards.
    further: tuple[str, ...] = ()
    dispatch_agent: str = ""
    plant_operators: tuple[str, ...] = ()
    balance_groups: tuple[tuple[str, str], ...] = ()  # Supplier and EIC, of locations, tranches and quotas.
    shares: tuple[tuple[str, str, Decimal], ...] = ()  # Supplier, EIC and percent; empty where the split is unknown.
    operator_balance_groups: tuple[tuple[str, str], ...] = ()  # Requesting operator and EIC, from the Z14.
    tolerated: bool | None = None
    balancing_model: str = ""
    request_type: str = ""
    control_area: str = ""
    control_fixing: str = ""
    control_unit: str = ""
    control_levels: tuple[Decimal, ...] = ()
    control_step: Decimal | None = None
    control_min: Decimal | None = None
    control_max: Decimal | None = None
    rated_power: Decimal | None = None  # MW, net, of an SR's TRs together.
    units: tuple[str, ...] = ()
    members: tuple[str, ...] = ()
    planning: tuple[str, int] | None = None  # ID and version of the latest planning data for the day.
    planned_by_agent: bool = False
    lead_minutes: int | None = None  # An SR's Bearbeitungszeit_EIV; a CR's or SG's T_Abruf_final.
    location: tuple[Decimal, Decimal] | None = None  # Latitude and longitude of the first TR that has them.

    @property
    def suppliers(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(supplier for supplier, _ in self.balance_groups))

    @property
    def chain(self) -> tuple[str, ...]:
        """The affected operators, and the connecting one even before the enrichment."""
        return self.affected if self.connecting in self.affected else (self.connecting, *self.affected)

    @property
    def operators(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.chain + self.further))

    @property
    def requesters(self) -> tuple[str, ...]:
        """The operators that the Z14 names."""
        return tuple(operator for operator, _group in self.operator_balance_groups)


def to_json(value: Any) -> Any:
    """A typed value as JSON data, without its absent fields. Decimals become strings."""
    if isinstance(value, tuple):
        return [to_json(each) for each in value]
    if isinstance(value, Decimal | date):
        return str(value)
    if value is None or isinstance(value, str | int):
        return value
    given = ((name, getattr(value, name)) for name in value.__slots__)
    return {name: to_json(held) for name, held in given if held is not None and held != ()}


def facts_as_json(facts: Facts) -> str:
    """What `to_json` would give, several times as fast."""
    given = {name: held for name in Facts.__slots__ if (held := getattr(facts, name)) is not None and held != ()}
    return _ENCODER.encode(given)


def from_json(kind: Any, data: Any) -> Any:
    return _reader(kind)(data)


@cache
def _reader(kind: Any) -> Callable[[Any], Any]:
    if isinstance(kind, UnionType):
        inner = _reader(get_args(kind)[0])
        return lambda data: None if data is None else inner(data)
    if get_origin(kind) is tuple:
        parts = [_reader(each) for each in get_args(kind) if each is not ...]
        if ... in get_args(kind):
            return lambda data: tuple(map(parts[0], data))
        return lambda data: tuple(read(each) for read, each in zip(parts, data, strict=True))
    if isinstance(kind, type) and is_dataclass(kind):
        hints = get_type_hints(kind)
        readers = {field.name: _reader(hints[field.name]) for field in fields(kind)}
        return lambda data: kind(**{name: readers[name](held) for name, held in data.items()})
    return date.fromisoformat if kind is date else kind
