"""Answering each incoming file with one ACK."""

from acknowledgements.models import Standing
from acknowledgements.records import record_of
from rd2portal.exchange import batching, ledger
from rd2portal.exchange.handlers import Verdict
from rd2portal.exchange.models import Direction, Document, Lane
from rd2portal.exchange.outbound.sending import new_document_id
from rd2portal.formats.acknowledgement.answer import answer
from rd2portal.formats.acknowledgement.values import AcknowledgementDocument
from rd2portal.formats.days import german_day
from rd2portal.formats.files.filenames import ack_name
from rd2portal.formats.files.parsing import sniff_format
from rd2portal.formats.message import GUESTS, open_message, write
from rd2portal.formats.parties import Role
from rd2portal.formats.versions import ACKNOWLEDGEMENT, FORMATS
from rd2portal.market.models import Partner

# These two never send in any process, so no ACK can name their role. A stray file of theirs is answered all the same,
# under the role of the partner who stands before them in the chain.
_NEAREST_ROLE: dict[str, str] = {Role.PLANT_OPERATOR: Role.DISPATCH_AGENT, Role.BALANCE_RESPONSIBLE: Role.SUPPLIER}


def acknowledge(verdict: Verdict) -> None:
    answered = verdict.document
    if answered.is_ack or _is_outside_redispatch(verdict):
        return
    ack, content, version = _first_answer(verdict.earlier) or _new_answer(verdict)
    file = Document(
        direction=Direction.OUT,
        lane=Lane.URGENT,
        owner=verdict.receiver,
        peer=answered.peer,
        parent=answered,
        format=ACKNOWLEDGEMENT,
        document_id=ack.document_id,
        recorded_at=verdict.now,
    )
    ledger.finalise(file, content, name=ack_name(answered.file_name), version=version, now=verdict.now)
    ledger.enter_later(file)
    batching.insert(record_of(ack, file=file, subject=answered, standing=Standing.WRITTEN))
    ledger.wake_for(file)


def _is_outside_redispatch(verdict: Verdict) -> bool:
    if Partner.Scheme.BNB in (verdict.sender.scheme, verdict.receiver.scheme):
        return True
    return (
        verdict.message.format not in FORMATS if verdict.message else sniff_format(verdict.document.content) in GUESTS
    )


def _new_answer(verdict: Verdict) -> tuple[AcknowledgementDocument, bytes, str]:
    ours, theirs = verdict.receiver, verdict.sender
    version = verdict.directory.versions_between(
        ours=ours.mp_id, theirs=theirs.mp_id, format=ACKNOWLEDGEMENT, day=german_day(verdict.now)
    )[0]
    ack = answer(
        header=verdict.message.header if verdict.message else None,
        file_name=verdict.document.file_name,
        sender=ours.party,
        sender_role=ours.role,
        receiver=theirs.party,
        receiver_role=_NEAREST_ROLE.get(theirs.role, theirs.role),
        document_id=new_document_id("ACK", verdict.now),
        created_at=verdict.now.replace(microsecond=0),
        findings=verdict.document.findings,
        version=version,
    )
    return ack, write(ack, version), version


def _first_answer(earlier: Document | None) -> tuple[AcknowledgementDocument, bytes, str] | None:
    """What the file that this one repeats was answered with, unless that is archived."""
    file = earlier and Document.objects.with_content().filter(parent=earlier, format=ACKNOWLEDGEMENT).last()
    if not file or not file.content:
        return None
    return open_message(file.content).value, file.content, file.format_version
