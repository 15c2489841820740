"""Handing exported documents to their receivers, in order. No transaction spans a network call."""

import logging
import time
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

from django.db import DatabaseError, InterfaceError, transaction
from django.db.models import F
from django.utils import timezone

from rd2portal.exchange import bulk, ledger, links, restoring
from rd2portal.exchange.channels.base import ChannelError, FileFailed, FileRefused, Sender
from rd2portal.exchange.channels.registry import sender_for
from rd2portal.exchange.handlers import registry
from rd2portal.exchange.models import Direction, Document, DocumentQuerySet, Lane, Status
from rd2portal.exchange.outbound import delivery_order
from rd2portal.market.directory import Directory
from rd2portal.market.models import Partner

log = logging.getLogger(__name__)

# After this long a batch ends, so that a clerk's stop and master data that an order awaits are noticed.
_BATCH_SECONDS = 5
_LONGEST_ASIDE: dict[str, int] = {Lane.URGENT: 60, Lane.BULK: 600}  # Seconds between two tries of a failing file.
_NEEDED = (
    *("status", "lane", "owner", "peer", "format", "document_type", "document_id", "file_name"),
    *("attempts", "offered_at", "size", "sha256", "packed", "archive"),
)
_SENDABLE = (Status.EXPORTED, Status.HELD)


@dataclass(frozen=True, slots=True)
class _Failure:
    error: Exception
    row: Document | None  # The one that was being sent, if any.

    @property
    def retry_after(self) -> int | None:
        return self.error.retry_after if isinstance(self.error, ChannelError) else None

    @property
    def cause(self) -> str:
        return str(self.error).replace("\0", "")


def deliver_batch(peer: str, lane: str, *, only_awaited: bool = False) -> bool:
    """Deliver the oldest documents of a partner's lane; False if none can go. The caller holds the lane's lock."""
    batch = _load(delivery_order.next_batch(peer, lane, timezone.now(), only_awaited=only_awaited))
    if not batch:
        return False
    directory = Directory()
    receiver = directory.partner(peer)
    if receiver is None:  # Deleted since the export.
        Document.objects.filter(pk__in=[row.pk for row in batch], status=Status.EXPORTED).change(status=Status.WAITING)
        return True
    failure = _send(batch, receiver, directory)
    if failure and failure.row and not only_awaited and _another_gets_through(failure, receiver, directory):
        failure = _send([failure.row], receiver, directory)
        is_the_file = True
    else:
        is_the_file = failure is not None and isinstance(failure.error, FileRefused)
    now = timezone.now()
    if failure is None:
        links.worked(Direction.OUT, peer, str(receiver), now, lane=lane)
    elif is_the_file and failure.row and not failure.retry_after:
        _set_aside(failure.row, failure, receiver)
    else:
        links.failed(Direction.OUT, peer, str(receiver), failure.cause, now, lane=lane, retry_after=failure.retry_after)
        return False
    return True


def set_aside_and_due(now: datetime) -> DocumentQuerySet:
    """The files that a channel would not take, and whose next try has come."""
    return restoring.unpaused(ledger.held_and_due(now).filter(exported_at__isnull=False))


def retry_set_aside(peer: str, lane: str) -> bool:
    """Try one such file alone; False if none is due. Its failing again says nothing about the partner."""
    now, directory = timezone.now(), Directory()
    row = set_aside_and_due(now).filter(peer=peer, lane=lane).with_content().order_by("pk").first()
    if row is None:
        return False
    receiver = directory.partner(peer)
    if receiver is None or not delivery_order.is_next(row):
        Document.objects.filter(pk=row.pk, status=Status.HELD).update(due_at=now + ledger.HOLD)
        return True
    failure = _send([row], receiver, directory)
    if failure is None:
        links.worked(Direction.OUT, peer, str(receiver), timezone.now(), lane=lane)
        return True
    _set_aside(row, failure, receiver)
    if failure.retry_after:
        links.failed(Direction.OUT, peer, str(receiver), failure.cause, now, lane=lane, retry_after=failure.retry_after)
    return isinstance(failure.error, FileFailed | FileRefused) and not failure.retry_after


def _load(pks: list[int]) -> list[Document]:
    return list(Document.objects.with_content().filter(pk__in=pks).only(*_NEEDED).order_by("pk")) if pks else []


def _another_gets_through(failure: _Failure, receiver: Partner, directory: Directory) -> bool:
    """Asked once the channel has blamed the file, or has failed over it twice."""
    row = failure.row
    assert row
    if failure.retry_after or isinstance(failure.error, FileRefused):
        return False
    if row.attempts < 2 and not isinstance(failure.error, FileFailed):
        return False
    stand_in = delivery_order.stand_in_for(row, timezone.now())
    return stand_in is not None and _send(_load([stand_in]), receiver, directory) is None


def _set_aside(row: Document, failure: _Failure, receiver: Partner) -> None:
    now = timezone.now()
    refused = isinstance(failure.error, FileRefused)
    due_at = now + (ledger.HOLD if refused else links.back_off(row.attempts + 1, _LONGEST_ASIDE[row.lane]))
    unchanged = Document.objects.filter(pk=row.pk, status=row.status)
    if row.status == Status.HELD:
        unchanged.update(due_at=due_at, reason=failure.cause)
    else:
        unchanged.change(status=Status.HELD, due_at=due_at, reason=failure.cause, dismissed=False)
    if row.status != Status.HELD or not links.failing(row.peer, row.lane):
        links.worked(Direction.OUT, row.peer, str(receiver), now, lane=row.lane, remark=failure.cause)


