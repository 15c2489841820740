"""What became of a document from end to end: its worst hop.

`status` is a row's own hop, and `onward` the worst of the further hops that this installation has seen, which
`outcome_sweep` keeps true. `of` reads the outcome from a row; `expression` and `among` ask the database the same.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from operator import or_

from django.db import models
from django.db.models import Case, F, Q, Value, When
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.models import NEEDS_ATTENTION, ONWARD_TROUBLE, UNDELIVERED, Direction, Document, Status


class Outcome(models.TextChoices):
    """Every status, and three that only the whole way can have."""

    RECEIVED = "received", Status.RECEIVED.label
    REPEATED = "repeated", Status.REPEATED.label
    FAILED = "failed", Status.FAILED.label
    QUARANTINED = "quarantined", Status.QUARANTINED.label
    APPROVAL = "approval", Status.APPROVAL.label
    QUEUED = "queued", Status.QUEUED.label
    WAITING = "waiting", Status.WAITING.label
    HELD = "held", Status.HELD.label
    EXPORTED = "exported", Status.EXPORTED.label
    DELIVERED = "delivered", Status.DELIVERED.label
    OVERDUE = "overdue", Status.OVERDUE.label
    UNDELIVERED = "undelivered", _("nicht zugestellt")  # Past its deadline, or discarded on a further hop.
    UNDERWAY = "underway", _("wird weitergeleitet")  # A further hop has not answered yet.
    AT_PROVIDER = "at_provider", _("beim Data Provider")  # An outside one, behind which we see nothing.
    ACCEPTED = "accepted", Status.ACCEPTED.label
    REJECTED = "rejected", Status.REJECTED.label
    DISCARDED = "discarded", Status.DISCARDED.label


TROUBLE = (*(Outcome(status) for status in NEEDS_ATTENTION), Outcome.UNDELIVERED)
# Called in the transaction in which a further hop or a missed deadline has changed these documents' outcome.
listeners: list[Callable[[list[Document]], object]] = []
# Called likewise where one of several further hops has answered, but another is still the worst.
answer_listeners: list[Callable[[list[Document]], object]] = []


@dataclass(frozen=True, slots=True)
class Cause:
    """The worst hop's other party, with the codes and texts of its ACK or of the hold."""

    peer: str
    reason_codes: str
    reason: str


def of(document: Document) -> Outcome:
    if document.late and document.status in UNDELIVERED:
        return Outcome.UNDELIVERED
    return Outcome(document.onward if lies_further_on(document) else document.status)


def lies_further_on(document: Document) -> bool:
    """Whether the document has passed its own hop, so that the further ones decide."""
    return document.status == Status.ACCEPTED and bool(document.onward)


def cause(document: Document) -> Cause:
    if lies_further_on(document) and document.onward_cause:
        return Cause(**document.onward_cause)
    return Cause(document.peer, document.reason_codes, document.reason)


def whom_to_call(document: Document) -> str:
    """The MP-ID of the receiver who has rejected the document, or has not got or not answered it; else empty."""
    is_sent_on = document.direction == Direction.OUT or lies_further_on(document)
    return cause(document).peer if is_sent_on and of(document) in TROUBLE else ""


def needs_attention(document: Document) -> bool:
    """As `Document.objects.needing_attention`. Whoever forwards a file sees the trouble on the forward's own row."""
    own = document.status in NEEDS_ATTENTION or (document.late and document.status in UNDELIVERED)
    further = document.direction == Direction.OUT and document.onward in ONWARD_TROUBLE
    return (own or further) and not document.dismissed


def expression(path: str = "") -> Case:
    """For `annotate`. `path` leads from another model to its document, as in "document__"."""
    return Case(
        When(_missed_deadline(path), then=Value(Outcome.UNDELIVERED.value)),
        When(_passed_on(path), then=F(f"{path}onward")),
        default=F(f"{path}status"),
        output_field=models.CharField(),
    )


def among(outcomes: Iterable[str], path: str = "") -> Q:
    """For `filter`; unlike `expression` it can use the indexes."""
    return reduce(or_, ways_to(outcomes, path))


def ways_to(outcomes: Iterable[str], path: str = "", *, further_hops: bool = True) -> list[Q]:
    """The conditions, no two of which a row meets, under which it has one of these outcomes."""
    wanted = list(outcomes)
    ways = [Q(**{f"{path}status__in": wanted}) & ~_missed_deadline(path) & ~_passed_on(path)]
    if further_hops:
        ways.append(_passed_on(path) & Q(**{f"{path}onward__in": wanted}))
    if Outcome.UNDELIVERED in wanted:
        ways.append(_missed_deadline(path))
    return ways


def _missed_deadline(path: str) -> Q:
    return Q(**{f"{path}status__in": UNDELIVERED, f"{path}late": True})


def _passed_on(path: str) -> Q:
    return Q(**{f"{path}status": Status.ACCEPTED, f"{path}onward__gt": ""})


def announce(changed: list[Document], answered: list[Document] | None = None) -> None:
    for documents, registered in ((changed, listeners), (answered, answer_listeners)):
        if documents:
            for listener in registered:
                listener(documents)
