"""The two documents, with all that their files can hold."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import ClassVar

from rd2portal.formats import versions
from rd2portal.formats.cascade import codes
from rd2portal.formats.parties import Party, Role


@dataclass(frozen=True, slots=True)
class Point:
    """A grid interconnection point."""

    code: str
    scheme: str = "NDE"


@dataclass(frozen=True, slots=True, kw_only=True)
class Reference:
    """The request that an obstacle or a lifting is about. A faulty file may give only some of its parts."""

    document_id: str | None = None
    version: int | None = None
    created_at: datetime | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class CascadeDocument:
    format: ClassVar[str] = versions.CASCADE

    document_id: str
    version: int
    document_type: str
    stage: str
    created_at: datetime
    sender: Party
    receiver: Party
    sender_role: str = Role.GRID_OPERATOR
    receiver_role: str = Role.GRID_OPERATOR
    series_id: str = "1"
    reference: Reference | None = None
    business_type: str
    points: tuple[Point, ...] = ()
    control_area: str
    start: datetime | None = None
    end: datetime
    resolution: str | None = None
    quantity: Decimal | None = None  # A change, in MW.
    reason: str
    reason_text: str | None = None
    # The schema allows one value for each of these.
    unit: str = "MAW"
    curve_type: str = "A03"
    position: int = 1


@dataclass(frozen=True, slots=True)
class Change:
    """A partner's new state."""

    partner: Party
    status: str


@dataclass(frozen=True, slots=True, kw_only=True)
class ReachabilityDocument:
    format: ClassVar[str] = versions.STATUS_REQUEST

    document_id: str
    document_type: str = codes.REACHABILITY_INFORMATION
    created_at: datetime
    sender: Party
    sender_role: str
    receiver: Party
    receiver_role: str
    changes: tuple[Change, ...] = ()
