"""Getting files into the ledger. Nothing is checked here, and nothing leaves its source before it is stored."""

import hashlib
import logging
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange import bulk, ledger, links
from rd2portal.exchange.channels.base import Arrival, ChannelError, FileFailed
from rd2portal.exchange.channels.registry import SourceRef, open_source
from rd2portal.exchange.locks import alone, take_turn
from rd2portal.exchange.models import Direction, Document, Lane, Status
from rd2portal.formats.files.parsing import sniff_format
from rd2portal.formats.versions import FORMATS
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner

log = logging.getLogger(__name__)

UPLOADED = Action("document.uploaded", gettext_lazy("Datei von Hand eingespielt"))
_BATCH_FILES = 200
_BATCH_BYTES = 8_000_000


def incoming(name: str, content: bytes, *, peer: str, now: datetime) -> Document:
    """An unsaved row for a file that has just come."""
    printable = "".join(character if character.isprintable() else "_" for character in name)
    format = sniff_format(content)
    document = Document(
        direction=Direction.IN,
        status=Status.RECEIVED,
        lane=Lane.of(format),
        format=format if format in FORMATS else "",  # A guess, until the file has been read.
        peer=peer,
        file_name=printable[-255:] or "_",
        recorded_at=now,
    )
    document.set_content(content)
    return document


def store(arrivals: Sequence[Arrival], *, now: datetime) -> list[Document]:
    """Store what has not been stored before, and return the new rows."""
    directory = Directory()
    rows = [_row(arrival, directory, now) for arrival in arrivals]
    with transaction.atomic():
        take_turn("store")
        keys = [row.arrival_key for row in rows]
        known = set(Document.objects.filter(arrival_key__in=keys).values_list("arrival_key", flat=True))
        new = list({row.arrival_key: row for row in rows if row.arrival_key not in known}.values())
        bulk.insert(new)
        for row in {(row.peer, row.lane): row for row in new if row.status == Status.RECEIVED}.values():
            ledger.wake_for(row)
    return new


def _row(arrival: Arrival, directory: Directory, now: datetime) -> Document:
    proven = arrival.peer.isascii() and arrival.peer.isdigit() and len(arrival.peer) == 13 and not arrival.quarantine
    row = incoming(arrival.name, arrival.content, peer=arrival.peer if proven else "", now=now)
    row.arrival_key = hashlib.sha256(ascii((arrival.peer, arrival.key, row.sha256)).encode()).hexdigest()
    if not proven or directory.partner(arrival.peer) is None:
        unknown = _("Der Absender %(peer)s ist nicht als Marktpartner angelegt.") % {"peer": ascii(arrival.peer)[1:-1]}
        row.status, row.owner = Status.QUARANTINED, directory.default_partner
        row.reason = arrival.quarantine.replace("\0", "") or unknown
    return row


@transaction.atomic
def upload(*, actor: Actor, receiver: Partner, sender: Partner, name: str, content: bytes, now: datetime) -> Document:
    """Take in a file that reached a clerk some other way. It is checked and answered like any other."""
    actor.require(Right.EDIT, receiver.pk)
    if sender.hosted:
        raise Refused(_("%(partner)s wird hier geführt und sendet selbst.") % {"partner": sender})
    document = incoming(name, content, peer=sender.mp_id, now=now)
    document.owner, document.created_by = receiver, actor.user
    if receiver.requires_approval:
        document.status = Status.APPROVAL
    document.save()
    facts = {"sender": sender.mp_id, "sha256": document.sha256}
    UPLOADED.record(document, actor=actor, owner_id=receiver.pk, now=now, after=facts)
    ledger.wake_for(document)
    return document


def collect(source: SourceRef) -> None:
    """Empty one source into the ledger."""
    with alone(f"collect {source.key}") as held:
        if not held:
            return
        try:
            with open_source(source.key) as opened:
                for batch in _batches(opened.waiting()):
                    store(batch, now=timezone.now())
                    for arrival in batch:
                        opened.remove(arrival)
        except ChannelError as error:
            log.warning("Collecting from %s failed: %s", source.label, error)
            # One item that cannot be read is shown, but must not slow down the others.
            longest = source.interval * (1 if isinstance(error, FileFailed) else 5)
            links.failed(
                Direction.IN,
                source.key,
                source.label,
                str(error),
                timezone.now(),
                longest=longest,
                retry_after=error.retry_after,
            )
        else:
            links.worked(Direction.IN, source.key, source.label, timezone.now(), pause=source.interval)


def _batches(arrivals: Iterable[Arrival]) -> Iterator[list[Arrival]]:
    """What a source gave before it failed is still stored."""
    batch: list[Arrival] = []
    size = 0
    try:
        for arrival in arrivals:
            batch.append(arrival)
            size += len(arrival.content)
            if len(batch) >= _BATCH_FILES or size >= _BATCH_BYTES or getattr(arrival, "fleeting", False):
                yield batch
                batch, size = [], 0
    except ChannelError:
        if batch:
            yield batch
        raise
    if batch:
        yield batch
