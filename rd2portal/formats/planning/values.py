"""The four formats as one typed value. It holds whatever their schemas allow, mistakes included."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

from rd2portal.formats.days import QUARTER_HOUR, Period
from rd2portal.formats.parties import Origin, Party

MINUTE = timedelta(minutes=1)


@dataclass(frozen=True, slots=True)
class GridElement:
    code: str
    scheme: str = "Z01"  # A01 EIC T code, A02 CGMES, Z01 UUID.


@dataclass(frozen=True, slots=True, kw_only=True)
class Series:
    """Each format has a place for only some of these fields, and refuses to write the others."""

    series_id: str
    business_type: str
    direction: str | None = None
    connecting_area: str | None = None
    resource: str | None = None  # In a constraint's limit, the grid asset.
    resource_scheme: str | None = None  # Only a constraint has a choice.
    technical_resource: str | None = None  # What an outage of generation is about; `resource` is then its SR.
    drawing_resource: str | None = None  # What an outage of load is about.
    provider: Party | None = None
    requester: Party | None = None
    acquiring_area: str | None = None
    grid_element: GridElement | None = None
    unit: str
    status: str | None = None
    reason: str | None = None
    origin: Origin | None = None
    original_series_id: str | None = None
    period: Period
    resolution: timedelta = QUARTER_HOUR  # An outage may count in minutes.
    quantities: tuple[Decimal, ...]
    positions: tuple[int, ...] | None = None  # None counts 1, 2, 3, ... A value holds until the next position.

    @property
    def subject(self) -> str:
        """The most general thing that the series names."""
        return (self.resource or self.technical_resource or self.drawing_resource or "").strip()


@dataclass(frozen=True, slots=True, kw_only=True)
class PlanningDocument:
    format: str
    document_id: str
    version: int = 1
    document_type: str
    process_type: str = "A14"
    created_at: datetime
    sender: Party
    sender_role: str
    receiver: Party
    receiver_role: str
    period: Period
    withdrawn: bool = False
    series: tuple[Series, ...] = ()
    reason: str | None = None  # An outage's schema allows one here, which the market does not use.

    @property
    def day(self) -> date:
        return self.period.day
