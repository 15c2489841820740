"""Passing an accepted document on, under the receiver's own header."""

import base64
import hashlib
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from rd2portal.exchange import ledger
from rd2portal.exchange.handlers import Forward, Incoming
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.formats.days import german_day
from rd2portal.formats.filenames import document_name
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.forwarding import forward
from rd2portal.formats.header import resource_codes
from rd2portal.formats.message import Message
from rd2portal.market.directory import Directory
from rd2portal.market.models import Partner


def queue(incoming: Incoming, onward: Iterable[Forward]) -> None:
    original = incoming.document
    for route in {route.mp_id: route for route in onward if route.mp_id != incoming.receiver.mp_id}.values():
        row = Document(
            direction=Direction.OUT,
            status=Status.WAITING,
            lane=original.lane,
            owner=incoming.receiver,
            peer=route.mp_id,
            parent=original,
            format=original.format,
            document_type=original.document_type,
            document_id=_id_for(original, route.mp_id),
            version=original.version,
            day=original.day,
            recorded_at=incoming.now,
            routing={
                "role": route.role,
                "resources": None if route.resources is None else sorted(route.resources),
                "order": route.order,
            },
        )
        if incoming.directory.partner(route.mp_id):
            build(row, incoming.message, incoming.receiver, incoming.directory, incoming.now)
        ledger.enter(row, resource_codes(incoming.message.root) if route.resources is None else route.resources)
        ledger.wake_for(row)


def _id_for(original: Document, receiver: str) -> str:
    """Follows from the original's identity, so that every version of it is forwarded under one ID."""
    assert original.owner
    identity = (original.owner.mp_id, original.peer, original.document_type, original.document_id, receiver)
    return "W-" + base64.b32encode(hashlib.sha256("\n".join(identity).encode()).digest()[:15]).decode()


def build(row: Document, original: Message, sender: Partner, directory: Directory, now: datetime) -> None:
    """Give a forward its final bytes, or hold it where the receiver's version cannot say the same. Does not save."""
    assert row.routing is not None
    receiver = directory.party(row.peer)
    version = directory.versions_between(ours=sender.mp_id, theirs=row.peer, format=row.format, day=german_day(now))[0]
    resources, order = row.routing["resources"], row.routing["order"]
    try:
        content = forward(
            original,
            sender=sender.party,
            sender_role=sender.role,
            receiver=receiver,
            receiver_role=row.routing["role"],
            document_id=row.document_id,
            created_at=now.replace(microsecond=0),
            resources=None if resources is None else frozenset(resources),
            order=tuple(order) if order else None,
            version=version,
        )
        if version != str(original.version):
            ledger.require_conformant(content, directory, now)
    except NotExpressible as error:
        ledger.hold(row, error.findings, now)
    else:
        header = replace(original.header, sender=sender.party, receiver=receiver, document_id=row.document_id)
        ledger.finalise(row, content, name=document_name(header), version=version, now=now)
