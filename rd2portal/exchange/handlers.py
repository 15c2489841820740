"""How apps take part in the exchange, which knows none of them. They register in `AppConfig.ready`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from rd2portal.exchange.models import Document
from rd2portal.formats.findings import Finding, FindingsError, weigh
from rd2portal.formats.message import Message
from rd2portal.market.access import Actor
from rd2portal.market.directory import Directory
from rd2portal.market.models import Partner

MAX_FINDINGS = 200


class Rejected(FindingsError):
    """An incoming document fails a stage. Whatever its handler wrote is rolled back."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Rerouting:
    """Master data have changed who is party to some resources."""

    owner: Partner
    since: Mapping[str, date]  # By resource, the first day concerned.
    reported_at: datetime  # What was over by then no longer holds.


@dataclass(slots=True, kw_only=True)
class Incoming:
    """A file on its way through the checks. A handler gets it once all that needs no stored data has passed."""

    document: Document
    message: Message
    sender: Partner
    receiver: Partner  # Hosted; the document's owner.
    directory: Directory
    now: datetime
    warnings: list[Finding] = field(default_factory=list)
    prepared: Any = None  # What the handler's `prepare` gave, if it has been called.
    rerouting: Rerouting | None = None  # Set by the handler; acted on after the file's own forwards.

    def enforce(self, findings: Iterable[Finding]) -> None:
        """End a stage: reject the document if there is an error, and otherwise keep the warnings."""
        weighed = sorted(weigh(findings, self.directory.severities), key=lambda finding: not finding.is_error)
        located = [found if found.line else self.message.locate(found) for found in weighed[:MAX_FINDINGS]]
        if located and located[0].is_error:
            raise Rejected(located)
        self.warnings += located


@dataclass(frozen=True, slots=True, kw_only=True)
class Forward:
    """A handler's word that the document goes on to a partner, registered or not."""

    mp_id: str
    role: str
    resources: frozenset[str] | None = None  # Cut down to these; None keeps everything.
    order: tuple[str, int] | None = None  # The ID and version under which that partner knows the order answered.


@dataclass(frozen=True, slots=True, kw_only=True)
class Handler:
    # Check against stored data, store, and say who gets a forward. Runs in a transaction.
    receive: Callable[[Incoming], Sequence[Forward]]
    # One of the owner's own documents (no forward) was approved, discarded, accepted, rejected or sent again.
    status_changed: Callable[[Document], None] | None = None
    # The owner sends a ready-made file: check it against stored data (raising NotConformant) and keep it in the books.
    book: Callable[[Document, Message, Actor], None] | None = None
    # The current version of each received document that holds for those resources, with the forwards due by now.
    still_holding: Callable[[Rerouting], Iterable[tuple[Document, Sequence[Forward]]]] | None = None
    # Work that needs no stored data, done before the transaction, which on SQLite keeps all others waiting.
    prepare: Callable[[Message], Any] | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Verdict:
    """What an ACK is written from. `earlier` is the accepted file that this one repeats."""

    document: Document
    message: Message | None
    sender: Partner
    receiver: Partner
    earlier: Document | None
    directory: Directory
    now: datetime


@dataclass
class Registry:
    handlers: dict[str, Handler] = field(default_factory=dict)  # By format.
    # Called with each incoming file's verdict, in the transaction that stores it.
    acknowledgers: list[Callable[[Verdict], None]] = field(default_factory=list)
    # Periodic work that `rd2portal process` does in the scheduler's place.
    chores: list[Callable[[datetime], object]] = field(default_factory=list)

    def prepare(self, message: Message) -> Any:
        """For `Incoming.prepared`. The message has passed its schema, but may break any rule."""
        handler = self.handlers.get(message.format)
        return handler.prepare(message) if handler and handler.prepare else None

    def announce(self, document: Document) -> None:
        handler = self.handlers.get(document.format)
        if handler and handler.status_changed and not document.is_forward:
            handler.status_changed(document)


registry = Registry()
