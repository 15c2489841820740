"""Handing exported documents to their receivers, in order. No transaction spans a network call."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from django.db import DatabaseError, InterfaceError, transaction
from django.utils import timezone

from rd2portal.exchange import ledger, links
from rd2portal.exchange.channels.base import ChannelError, FileRefused
from rd2portal.exchange.channels.registry import sender_for
from rd2portal.exchange.models import UNDELIVERED, Direction, Document, Mention, Status
from rd2portal.market.directory import Directory
from rd2portal.market.models import Partner

log = logging.getLogger(__name__)

_BATCH_FILES = 100
_BATCH_BYTES = 8_000_000


def deliver_batch(peer: str, lane: str) -> bool:
    """Deliver the oldest documents of a partner's lane; False if none can go. The caller holds the lane's lock."""
    directory = Directory()
    receiver = directory.partner(peer)
    batch = _next_batch(peer, lane)
    if not batch:
        return False
    if receiver is None:  # Deleted since the export.
        Document.objects.filter(pk__in=[row.pk for row in batch], status=Status.EXPORTED).change(status=Status.WAITING)
    elif receiver.hosted:
        _hand_over(batch, receiver, directory)
    else:
        try:
            _send(batch, receiver, directory)
        except (DatabaseError, InterfaceError):
            raise
        except Exception as error:
            context = ledger.log_context(batch[0])
            log.warning("Delivery failed: %s", error, exc_info=not isinstance(error, ChannelError), extra=context)
            links.failed(Direction.OUT, peer, str(receiver), str(error), timezone.now())
            return False
    links.worked(Direction.OUT, peer, str(receiver), timezone.now())
    return True


def _next_batch(peer: str, lane: str) -> list[Document]:
    """Documents of one sender, since a channel may sign as the sender."""
    chosen: list[int] = []
    sender, total = None, 0
    for pk, owner, size in _free_to_go(peer, lane):
        total += size
        if chosen and (owner != sender or total > _BATCH_BYTES or len(chosen) == _BATCH_FILES):
            break
        chosen.append(pk)
        sender = owner
    return list(Document.objects.with_content().filter(pk__in=chosen).order_by("pk")) if chosen else []


def _free_to_go(peer: str, lane: str) -> Iterator[tuple[int, int | None, int]]:
    """The exported documents that no earlier one of the same format about the same resource is keeping back."""
    in_lane = Document.objects.filter(peer=peer, lane=lane).order_by("pk")
    ready = list(in_lane.filter(status=Status.EXPORTED).values_list("pk", "owner", "size")[:_BATCH_FILES])
    unready = [status for status in UNDELIVERED if status != Status.EXPORTED]
    if not ready or not in_lane.filter(status__in=unready, pk__lt=ready[-1][0]).exists():
        yield from ready
        return
    undelivered = in_lane.filter(status__in=UNDELIVERED)
    rows = list(undelivered.only("status", "format", "document_id", "owner", "size"))
    subjects = defaultdict(set)
    for pk, code in Mention.objects.filter(document__in=undelivered).values_list("document", "code"):
        subjects[pk].add(code)
    blocked: set[tuple[str, str]] = set()
    for row in rows:
        about = {(row.format, subject) for subject in (row.document_id, *subjects[row.pk])}
        if row.status == Status.EXPORTED and blocked.isdisjoint(about):
            yield row.pk, row.owner_id, row.size
        else:
            blocked |= about


@transaction.atomic
def _hand_over(batch: list[Document], receiver: Partner, directory: Directory) -> None:
    """The internal channel: the receiver gets a row of its own and checks it like any other."""
    now = timezone.now()
    assert batch[0].owner
    copies = Document.objects.bulk_create(
        Document(
            direction=Direction.IN,
            status=Status.RECEIVED,
            owner=receiver,
            peer=batch[0].owner.mp_id,
            parent=row,
            recorded_at=now,
            **{field: getattr(row, field) for field in ("lane", "file_name", "packed", "size", "sha256")},
        )
        for row in batch
    )
    _mark_delivered(batch, directory, now)
    ledger.wake_for(copies[0])


def _send(batch: list[Document], receiver: Partner, directory: Directory) -> None:
    sent: list[Document] = []
    renamed: dict[int, str] = {}
    failure = None
    assert batch[0].owner
    with sender_for(receiver, own=batch[0].owner) as channel:
        try:
            for row in batch:
                name = channel.send(row.file_name, row.content)
                sent.append(row)
                if name != row.file_name:
                    renamed[row.pk] = name
        except ChannelError as error:
            failure = error
    now = timezone.now()
    with transaction.atomic():
        _mark_delivered(sent, directory, now)
        for pk, name in renamed.items():  # A technical ACK will quote this name.
            Document.objects.filter(pk=pk).change(file_name=name)
        if isinstance(failure, FileRefused):
            refused = Document.objects.filter(pk=batch[len(sent)].pk, status=Status.EXPORTED)
            refused.change(status=Status.HELD, due_at=now + ledger.HOLD, reason=str(failure))
            return
    if failure:
        raise failure


def _mark_delivered(rows: list[Document], directory: Directory, now: datetime) -> None:
    by_deadline: dict[datetime | None, list[int]] = defaultdict(list)
    for row in rows:
        by_deadline[now + directory.ack_deadline(row.peer, row.document_type) if row.awaits_ack else None].append(
            row.pk
        )
        log.info("The document is delivered.", extra=ledger.log_context(row))
    for due_at, pks in by_deadline.items():
        delivered = Document.objects.filter(pk__in=pks)
        marked = delivered.filter(status=Status.EXPORTED).change(
            status=Status.DELIVERED, delivered_at=now, due_at=due_at
        )
        if marked < len(pks):  # A quick partner's ACK has come first.
            delivered.filter(delivered_at=None).change(delivered_at=now)
