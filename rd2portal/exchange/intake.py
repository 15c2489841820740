"""Giving each stored file its verdict. Verdict, effect, ACK and forwards commit together or not at all."""

import logging
from datetime import datetime

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from rd2portal.exchange import admission, forwards, ledger
from rd2portal.exchange.admission import Reading, Repeated
from rd2portal.exchange.handlers import Incoming, Rejected, Verdict, registry
from rd2portal.exchange.models import Document, Status
from rd2portal.formats.findings import Finding
from rd2portal.formats.header import resource_codes
from rd2portal.market.directory import Directory
from rd2portal.market.models import Partner

log = logging.getLogger(__name__)

_BATCH_FILES = 100
_BATCH_BYTES = 2_000_000
# A file whose batch has broken off this often is taken alone, and in the end set aside: it may be killing the worker.
_SUSPECT_AFTER = 2
_GIVE_UP_AFTER = 10

_HEADER_FIELDS = ("owner_id", "format", "format_version", "document_type", "document_id", "version", "day")
_VERDICT_FIELDS = ("status", "decided_at", "reason_codes", "reason", "stored_findings", "parent_id")


class _Overtaken(Exception):
    """Another worker has decided the file meanwhile."""


def take_in_batch(peer: str, lane: str, *, before: int | None = None) -> bool:
    """Decide the oldest files of a partner's lane; False if there are none. The caller holds the lane's lock."""
    batch = _next_batch(peer, lane, before)
    if not batch:
        return False
    Document.objects.filter(pk__in=[document.pk for document in batch]).update(attempts=F("attempts") + 1)
    directory = Directory()
    readings = [_read(document) for document in batch]
    try:
        with transaction.atomic(), ledger.waking_once():
            new_ids = admission.new_ids(peer, batch)
            for document, reading in zip(batch, readings, strict=True):
                _decide_or_set_aside(document, reading, directory, document.document_id in new_ids)
    except _Overtaken:
        log.warning("Another worker took over the files of %s.", peer)
    return True


def _next_batch(peer: str, lane: str, before: int | None) -> list[Document]:
    waiting = Document.objects.filter(status=Status.RECEIVED, peer=peer, lane=lane).order_by("pk")
    if before is not None:
        waiting = waiting.filter(pk__lt=before)
    chosen: list[int] = []
    total = 0
    for pk, size, attempts in waiting.values_list("pk", "size", "attempts")[:_BATCH_FILES]:
        total += size + (_BATCH_BYTES if attempts >= _SUSPECT_AFTER else 0)
        if chosen and total > _BATCH_BYTES:
            break
        chosen.append(pk)
    return list(Document.objects.with_content().filter(pk__in=chosen).order_by("pk"))


def _read(document: Document) -> Reading | Exception:
    if document.attempts >= _GIVE_UP_AFTER:
        return RuntimeError(_("Die Verarbeitung wurde %(count)s-mal abgebrochen.") % {"count": document.attempts})
    try:
        return admission.read(document)
    except Exception as error:
        return error


def _decide_or_set_aside(
    document: Document, reading: Reading | Exception, directory: Directory, id_is_new: bool
) -> None:
    now = timezone.now()
    try:
        if isinstance(reading, Exception):
            raise reading
        _decide(document, reading, directory, now, id_is_new)
    except (OperationalError, InterfaceError, _Overtaken):
        raise  # Not this file's fault: the batch stays as it is and is taken again.
    except Exception as error:
        log.exception("The file could not be processed.", extra=ledger.log_context(document))
        fallback = directory.default_partner
        document.owner_id = document.owner_id or (fallback.pk if fallback else None)
        cause = f"{type(error).__name__}: {error}".replace("\0", "")[:2000]
        _store(document, _HEADER_FIELDS, status=Status.FAILED, reason=cause)


def _decide(document: Document, reading: Reading, directory: Directory, now: datetime, id_is_new: bool) -> None:
    sender, receiver = _parties(document, reading, directory)
    document.owner = receiver

    def conclude(status: Status, findings: list[Finding], earlier: Document | None = None) -> None:
        errors = [finding for finding in findings if finding.is_error]
        document.status, document.decided_at = status, now
        document.reason_codes = " ".join(dict.fromkeys(finding.code for finding in errors))
        document.reason = "\n".join(finding.message.de for finding in errors[:5]).replace("\0", "")
        document.set_findings(findings)
        _store(document, _HEADER_FIELDS + _VERDICT_FIELDS)
        if reading.message and reading.well_formed:
            ledger.mention(document, resource_codes(reading.message.root))
        verdict = Verdict(
            document=document,
            message=reading.message,
            sender=sender,
            receiver=receiver,
            earlier=earlier,
            directory=directory,
            now=now,
        )
        for acknowledge in registry.acknowledgers:
            acknowledge(verdict)

    try:
        with transaction.atomic():
            if reading.message is None:
                raise Rejected(reading.refusal)
            incoming = Incoming(
                document=document,
                message=reading.message,
                sender=sender,
                receiver=receiver,
                directory=directory,
                now=now,
            )
            admission.admit(incoming, reading, id_is_new=id_is_new)
            handler = registry.handlers.get(document.format)
            onward = handler.receive(incoming) if handler else ()
            conclude(Status.ACCEPTED, incoming.warnings)
            forwards.queue(incoming, onward)
    except Rejected as rejection:
        with transaction.atomic():
            conclude(Status.REJECTED, rejection.findings)
    except Repeated as repeat:
        with transaction.atomic():
            conclude(Status.REPEATED, [], repeat.earlier)
    log.info("The file is %s.", document.status, extra=ledger.log_context(document))


def _parties(document: Document, reading: Reading, directory: Directory) -> tuple[Partner, Partner]:
    """Whose channel the file came by, and which hosted partner answers it."""
    sender = directory.partner(document.peer)
    named = reading.message and reading.message.header.receiver
    # An upload and the internal channel reach one partner only, whatever the header says.
    addressed = None if document.arrival_key else document.owner
    receiver = addressed or (directory.partner(named.mp_id[:64]) if named else None)
    if receiver is None or not receiver.hosted:
        receiver = directory.default_partner
    if sender is None:
        raise LookupError(_("Der Absender %(peer)s ist nicht als Marktpartner angelegt.") % {"peer": document.peer})
    if receiver is None:
        raise LookupError(_("Hier wird kein Marktpartner geführt, der antworten könnte."))
    return sender, receiver


def _store(document: Document, fields: tuple[str, ...], **values: object) -> None:
    values = {field: getattr(document, field) for field in fields} | values
    if not Document.objects.filter(pk=document.pk, status=Status.RECEIVED).change(**values):
        raise _Overtaken
