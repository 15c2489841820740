"""The ActivationDocument as a typed value. It holds whatever the schema allows, mistakes included."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from rd2portal.formats.activation import codes
from rd2portal.formats.days import Period
from rd2portal.formats.parties import Origin, Party


@dataclass(frozen=True, slots=True, kw_only=True)
class Reason:
    code: str
    text: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class IntervalReason:
    position: int  # The quarter hour's place in `quantities`, counted from 1.
    code: str
    text: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class ActivationSeries:
    series_id: str
    provider: Party | None = None
    business_type: str
    acquiring_area: str = codes.GERMANY
    connecting_area: str
    unit: str
    direction: str
    status: str
    resource: str
    planning_id: str | None = None  # The planning data that an order rests on.
    planning_version: int | None = None
    planning_created_at: datetime | None = None  # No step uses this or the next.
    planning_series_id: str | None = None
    origin: Origin | None = None
    original_series_id: str | None = None
    period: Period
    quantities: tuple[Decimal, ...]
    positions: tuple[int, ...] | None = None  # Only where a faulty file does not count 1, 2, 3, ...
    interval_reasons: tuple[IntervalReason, ...] = ()  # By position. In an order, a reason marks a measure.
    reasons: tuple[Reason, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Schedule:
    """The balancing energy that flows from the balance group `out_party` to `in_party`."""

    series_id: str
    business_type: str = "Z07"
    product: str = "8716867000016"
    in_area: str
    out_area: str
    in_party: str
    out_party: str
    unit: str = codes.MEGAWATT
    period: Period
    quantities: tuple[Decimal, ...]
    positions: tuple[int, ...] | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class ActivationDocument:
    document_id: str
    document_type: str
    created_at: datetime
    sender: Party
    sender_role: str
    receiver: Party
    receiver_role: str
    version: int = 1
    process_type: str = codes.REDISPATCH
    period: Period
    order_id: str | None = None
    order_version: int | None = None
    series: tuple[ActivationSeries, ...]
    schedules: tuple[Schedule, ...] = ()

    @property
    def day(self) -> date:
        return self.period.day

    @property
    def resource(self) -> str:
        return self.series[0].resource

    @property
    def status(self) -> str:
        return self.series[0].status

    @property
    def origin(self) -> Origin | None:
        return self.series[0].origin


def idle_quantity(business_type: str) -> Decimal:
    """What an order gives for a quarter hour without a measure, whatever the unit."""
    return Decimal("0.000" if business_type == codes.DELTA else "100.000")
