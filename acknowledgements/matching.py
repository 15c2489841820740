"""Finding the sent document that an incoming ACK answers, and giving it its status."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from acknowledgements import notices
from acknowledgements.models import Acknowledgement, Notice, Standing
from acknowledgements.records import record_of
from rd2portal.exchange.handlers import Forward, Incoming, registry
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.exchange.outcome_sweep import onward_once_accepted
from rd2portal.formats.acknowledgement.values import AcknowledgementDocument
from rd2portal.formats.versions import ACKNOWLEDGEMENT
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action

DISMISSED = Action("acknowledgement.dismissed", _("ACK als erledigt markiert"))
_DECIDED = (Status.ACCEPTED, Status.REJECTED)


def receive(incoming: Incoming) -> list[Forward]:
    ack: AcknowledgementDocument = incoming.message.value
    file = incoming.document
    subject = _subject(ack, file)
    standing = _standing(ack, file, subject) if subject else Standing.UNMATCHED
    record = record_of(ack, file=file, subject=subject, standing=standing)
    record.save(force_insert=True)
    if subject is None:
        return []
    file.parent = subject
    if standing in (Standing.MATCHED, Standing.LATE):
        _decide(subject, record, incoming)
        if not ack.accepted:
            notices.note([subject.pk], Notice.Kind.REJECTED)
    elif standing == Standing.CONTRADICTING:
        notices.note([subject.pk], Notice.Kind.CONTRADICTED)
    return []


def _subject(ack: AcknowledgementDocument, file: Document) -> Document | None:
    """Where an ID or a name has been used twice, the ACK answers the oldest that is still open, or else the newest."""
    if ack.received_id is not None:
        named = Document.objects.filter(document_id=ack.received_id)
    elif ack.received_file_name:
        name = ack.received_file_name
        named = Document.objects.filter(file_name__in={name, name.removesuffix(".gz")})
    else:
        return None
    sent = named.filter(peer=file.peer, owner=file.owner_id, direction=Direction.OUT, exported_at__isnull=False)
    fitting = [
        row
        for row in sent.exclude(format=ACKNOWLEDGEMENT).select_for_update().order_by("pk")
        if ack.received_type in (None, row.document_type)
        and (row.version is None or ack.received_version in (None, row.version))
    ]
    if len({(row.document_type, row.version) for row in fitting}) != 1:
        return None  # None fits, or the ACK leaves out the version or type that would tell them apart.
    return next((row for row in fitting if row.status not in _DECIDED), fitting[-1])


def _standing(ack: AcknowledgementDocument, file: Document, subject: Document) -> Standing:
    if subject.status in _DECIDED:
        return Standing.REPEATED if ack.accepted == (subject.status == Status.ACCEPTED) else Standing.CONTRADICTING
    seen = Acknowledgement.objects.filter(
        document__document_id=file.document_id, document__peer=file.peer, owner=file.owner_id, accepted=False
    )
    if not ack.accepted and seen.exists():  # The old rejection once more says nothing about what was sent since.
        return Standing.REPEATED
    return Standing.LATE if subject.due_at and file.recorded_at > subject.due_at else Standing.MATCHED


def _decide(subject: Document, record: Acknowledgement, incoming: Incoming) -> None:
    verdict = {
        "status": Status.ACCEPTED if record.accepted else Status.REJECTED,
        "onward": onward_once_accepted(subject, incoming.sender) if record.accepted else "",
        "decided_at": incoming.document.recorded_at,
        "reason_codes": record.reason_codes,
        "reason": record.reason,
        "dismissed": False,
        "reported": "",
    }
    Document.objects.filter(pk=subject.pk).change(**verdict)
    vars(subject).update(verdict)
    registry.announce(subject)


@transaction.atomic
def dismiss(*, acknowledgement_id: int, actor: Actor, now: datetime) -> Acknowledgement:
    """Take a contradicting or unmatched ACK off the start page."""
    record = Acknowledgement.objects.permitted(actor).get(pk=acknowledgement_id)
    actor.require(Right.EDIT, record.owner_id)
    if Acknowledgement.objects.needing_attention().filter(pk=record.pk).update(dismissed=True):
        DISMISSED.record(record, actor=actor, owner_id=record.owner_id, now=now)
    return record
