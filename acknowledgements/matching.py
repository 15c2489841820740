"""Finding the sent document that an incoming ACK answers, and giving it its status."""

from datetime import datetime

from django.db import transaction
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from acknowledgements import notices
from acknowledgements.models import Acknowledgement, Notice, Standing
from acknowledgements.records import record_of
from acknowledgements.rules import FILE_NAME_CASE
from rd2portal.exchange import ledger
from rd2portal.exchange.forwarding.outcome_sweep import onward_once_accepted
from rd2portal.exchange.handlers import Forward, Incoming, registry
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.formats.acknowledgement.flawed import read_what_is_there
from rd2portal.formats.acknowledgement.values import AcknowledgementDocument
from rd2portal.formats.versions import ACKNOWLEDGEMENT
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action

DISMISSED = Action("acknowledgement.dismissed", _("ACK als erledigt markiert"))
_DECIDED = (Status.ACCEPTED, Status.REJECTED)
_UNANSWERED = (Status.EXPORTED, Status.HELD, Status.DELIVERED, Status.OVERDUE)


def receive(incoming: Incoming) -> list[Forward]:
    ack, file = _read(incoming), incoming.document
    subject = _subject(ack, file) or _subject_in_other_case(ack, incoming)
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


def _read(incoming: Incoming) -> AcknowledgementDocument:
    message = incoming.message
    if incoming.warnings and (message.version_findings() or message.schema_findings()):
        return read_what_is_there(message.root, message.header)
    ack: AcknowledgementDocument = message.value
    return ack


def _subject(ack: AcknowledgementDocument, file: Document) -> Document | None:
    if ack.received_id is not None:
        return _answered(Q(document_id=ack.received_id), ack, file)
    if ack.received_file_name:
        return _answered(Q(file_name__in=_names(ack.received_file_name)), ack, file)
    return None


def _subject_in_other_case(ack: AcknowledgementDocument, incoming: Incoming) -> Document | None:
    """No index finds a name in another case, so only the documents that are still unanswered are searched."""
    if ack.received_id is not None or not ack.received_file_name:
        return None
    unanswered = Document.objects.annotate(lower=Lower("file_name")).filter(
        owner=incoming.receiver, status__in=_UNANSWERED, lower__in=_names(ack.received_file_name.lower())
    )
    subject = _answered(Q(pk__in=unanswered.values("pk")), ack, incoming.document)
    if subject:
        incoming.enforce(
            [FILE_NAME_CASE.finding(("received_file_name",), found=ack.received_file_name, expected=subject.file_name)]
        )
    return subject


def _names(quoted: str) -> set[str]:
    return {quoted, quoted.removesuffix(".gz")}


def _answered(named: Q, ack: AcknowledgementDocument, file: Document) -> Document | None:
    """Where an ID or a name has been used twice, the ACK answers the oldest that is still open, or else the newest."""
    sent = Document.objects.filter(
        named, peer=file.peer, owner=file.owner_id, direction=Direction.OUT, exported_at__isnull=False
    )
    fitting = [
        row
        for row in sent.exclude(format=ACKNOWLEDGEMENT).select_for_update(no_key=True).order_by("pk")
        if ack.received_type in (None, row.document_type)
        and (row.version is None or ack.received_version in (None, row.version))
    ]
    if len({(row.document_type, row.version) for row in fitting}) != 1:
        return None  # None fits, or the ACK leaves out the version or type that would tell them apart.
    return next((row for row in fitting if row.status in _UNANSWERED), fitting[-1])


def _standing(ack: AcknowledgementDocument, file: Document, subject: Document) -> Standing:
    if subject.status in _DECIDED:
        if ack.accepted == (subject.status == Status.ACCEPTED):
            return Standing.REPEATED
        if not (ack.accepted and _rejected_by_a_copy(subject)):
            return Standing.CONTRADICTING
    elif not ack.accepted and _is_older_than_the_resend(file, subject):
        return Standing.REPEATED
    return Standing.LATE if subject.due_at and file.recorded_at > subject.due_at else Standing.MATCHED


def _is_older_than_the_resend(file: Document, subject: Document) -> bool:
    """A rejection that came before the clerk sent the document again says nothing about this attempt."""
    return bool(subject.queued_at and file.recorded_at < subject.queued_at and subject.answers.filter(accepted=False))


def _rejected_by_a_copy(subject: Document) -> bool:
    """An earlier rejection's very bytes count again, but may be a stray copy: an acceptance overrules them."""
    deciding = subject.answers.filter(standing__in=(Standing.MATCHED, Standing.LATE)).order_by("pk").last()
    if deciding is None:
        return False
    file = deciding.document
    return ledger.versions_of(file).filter(sha256=file.sha256, pk__lt=file.pk).exists()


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
    for field, value in verdict.items():
        setattr(subject, field, value)
    registry.announce(subject)


@transaction.atomic
def dismiss(*, acknowledgement_id: int, actor: Actor, now: datetime) -> Acknowledgement:
    """Take a contradicting or unmatched ACK off the start page."""
    record = Acknowledgement.objects.permitted(actor).get(pk=acknowledgement_id)
    actor.require(Right.EDIT, record.owner_id)
    if Acknowledgement.objects.needing_attention().filter(pk=record.pk).update(dismissed=True):
        DISMISSED.record(record, actor=actor, owner_id=record.owner_id, now=now)
    return record
