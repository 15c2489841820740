"""Stands in for the systems of the demo's outside partners. Their files stay in the outbox."""

from datetime import datetime

from rd2portal.exchange.channels.base import Arrival
from rd2portal.exchange.inbound import collecting
from rd2portal.exchange.models import Document, Status
from rd2portal.exchange.outbound import sending
from rd2portal.exchange.work import work_until_idle
from rd2portal.formats import versions
from rd2portal.formats.acknowledgement.values import ACCEPTED, REJECTED, AcknowledgementDocument, Reason
from rd2portal.formats.days import german_day
from rd2portal.formats.message import open_message, write


def acknowledge(now: datetime, *, rejecting: str = "") -> None:
    """Answer every document that awaits its ACK."""
    reasons = (Reason(code=REJECTED), Reason(code="Z13", text=rejecting)) if rejecting else (Reason(code=ACCEPTED),)
    arrivals = []
    for document in Document.objects.with_content().filter(status=Status.DELIVERED, due_at__isnull=False):
        header = open_message(document.content).header
        assert header.sender and header.receiver
        ack = AcknowledgementDocument(
            document_id=sending.new_document_id("ACK", now),
            created_at=now.replace(microsecond=0),
            sender=header.receiver,
            sender_role=header.receiver_role,
            receiver=header.sender,
            receiver_role=header.sender_role,
            received_id=header.document_id,
            received_version=header.version,
            received_type=header.document_type,
            received_created_at=header.created_at,
            reasons=reasons,
        )
        content = write(ack, versions.in_force(versions.ACKNOWLEDGEMENT, german_day(now)))
        name = document.file_name.replace(".xml", "_ACK.xml")
        arrivals.append(Arrival(peer=document.peer, name=name, content=content, key=ack.document_id))
    collecting.store(arrivals, now=now)
    work_until_idle()
