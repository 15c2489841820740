"""The summary of a document in one of the six other formats: enough to check, file and route it."""

from dataclasses import dataclass
from datetime import date, datetime

from rd2portal.formats.days import Period
from rd2portal.formats.parties import Origin, Party

COMMUNICATION_TEST = "A60"


@dataclass(frozen=True, slots=True, kw_only=True)
class Series:
    series_id: str
    resources: tuple[str, ...]  # An outage may name an SR and then its TR; a constraint's grid asset gives none.
    period: Period | None  # None where an emergency measure gives no start.


@dataclass(frozen=True, slots=True, kw_only=True)
class OtherDocument:
    document_id: str
    document_type: str
    created_at: datetime
    sender: Party
    sender_role: str
    receiver: Party
    receiver_role: str
    format: str
    version: int | None = None
    period: Period | None = None
    withdrawn: bool = False
    origin: Origin | None = None
    series: tuple[Series, ...] = ()

    @property
    def day(self) -> date | None:
        return self.period.day if self.period else None

    @property
    def resources(self) -> tuple[str, ...]:
        """Each once, with a TR's ID only where its series names no SR."""
        return tuple(dict.fromkeys(series.resources[0] for series in self.series if series.resources))
