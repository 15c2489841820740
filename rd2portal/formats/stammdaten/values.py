"""Master data as typed values, with every field of every version.

The values are flat: XML containers such as Steuerbarkeit or Technische_Parameter have no class of their own. Any field
of an object may be absent, so that an incomplete draft can be held; writing and checking name what is missing.
`labels.py` gives each field's meaning and unit, `layout.py` its element.
"""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from rd2portal.formats.parties import Origin, Party


@dataclass(frozen=True, slots=True, kw_only=True)
class AffectedOperator:
    operator: Party | None = None
    position: int | None = None


def chain(*operators: Party) -> tuple[AffectedOperator, ...]:
    """Number grid operators from the connecting one up to the transmission operator."""
    return tuple(AffectedOperator(operator=party, position=place) for place, party in enumerate(operators, 1))


@dataclass(frozen=True, slots=True, kw_only=True)
class Tranche:
    code: str | None = None
    balance_group: str | None = None
    supplier: Party | None = None
    size_unit: str | None = None
    size: Decimal | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class MarketLocation:
    code: str | None = None
    direction: str | None = None
    balance_group: str | None = None
    supplier: Party | None = None
    voltage_level: str | None = None
    transformation_level: str | None = None
    metering_locations: tuple[str, ...] = ()
    tranches: tuple[Tranche, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class TechnicalResource:
    code: str | None = None
    mastr_number: str | None = None
    name: str | None = None
    unit_type: str | None = None
    plant_code: str | None = None
    assigned_storage: tuple[str, ...] = ()
    locations: tuple[MarketLocation, ...] = ()
    eeg_keys: tuple[str, ...] = ()
    settlement_model: str | None = None
    plant_operator: Party | None = None
    provisionally_shut_down: bool | None = None  # Not in 1.1a.
    finally_shut_down: bool | None = None  # Not in 1.1a.
    provisional_shutdown_on: date | None = None  # Only in 1.1a.
    final_shutdown_on: date | None = None  # Only in 1.1a.
    net_power_production: Decimal | None = None
    net_power_consumption: Decimal | None = None
    net_capacity_production: Decimal | None = None
    net_capacity_consumption: Decimal | None = None
    gross_power: Decimal | None = None
    inverter_power: Decimal | None = None
    reduced_to_70: bool | None = None
    turbine_type: str | None = None
    hub_height: Decimal | None = None
    longitude: Decimal | None = None
    latitude: Decimal | None = None
    storage_efficiency: Decimal | None = None
    storage_capacity: Decimal | None = None
    max_charging_power: Decimal | None = None
    max_discharging_power: Decimal | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Quota:
    share: Decimal | None = None
    balance_group: str | None = None
    supplier: Party | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class ControllableResource:
    code: str | None = None
    name: str | None = None
    connecting_operator: Party | None = None
    instructing_operator: Party | None = None
    affected_operators: tuple[AffectedOperator, ...] = ()
    further_operators: tuple[Party, ...] = ()
    dispatch_agent: Party | None = None
    energy_source: str | None = None
    remuneration: str | None = None
    tolerated: bool | None = None
    control_fixing: str | None = None
    control_unit: str | None = None
    control_levels: tuple[Decimal, ...] = ()
    control_step: Decimal | None = None
    control_max: Decimal | None = None
    control_min: Decimal | None = None
    request_type: str | None = None
    balancing_model: str | None = None
    quotas: tuple[Quota, ...] = ()  # Not in 1.1a.
    processing_time: int | None = None
    control_area: str | None = None
    min_generation: Decimal | None = None
    min_run_time: int | None = None
    min_down_time: int | None = None
    start_time_cold: int | None = None
    start_time_warm: int | None = None
    run_up_time_cold: int | None = None
    run_up_time_warm: int | None = None
    run_down_time: int | None = None
    ramp_up: Decimal | None = None
    ramp_up_unit: str | None = None
    ramp_up_base: Decimal | None = None
    ramp_down: Decimal | None = None
    ramp_down_unit: str | None = None
    ramp_down_base: Decimal | None = None
    units: tuple[TechnicalResource, ...] = ()

    @property
    def exceeds_one_megawatt(self) -> bool:
        return sum(unit.gross_power or 0 for unit in self.units) > 1


@dataclass(frozen=True, slots=True, kw_only=True)
class Cluster:
    code: str | None = None
    name: str | None = None
    clustering_operator: Party | None = None
    affected_operators: tuple[AffectedOperator, ...] = ()
    further_operators: tuple[Party, ...] = ()
    binding_time: int | None = None
    final_call_time: int | None = None
    ramp_up: Decimal | None = None  # Not in 1.1a.
    ramp_down: Decimal | None = None  # Not in 1.1a.
    member_resources: tuple[str, ...] = ()
    member_clusters: tuple[str, ...] = ()
    member_groups: tuple[str, ...] = ()

    @property
    def members(self) -> tuple[str, ...]:
        return self.member_resources + self.member_clusters + self.member_groups


@dataclass(frozen=True, slots=True, kw_only=True)
class ControlGroup:
    code: str | None = None
    name: str | None = None
    connecting_operator: Party | None = None
    affected_operators: tuple[AffectedOperator, ...] = ()
    further_operators: tuple[Party, ...] = ()
    control_fixing: str | None = None
    control_unit: str | None = None
    control_levels: tuple[Decimal, ...] = ()
    control_step: Decimal | None = None  # Only in 1.1a, like the next two.
    control_max: Decimal | None = None
    control_min: Decimal | None = None
    final_call_time: int | None = None
    member_resources: tuple[str, ...] = ()

    @property
    def members(self) -> tuple[str, ...]:
        return self.member_resources


@dataclass(frozen=True, slots=True, kw_only=True)
class OperatorBalanceGroup:
    """The balance group that a requesting grid operator uses for an SR's compensating schedule."""

    operator: Party | None = None
    balance_group: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class MasterDataDocument:
    document_id: str
    document_type: str
    created_at: datetime
    sender: Party
    sender_role: str
    receiver: Party
    receiver_role: str
    reference_id: str | None = None  # RefDokumentID; `origin` holds the three Original* elements.
    origin: Origin | None = None
    valid_from: datetime
    status: str
    resources: tuple[ControllableResource, ...] = ()
    clusters: tuple[Cluster, ...] = ()
    groups: tuple[ControlGroup, ...] = ()
    ended: tuple[str, ...] = ()  # Not in 1.1a, like the next two.
    balance_resource: str | None = None
    balance_groups: tuple[OperatorBalanceGroup, ...] = ()
