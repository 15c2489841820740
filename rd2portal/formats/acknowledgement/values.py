"""An acknowledgement as a typed value."""

from dataclasses import dataclass
from datetime import datetime

from rd2portal.formats.parties import Party

ACCEPTED = "A01"
REJECTED = "A02"
SYNTAX_ERROR = "Z12"


@dataclass(frozen=True, slots=True, kw_only=True)
class Reason:
    code: str
    text: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class IntervalError:
    interval: str  # As written: two UTC times to the minute, joined by a slash.
    reasons: tuple[Reason, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class SeriesRejection:
    series_id: str
    interval_errors: tuple[IntervalError, ...] = ()
    reasons: tuple[Reason, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class AcknowledgementDocument:
    document_id: str
    created_at: datetime
    sender: Party
    sender_role: str
    receiver: Party
    receiver_role: str
    received_id: str | None = None
    received_version: int | None = None
    received_type: str | None = None
    received_file_name: str | None = None  # Only in a technical ACK.
    received_created_at: datetime | None = None
    series_rejections: tuple[SeriesRejection, ...] = ()
    reasons: tuple[Reason, ...]
    interval_errors: tuple[IntervalError, ...] = ()

    @property
    def codes(self) -> tuple[str, ...]:
        return tuple(reason.code for reason in self.reasons)

    @property
    def accepted(self) -> bool:
        return ACCEPTED in self.codes and REJECTED not in self.codes

    @property
    def is_technical(self) -> bool:
        """Whether it names a file because it cannot name a document."""
        return self.received_id is None and self.received_file_name is not None
