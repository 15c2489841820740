"""The dispatch agent's report and the grid operator's as one, and the facts that follow from it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from rd2portal.formats.elements.codec import is_absent
from rd2portal.formats.parties import Party
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.usage import reduce
from rd2portal.formats.stammdaten.values import (
    Cluster,
    ControlGroup,
    ControllableResource,
    MarketLocation,
    TechnicalResource,
)
from stammdaten.values import KIND_OF, BalanceData, Facts, Value

# These fields make sense only together, so they all come from the report that has the first.
_BLOCKS = (
    ("control_fixing", "control_unit", "control_levels", "control_step", "control_min", "control_max"),
    ("ramp_up", "ramp_up_unit", "ramp_up_base"),
    ("ramp_down", "ramp_down_unit", "ramp_down_base"),
)
_LEADER = {name: block[0] for block in _BLOCKS for name in block}
_CONTROL = _BLOCKS[0]
_WHOLE = Decimal(100)


def merge(agent: Any, operator: Any, *, agent_is_younger: bool) -> ControllableResource:
    """The younger report wins where both carry a field. Only the operator changes parties or removes a TR."""
    agent = reduce(agent, codes.REDUCED)  # What we merely tolerate in its report is the operator's to say.
    younger, older = (agent, operator) if agent_is_younger else (operator, agent)
    units = {unit.code: unit for unit in operator.units}
    for unit in agent.units:
        if agent_is_younger:
            units[unit.code] = _fill(unit, units.get(unit.code, unit))
        elif unit.code in units:
            units[unit.code] = _fill(units[unit.code], unit)
    merged: ControllableResource = replace(
        _fill(younger, older),
        connecting_operator=operator.connecting_operator,
        dispatch_agent=operator.dispatch_agent or agent.dispatch_agent,
        units=tuple(units.values()),
    )
    return replace(merged, request_type=None, processing_time=None) if merged.tolerated else merged


def _fill(younger: Any, older: Any) -> Any:
    """The younger value, with the older one's fields where it has none."""
    lacking = (name for name in younger.__slots__ if is_absent(getattr(younger, _LEADER.get(name, name))))
    return replace(younger, **{name: getattr(older, name) for name in lacking})


def mp_id(party: Party | None) -> str:
    return party.mp_id if party else ""


def operator_of(value: Value) -> str:
    """The operator who answers for a resource."""
    return mp_id(value.clustering_operator if isinstance(value, Cluster) else value.connecting_operator)


def agent_of(value: object) -> str:
    return mp_id(getattr(value, "dispatch_agent", None))


def unit_codes(value: object) -> list[str]:
    return [unit.code for unit in getattr(value, "units", ())]


def facts_from(value: Value, balance: BalanceData | None = None) -> Facts:
    links = sorted(value.affected_operators, key=lambda link: link.position or 0)
    control: dict[str, Any] = {name: held for name in _CONTROL if not is_absent(held := getattr(value, name, None))}
    requesters = balance.balance_groups if balance else ()
    by_kind = _of_plant(value) if isinstance(value, ControllableResource) else _of_group(value)
    return Facts(
        code=value.code or "",
        kind=KIND_OF[type(value)],
        name=value.name or "",
        connecting=operator_of(value),
        affected=tuple(mp_id(link.operator) for link in links),
        further=tuple(map(mp_id, value.further_operators)),
        operator_balance_groups=tuple((mp_id(entry.operator), entry.balance_group or "") for entry in requesters),
        **control,
        **by_kind,
    )


def _of_group(group: Cluster | ControlGroup) -> dict[str, Any]:
    return {"members": group.members, "lead_minutes": group.final_call_time}


def _of_plant(plant: ControllableResource) -> dict[str, Any]:
    locations = [location for unit in plant.units for location in unit.locations]
    tranches = [tranche for location in locations for tranche in location.tranches]
    supplied: list[Any] = [*locations, *tranches, *plant.quotas]
    places = [(unit.latitude, unit.longitude) for unit in plant.units]
    powers = [unit.net_power_production for unit in _counted_units(plant)]
    return {
        "instructing": mp_id(plant.instructing_operator),
        "dispatch_agent": mp_id(plant.dispatch_agent),
        "plant_operators": tuple(dict.fromkeys(mp_id(u.plant_operator) for u in plant.units if u.plant_operator)),
        "balance_groups": tuple(dict.fromkeys(_taker(each) for each in supplied if each.supplier)),
        "shares": _shares(plant),
        "tolerated": plant.tolerated,
        "balancing_model": plant.balancing_model or "",
        "request_type": plant.request_type or "",
        "control_area": plant.control_area or "",
        "rated_power": None if None in powers else sum(filter(None, powers), Decimal(0)),
        "units": tuple(unit.code or "" for unit in plant.units),
        "lead_minutes": plant.processing_time,
        "location": next((place for place in places if None not in place), None),
    }


def _counted_units(plant: ControllableResource) -> Sequence[TechnicalResource]:
    """A TR that only the agent has added has no power or supplier yet, and must not make the others' unknown."""
    enriched = [unit for unit in plant.units if unit.locations or unit.net_power_production is not None]
    return enriched or plant.units


def _taker(held: Any) -> tuple[str, str]:
    """Who takes the energy of a location, tranche or quota: the supplier and its balance group."""
    return mp_id(held.supplier), held.balance_group or ""


def _shares(plant: ControllableResource) -> tuple[tuple[str, str, Decimal], ...]:
    """By the quotas, or else by the tranches of each TR's production, weighted with its rated power."""
    weighted = [(_taker(quota), quota.share) for quota in plant.quotas]
    if not weighted:
        weighted = [part for unit in _counted_units(plant) for part in _weighted_takers(unit)]
    sums: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for taker, weight in weighted:
        if weight is None or not all(taker):
            return ()
        sums[taker] += weight
    total = sum(sums.values())
    return tuple((*taker, weight * _WHOLE / total) for taker, weight in sums.items() if total > 0 and weight > 0)


def _weighted_takers(unit: TechnicalResource) -> list[tuple[tuple[str, str], Decimal | None]]:
    location = next((each for each in unit.locations if each.direction == codes.PRODUCTION), MarketLocation())
    parts = [(_taker(tranche), tranche.size) for tranche in location.tranches] or [(_taker(location), _WHOLE)]
    power = unit.net_power_production or 0
    return [(taker, None if size is None else size * power) for taker, size in parts]
