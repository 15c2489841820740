"""The communication test (A60): a document that asks for nothing but its ACK."""

from datetime import datetime, timedelta

from django.utils.translation import gettext as _

from rd2portal.exchange.models import Document, Status
from rd2portal.exchange.outbound import sending
from rd2portal.formats.others.values import COMMUNICATION_TEST, OtherDocument
from rd2portal.formats.parties import Role
from rd2portal.formats.versions import STATUS_REQUEST
from rd2portal.market.access import Actor
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner

_SENDERS = (Role.GRID_OPERATOR, Role.DATA_PROVIDER)
_RECEIVERS = (Role.GRID_OPERATOR, Role.DISPATCH_AGENT, Role.SUPPLIER)


def can_test(sender: Partner, receiver: Partner) -> bool:
    return sender != receiver and sender.role in _SENDERS and receiver.role in _RECEIVERS


def send_test(*, actor: Actor, sender: Partner, receiver: Partner, now: datetime) -> Document:
    if not can_test(sender, receiver):
        raise Refused(
            _(
                "Einen Kommunikationstest senden Netzbetreiber und Data Provider an andere Netzbetreiber, "
                "Einsatzverantwortliche und Lieferanten."
            )
        )
    test = OtherDocument(
        format=STATUS_REQUEST,
        document_id=sending.new_document_id("TEST", now),
        document_type=COMMUNICATION_TEST,
        created_at=now.replace(microsecond=0),
        sender=sender.party,
        sender_role=sender.role,
        receiver=receiver.party,
        receiver_role=receiver.role,
    )
    return sending.send(actor=actor, sender=sender, format=STATUS_REQUEST, value=test, now=now)


def round_trip(document: Document) -> timedelta | None:
    """From the delivery of a sent document to the arrival of its ACK."""
    if document.status in (Status.ACCEPTED, Status.REJECTED) and document.delivered_at and document.decided_at:
        return max(document.decided_at - document.delivered_at, timedelta())
    return None
