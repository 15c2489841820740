"""Carrying what happens to a forward back to the hops before it.

A forward remembers the status that it last reported, so the sweep finds every change, whoever made it. It skips rows
that are locked and so never waits for intake, nor deadlocks with it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import asdict

from django.db import transaction
from django.db.models import F, Q

from rd2portal.exchange import outcome
from rd2portal.exchange.models import ONWARD_TROUBLE, Document, DocumentQuerySet, Status
from rd2portal.exchange.outcome import Cause, Outcome
from rd2portal.formats import versions
from rd2portal.formats.parties import Role
from rd2portal.market.models import Partner

_AT_ONCE = 500
_SKIPPED_AT_ONCE = 5000
_WORST_FIRST = (
    *(Outcome.REJECTED, Outcome.UNDELIVERED, Outcome.OVERDUE, Outcome.HELD, Outcome.WAITING),
    *(Outcome.UNDERWAY, Outcome.AT_PROVIDER, Outcome.ACCEPTED),
)
_BULKY = ("packed", "stored_findings", "routing")
_NEEDED = (
    "parent",
    "peer",
    "status",
    "late",
    "onward",
    "onward_cause",
    "reason_codes",
    "reason",
    "recorded_at",
    "decided_at",
)

_Onward = tuple[Outcome, Cause | None]


def onward_once_accepted(document: Document, receiver: Partner) -> str:
    """What is known of the further hops at the moment when the receiver's ACK accepts a sent document."""
    if document.onward:
        return document.onward
    if receiver.hosted:
        forwarded = Document.objects.filter(parent__parent=document, routing__isnull=False).exists()
        return Outcome.UNDERWAY if forwarded else ""
    passes_it_on = receiver.role == Role.DATA_PROVIDER and document.format != versions.STATUS_REQUEST
    return Outcome.AT_PROVIDER if passes_it_on else ""


def carry_back() -> None:
    unreported = Document.objects.filter(Q(routing__isnull=False) & ~Q(status=F("reported")))
    progress = True
    while progress and unreported.exists():
        with transaction.atomic():
            _skip_the_uneventful(unreported)
            progress = _report(list(_unlocked(unreported).values_list("pk", "parent", "status")[:_AT_ONCE]))


def _skip_the_uneventful(unreported: DocumentQuerySet) -> None:
    """The usual case: a forward has only got further on its way, and its original is known to be underway."""
    in_transit = Q(status=Status.DELIVERED) | Q(status__in=(Status.QUEUED, Status.EXPORTED), late=False)
    uneventful = unreported.filter(in_transit, parent__onward=Outcome.UNDERWAY)
    pks = list(_unlocked(uneventful).values_list("pk", flat=True)[:_SKIPPED_AT_ONCE])
    Document.objects.filter(pk__in=pks).update(reported=F("status"))


def _unlocked(rows: DocumentQuerySet) -> DocumentQuerySet:
    return rows.select_for_update(skip_locked=True, no_key=True, of=("self",)).order_by("pk")


def _lock(pks: Iterable[int | None]) -> dict[int | None, Document]:
    return {row.pk: row for row in _unlocked(Document.objects.filter(pk__in=set(pks))).defer(*_BULKY)}


def _report(forwards: list[tuple[int, int | None, str]]) -> bool:
    """Bring these forwards' originals up to date, and the senders' own rows of them; False if all were locked."""
    received = _lock(original for _pk, original, _status in forwards)
    sent = _lock(row.parent_id for row in received.values())
    free = {pk: row for pk, row in received.items() if row.parent_id is None or row.parent_id in sent}
    with_answer = {original for _pk, original, status in forwards if status in (Status.ACCEPTED, Status.REJECTED)}
    changes: dict[_Onward, list[Document]] = defaultdict(list)
    answered = []
    for pk, (onward, cause) in _worst_forwards(free).items():
        original = free[pk]
        both_ends = [original, sent[original.parent_id]] if original.parent_id else [original]
        for row in both_ends:
            if (row.onward, row.onward_cause) != (onward, cause and asdict(cause)):
                changes[onward, cause].append(row)
            elif pk in with_answer:
                answered.append(row)
    done = [pk for pk, original, _status in forwards if original in free]
    Document.objects.filter(pk__in=done).update(reported=F("status"))
    for (onward, cause), rows in changes.items():
        _store(rows, onward, cause)
    outcome.announce([row for rows in changes.values() for row in rows], answered)
    return bool(done)


def _worst_forwards(originals: Collection[int | None]) -> dict[int | None, _Onward]:
    """Of two that are equally bad, the one that was answered last: a second rejection is news too."""
    forwards = Document.objects.filter(parent__in=originals, routing__isnull=False).only(*_NEEDED)
    newest = {(row.parent_id, row.peer): row for row in forwards.order_by("pk")}
    hops: dict[int | None, list[_Onward]] = defaultdict(list)
    for row in sorted(newest.values(), key=lambda row: row.decided_at or row.recorded_at, reverse=True):
        hops[row.parent_id].append(_as_further_hop(row))
    return {pk: min(found, key=lambda hop: _WORST_FIRST.index(hop[0])) for pk, found in hops.items()}


def _as_further_hop(forward: Document) -> _Onward:
    """An accepted hop gives no cause: its text may be about the rest of a bundle."""
    result = outcome.of(forward)
    if result == Outcome.DISCARDED:
        result = Outcome.UNDELIVERED
    elif result not in _WORST_FIRST:
        result = Outcome.UNDERWAY
    return result, outcome.cause(forward) if result in ONWARD_TROUBLE else None


def _store(rows: list[Document], onward: Outcome, cause: Cause | None) -> None:
    """Where a row is itself a forward, it has something to report in turn. New trouble is open again."""
    values: dict[str, object] = {"onward": onward.value, "onward_cause": cause and asdict(cause), "reported": ""}
    if onward in ONWARD_TROUBLE:
        values["dismissed"] = False
    Document.objects.filter(pk__in=[row.pk for row in rows]).change(**values)
    for row in rows:
        for name, value in values.items():
            setattr(row, name, value)
