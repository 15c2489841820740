"""Passing an accepted document on, under the receiver's own header."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from rd2portal.exchange import ledger
from rd2portal.exchange.forwarding import holders
from rd2portal.exchange.forwarding.holders import Copy
from rd2portal.exchange.handlers import Forward, Incoming, Rerouting, registry
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.formats.days import german_day
from rd2portal.formats.elements.codec import MISSING
from rd2portal.formats.elements.header import resource_codes
from rd2portal.formats.files.filenames import document_name
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.forwarding import Bodies, forward, withdrawal, zeroed_series
from rd2portal.formats.message import Message, open_message
from rd2portal.formats.text import Text
from rd2portal.market.directory import Directory
from rd2portal.market.models import Partner

_LARGE_FILE = 1_000_000
_EARLIER_VERSION = Text("Die vorige Version für diesen Empfänger", "This receiver's previous version")


def queue(incoming: Incoming, onward: Iterable[Forward]) -> None:
    queue_copies(incoming, holders.next_copies(incoming.document, onward))


def queue_copies(incoming: Incoming, copies: Iterable[Copy]) -> None:
    """The forwards of a file that has just been accepted, and then those that it makes due."""
    bodies: Bodies = {}
    for copy in copies:
        row = _row(incoming.document, copy, incoming.now)
        if incoming.directory.partner(copy.mp_id) is None:
            row.status = Status.WAITING
        elif _can_be_built_at_once(copy, incoming.document):
            _build(row, copy, incoming.message, incoming.receiver, incoming.directory, incoming.now, bodies)
        codes = resource_codes(incoming.message.root) if copy.resources is None else copy.resources | copy.zeroed
        ledger.enter_later(row, codes)
        ledger.wake_for(row)
    if incoming.rerouting:
        catch_up(incoming.rerouting, incoming.now)


def _can_be_built_at_once(copy: Copy, original: Document) -> bool:
    """The export builds the others: in order, if they rest on the previous forward, and outside any transaction."""
    return not (copy.withdrawn or copy.zeroed) and original.size < _LARGE_FILE


def catch_up(rerouting: Rerouting, now: datetime) -> None:
    """Give those who have joined a resource the current version of what still holds for it."""
    holders.change_routes()
    for still_holding in dict.fromkeys(handler.still_holding for handler in registry.handlers.values()):
        if still_holding is None:
            continue
        for original, routes in still_holding(rerouting):
            original.owner = rerouting.owner
            for copy in holders.missing_copies(original, routes):
                row = _row(original, copy, now)
                named = original.mentions.values_list("code", flat=True)
                ledger.enter_later(row, named if copy.resources is None else copy.resources | copy.zeroed)
                ledger.wake_for(row)


def _row(original: Document, copy: Copy, now: datetime) -> Document:
    return Document(
        direction=Direction.OUT,
        status=Status.QUEUED,
        lane=original.lane,
        owner=original.owner,
        peer=copy.mp_id,
        parent=original,
        format=original.format,
        document_type=original.document_type,
        document_id=copy.document_id,
        version=copy.version,
        day=original.day,
        recorded_at=now,
        routing=copy.routing,
    )


def build(row: Document, original: Message, sender: Partner, directory: Directory, now: datetime) -> None:
    """Give a forward its final bytes, or hold it where the receiver's version cannot say the same. Does not save.

    A large original's tree is used up.
    """
    _build(row, Copy.of(row), original, sender, directory, now)


def _build(
    row: Document,
    copy: Copy,
    original: Message,
    sender: Partner,
    directory: Directory,
    now: datetime,
    bodies: Bodies | None = None,
) -> None:
    receiver = directory.party(row.peer)
    version = directory.versions_between(ours=sender.mp_id, theirs=row.peer, format=row.format, day=german_day(now))[0]
    created_at = now.replace(microsecond=0)
    try:
        if copy.withdrawn:
            assert row.version
            held = _previous(row)
            content = withdrawal(
                held, of=original.header, document_version=row.version, created_at=created_at, version=version
            )
        else:
            content = forward(
                original,
                sender=sender.party,
                sender_role=sender.role,
                receiver=receiver,
                receiver_role=copy.role,
                document_id=row.document_id,
                created_at=created_at,
                resources=copy.resources,
                order=copy.order,
                version=version,
                document_version=row.version,
                in_place=bool(row.parent and row.parent.size >= _LARGE_FILE),
                extra_series=zeroed_series(_previous(row), copy.zeroed, of=original.header) if copy.zeroed else (),
                bodies=bodies,
            )
        if version != str(original.version):
            ledger.require_conformant(content, directory, now)
    except NotExpressible as error:
        ledger.hold(row, error.findings, now)
    else:
        header = replace(
            original.header, sender=sender.party, receiver=receiver, document_id=row.document_id, version=row.version
        )
        ledger.finalise(row, content, name=document_name(header), version=version, now=now)


def _previous(row: Document) -> Message:
    """The last forward under this ID that was written out."""
    earlier = ledger.versions_of(row).filter(pk__lt=row.pk, exported_at__isnull=False).with_content()
    previous = earlier.order_by("pk").last()
    if previous is None or not previous.packed:
        raise NotExpressible([MISSING.finding(label=_EARLIER_VERSION)])
    return open_message(previous.content)