def _send(batch: list[Document], receiver: Partner, directory: Directory) -> _Failure | None:
    """Hand over as many as the channel takes, and record that."""
    if archived := next((row for row in batch if row.archive_id), None):  # Resent while it was being archived.
        return _Failure(FileRefused(archived.whereabouts), archived)
    if receiver.hosted:
        _hand_over(batch, receiver, directory)
        return None
    sent: list[Document] = []
    offered: list[Document] = []
    failure, closed = None, False
    assert batch[0].owner
    try:
        with sender_for(receiver, own=batch[0].owner) as channel:
            offered = _offer(batch)
            failure = _one_by_one(channel, offered, sent)
        closed = True
    except (DatabaseError, InterfaceError):
        raise
    except Exception as error:
        failure = failure or _Failure(error, None)
    with transaction.atomic():
        if closed:  # Files count as delivered only once the channel is left without an error.
            _mark_delivered(sent, directory, timezone.now())
        _take_back(offered[len(sent) :], failure)
    if failure:
        context = ledger.log_context(failure.row or batch[0])
        trace = None if isinstance(failure.error, ChannelError) else failure.error
        log.warning("Delivery failed: %s", failure.error, exc_info=trace, extra=context)
    return failure


def _one_by_one(channel: Sender, rows: list[Document], sent: list[Document]) -> _Failure | None:
    """Adds to `sent` what the channel takes, up to its first failure."""
    contents = [row.content for row in rows]
    if len(contents) > 1 and hasattr(channel, "prepare"):
        channel.prepare(contents)
    deadline = time.monotonic() + _BATCH_SECONDS
    for row, content in zip(rows, contents, strict=True):
        try:
            name = channel.send(row.file_name, content)
        except (DatabaseError, InterfaceError):
            raise
        except Exception as error:
            return _Failure(error, row)
        sent.append(row)
        if name != row.file_name:  # A technical ACK will quote this name.
            Document.objects.filter(pk=row.pk).change(file_name=name)
        if time.monotonic() > deadline:
            break
    return None


@transaction.atomic
def _offer(batch: list[Document]) -> list[Document]:
    """Note beforehand that they may arrive, since we may die before we know. Leaves out what a clerk has stopped."""
    open_rows = _lock_unstopped(batch)
    Document.objects.filter(pk__in=[row.pk for row in open_rows], offered_at=None).update(offered_at=timezone.now())
    return open_rows


def _lock_unstopped(batch: list[Document]) -> list[Document]:
    rows = Document.objects.filter(pk__in=[row.pk for row in batch]).select_for_update(no_key=True).order_by("pk")
    unstopped = {pk for pk, status in rows.values_list("pk", "status") if status in _SENDABLE}
    return [row for row in batch if row.pk in unstopped]


def _take_back(unsent: list[Document], failure: _Failure | None) -> None:
    """Of the offered files, those that were never tried or surely did not get through are as they were before."""
    if failure and failure.row:
        failure.row.attempts += 1
        Document.objects.filter(pk=failure.row.pk).update(attempts=F("attempts") + 1)
        if not isinstance(failure.error, ChannelError) or failure.error.may_have_arrived:
            failure.row.offered_at = failure.row.offered_at or timezone.now()
    if untouched := [row.pk for row in unsent if row.offered_at is None]:
        Document.objects.filter(pk__in=untouched).update(offered_at=None)


@transaction.atomic
def _hand_over(batch: list[Document], receiver: Partner, directory: Directory) -> None:
    """The internal channel: the receiver gets a row of its own and checks it like any other."""
    now, sender = timezone.now(), batch[0].owner
    assert sender
    batch = _lock_unstopped(batch)
    copies = [
        Document(
            direction=Direction.IN,
            status=Status.RECEIVED,
            owner=receiver,
            peer=sender.mp_id,
            parent=row,
            recorded_at=now,
            **{field: getattr(row, field) for field in ("lane", "format", "file_name", "packed", "size", "sha256")},
        )
        for row in batch
    ]
    bulk.insert(copies)
    _mark_delivered(batch, directory, now)
    if copies:
        ledger.wake_for(copies[0])


def _mark_delivered(rows: list[Document], directory: Directory, now: datetime) -> None:
    by_deadline: dict[datetime | None, list[int]] = defaultdict(list)
    for row in rows:
        due_at = now + directory.ack_deadline(row.peer, row.document_type) if row.awaits_ack else None
        by_deadline[due_at].append(row.pk)
        log.info("The document is delivered.", extra=ledger.log_context(row))
    for due_at, pks in by_deadline.items():
        delivered = Document.objects.filter(pk__in=pks)
        values = {"status": Status.DELIVERED, "delivered_at": now, "due_at": due_at, "reason": "", "attempts": 0}
        if delivered.filter(status__in=_SENDABLE).change(**values) < len(pks):
            for stopped in delivered.filter(status=Status.DISCARDED):  # The clerk's stop came too late.
                delivered.filter(pk=stopped.pk).change(**values, decided_at=None, dismissed=False)
                stopped.refresh_from_db()
                registry.announce(stopped)
            delivered.filter(delivered_at=None).change(delivered_at=now)  # A quick partner's ACK has come first.
