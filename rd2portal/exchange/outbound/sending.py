"""Use cases that put a hosted partner's own documents into the outbox."""

import secrets
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange import ledger
from rd2portal.exchange.drafts.review import Checked
from rd2portal.exchange.handlers import registry
from rd2portal.exchange.locks import take_turn
from rd2portal.exchange.models import Direction, Document, Lane, Status
from rd2portal.formats import versions
from rd2portal.formats.days import german_day
from rd2portal.formats.elements.header import resource_codes
from rd2portal.formats.findings import Finding, NotExpressible, weigh
from rd2portal.formats.message import Message, open_message, strict_findings, write
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.directory import Directory
from rd2portal.market.errors import NotConformant, Refused
from rd2portal.market.models import Partner

SENT = Action("document.sent", gettext_lazy("Dokument gesendet"))
SUBMITTED = Action("document.submitted", gettext_lazy("Dokument zur Freigabe vorgelegt"))


@dataclass(frozen=True, slots=True)
class Preview(Checked):
    content: bytes  # Empty where the version due cannot hold the values.
    findings: list[Finding]


def new_document_id(prefix: str, now: datetime) -> str:
    """An ID that a clerk can read out and that no other installation or restored backup will make again."""
    return f"{prefix}-{german_day(now):%Y%m%d}-{secrets.token_hex(6).upper()}"


def preview(*, format: str, value: Any, now: datetime, directory: Directory | None = None) -> Preview:
    """A typed document as its receiver would get it, with everything that is wrong with it."""
    directory = directory or Directory()
    version = directory.versions_between(
        ours=value.sender.mp_id, theirs=value.receiver.mp_id, format=format, day=german_day(now)
    )[0]
    try:
        content = write(value, version)
    except NotExpressible as error:
        return Preview(b"", error.findings)
    return Preview(content, weigh(strict_findings(content, now=now), directory.severities))


def send(*, actor: Actor, sender: Partner, format: str, value: Any, now: datetime) -> Document:
    """Queue a typed document, in the caller's transaction. Raises NotConformant rather than queue a faulty one."""
    actor.require(Right.EDIT, sender.pk)
    return send_previewed(actor=actor, sender=sender, composed=preview(format=format, value=value, now=now), now=now)


def send_previewed(*, actor: Actor, sender: Partner, composed: Preview, now: datetime) -> Document:
    """Like `send`, for what `preview` has just written and checked."""
    actor.require(Right.EDIT, sender.pk)
    if not composed.conformant:
        raise NotConformant(composed.findings)
    message = open_message(composed.content, on=german_day(now))
    return _queue(actor, sender, message, composed.content, composed.findings, now)


def send_file(*, actor: Actor, sender: Partner, content: bytes, now: datetime) -> Document:
    """Queue a file that the partner's own system has composed, and enter it in the partner's books."""
    actor.require(Right.EDIT, sender.pk)
    findings = weigh(strict_findings(content, now=now), Directory().severities)
    if any(finding.is_error for finding in findings):
        raise NotConformant(findings)
    message = open_message(content, on=german_day(now))
    if message.format == versions.ACKNOWLEDGEMENT:
        raise Refused(_("ACKs schreibt das Portal selbst."))
    with transaction.atomic():
        document = _queue(actor, sender, message, ledger.plain_xml(message, content), findings, now)
        handler = registry.handlers.get(message.format)
        if handler and handler.book:
            handler.book(document, message, actor)
    return document


@transaction.atomic
def _queue(
    actor: Actor, sender: Partner, message: Message, content: bytes, findings: list[Finding], now: datetime
) -> Document:
    header = message.header
    if header.receiver is None:
        raise Refused(_("Das Dokument nennt keinen Empfänger."))
    if not sender.hosted or (
        header.sender and (header.sender.mp_id, header.sender_role) != (sender.mp_id, sender.role)
    ):
        raise Refused(_("Der Absender im Dokument ist nicht %(partner)s.") % {"partner": sender})
    document = Document(
        direction=Direction.OUT,
        status=Status.APPROVAL if sender.requires_approval else Status.QUEUED,
        lane=Lane.of(message.format),
        owner=sender,
        peer=header.receiver.mp_id,
        recorded_at=now,
        created_by=actor.user,
    )
    document.set_header(header, message.version)
    document.set_content(content)
    document.set_findings(findings)
    take_turn(f"send {sender.pk} {document.document_id}")
    taken = ledger.versions_of(document).exclude(status=Status.REJECTED)
    taken = taken.exclude(status=Status.DISCARDED, offered_at=None)  # One that was stopped later may have arrived.
    if any((version or 0) >= (document.version or 0) for version in taken.values_list("version", flat=True)):
        raise Refused(_("%(document)s oder eine höhere Version wurde schon gesendet.") % {"document": document})
    ledger.enter(document, resource_codes(message.root))
    facts = {"receiver": document.peer, "type": document.document_type, "sha256": document.sha256}
    action = SUBMITTED if sender.requires_approval else SENT
    action.record(document, actor=actor, owner_id=sender.pk, now=now, after=facts)
    ledger.wake_for(document)
    return document
