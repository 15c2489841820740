"""Which of the documents for a partner may leave next.

One that cannot leave keeps back only the later ones of its format about the same resource or under the same ID. An
activation also lets earlier master data about its resource go first, unless they cannot leave either.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import islice

from rd2portal.exchange import links, restoring
from rd2portal.exchange.models import UNDELIVERED, Document, DocumentQuerySet, Lane, Mention, Status
from rd2portal.exchange.patience import has_waited_enough
from rd2portal.formats.versions import ACTIVATION, STAMMDATEN

_BATCH_FILES = 250
_BATCH_BYTES = 8_000_000
_ON_ITS_WAY = (Status.QUEUED, Status.EXPORTED)
_PAGE = 500


def next_batch(peer: str, lane: str, now: datetime, *, only_awaited: bool = False) -> list[int]:
    """The keys of exported documents of one sender, since a channel may sign as the sender."""
    rows = _undelivered(peer, lane)
    if lane == Lane.URGENT:
        return _fill(_free_to_go(rows, waiting=_waiting_activations(peer, now)))
    pressing = _fill(_free_to_go(awaited_master_data(peer)))
    return pressing if pressing or only_awaited else _fill(_free_to_go(rows))


def awaited_master_data(peer: str) -> DocumentQuerySet:
    """Those that an activation is to follow, and all before them, since a cluster builds on its members' reports."""
    last = max(_master_data_before(peer).values(), default=0)
    rows = _undelivered(peer, Lane.BULK).filter(format=STAMMDATEN, pk__lte=last)
    return rows if last else rows.none()


def stand_in_for(failing: Document, now: datetime) -> int | None:
    """A document that need not wait for the failing one, and by which to tell a bad file from a dead server."""
    waiting = _waiting_activations(failing.peer, now) if failing.lane == Lane.URGENT else set()
    rows = _undelivered(failing.peer, failing.lane)
    free = _unblocked(rows, lambda row: _is_ready(row, waiting) and row.pk != failing.pk, one_at_a_time=True)
    least_tried = min(islice(free, _PAGE), key=lambda row: (row.attempts, row.size), default=None)
    return least_tried.pk if least_tried else None


def is_next(document: Document) -> bool:
    """Whether no undelivered document has to go before this one."""
    rows = _undelivered(document.peer, document.lane).filter(format=document.format, pk__lte=document.pk)
    return any(_unblocked(rows, lambda row: row.pk == document.pk))


def _undelivered(peer: str, lane: str) -> DocumentQuerySet:
    rows = restoring.unpaused(Document.objects.filter(status__in=UNDELIVERED, peer=peer, lane=lane)).order_by("pk")
    return rows.only("status", "format", "document_id", "owner", "size", "attempts")


def _fill(rows: Iterator[Document]) -> list[int]:
    chosen: list[int] = []
    sender, total = None, 0
    for row in islice(rows, _BATCH_FILES):
        total += row.size
        if chosen and (row.owner_id != sender or total > _BATCH_BYTES):
            break
        chosen.append(row.pk)
        sender = row.owner_id
    return chosen


def _is_ready(row: Document, waiting: set[int]) -> bool:
    return row.status == Status.EXPORTED and row.pk not in waiting


def _free_to_go(rows: DocumentQuerySet, waiting: set[int] | None = None) -> Iterator[Document]:
    ready = list(rows.filter(status=Status.EXPORTED)[:_BATCH_FILES])
    unready = rows.filter(status__in=[status for status in UNDELIVERED if status != Status.EXPORTED])
    if not ready or not (waiting or unready.filter(pk__lt=ready[-1].pk).exists()):
        return iter(ready)
    return _unblocked(rows, lambda row: _is_ready(row, waiting or set()))


def _unblocked(
    rows: DocumentQuerySet, can_go: Callable[[Document], bool], *, one_at_a_time: bool = False
) -> Iterator[Document]:
    """The rows that can go and that none before them keeps back; `one_at_a_time`, not even one that can go itself."""
    blocked: set[tuple[str, str]] = set()  # A format, and a resource or document ID.
    remaining = rows.in_pages(_PAGE)
    while page := list(islice(remaining, _PAGE)):
        resources = defaultdict(set)
        for pk, code in Mention.objects.filter(document__in=page).values_list("document", "code"):
            resources[pk].add(code)
        for row in page:
            about = {(row.format, subject) for subject in (row.document_id, *resources[row.pk])}
            goes = can_go(row) and blocked.isdisjoint(about)
            if goes:
                yield row
            if one_at_a_time or not goes:
                blocked |= about


def _master_data_before(peer: str) -> dict[int, int]:
    """For each undelivered activation, the latest earlier master data about its resource that can still leave."""
    master_data = _undelivered(peer, Lane.BULK).filter(format=STAMMDATEN)
    first = master_data.filter(status__in=_ON_ITS_WAY).values_list("pk", flat=True).first()
    if first is None:
        return {}
    activations = _undelivered(peer, Lane.URGENT).filter(format=ACTIVATION, status__in=_ON_ITS_WAY, pk__gt=first)
    ordered = Mention.objects.filter(document__in=activations.values("pk"))
    reported = defaultdict(list)
    about_them = Mention.objects.filter(document__in=master_data.values("pk"), code__in=ordered.values("code"))
    for pk, code in about_them.values_list("document", "code"):
        reported[code].append(pk)
    if not reported:
        return {}
    can_leave = {row.pk for row in _unblocked(master_data, lambda row: row.status in _ON_ITS_WAY)}
    latest = {
        activation: max((pk for pk in reported[code] if pk < activation and pk in can_leave), default=0)
        for activation, code in ordered.values_list("document", "code")
    }
    return {activation: pk for activation, pk in latest.items() if pk}


def _waiting_activations(peer: str, now: datetime) -> set[int]:
    followers = _master_data_before(peer)
    if not followers or links.failing(peer, Lane.BULK):
        return set()
    exported = Document.objects.filter(status=Status.EXPORTED, peer=peer, lane=Lane.URGENT)
    return {
        pk
        for pk, since in exported.values_list("pk", "exported_at")
        if pk in followers and since and not has_waited_enough(pk, since=since, now=now)
    }
