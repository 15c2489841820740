"""Giving each stored file its verdict. Verdict, effect, ACK and forwards commit together or not at all."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from datetime import datetime
from functools import partial

from django.db import DatabaseError, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from rd2portal.exchange import batching, ledger
from rd2portal.exchange.forwarding import forwards, holders
from rd2portal.exchange.handlers import Incoming, Rejected, Verdict, registry
from rd2portal.exchange.inbound import admission, intake_order
from rd2portal.exchange.inbound.admission import Reading, Repeated
from rd2portal.exchange.models import Direction, Document, Lane, Status
from rd2portal.formats.elements.header import resource_codes
from rd2portal.formats.findings import Finding
from rd2portal.formats.versions import STAMMDATEN
from rd2portal.market.directory import Directory
from rd2portal.market.models import Partner

log = logging.getLogger(__name__)

_GIVE_UP_AFTER = 3  # Attempts that broke off: one in its batch, and two alone.
# PostgreSQL's errors that come from a file's content: a limit exceeded, or memory used up.
_FAULTS_OF_A_FILE = ("54", "53200")

_HEADER_FIELDS = ("owner_id", "format", "format_version", "document_type", "document_id", "version", "day")
_VERDICT_FIELDS = ("status", "decided_at", "reason_codes", "reason", "stored_findings", "parent_id", "onward")


class _Overtaken(Exception):
    """Another worker has decided one of the files meanwhile."""


class _File:
    """A stored file, and what can be learnt of it outside the transaction."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.reading = Reading()
        self.resources: list[str] = []
        self.prepared: object = None
        self.fault: Exception | None = None
        try:
            if document.attempts >= _GIVE_UP_AFTER:
                broken_off = _("Die Verarbeitung wurde %(count)s-mal abgebrochen.")
                raise RuntimeError(broken_off % {"count": document.attempts})
            document.format = ""  # What stood there was a guess.
            self.reading = admission.read(document)
            if self.reading.message and self.reading.well_formed:
                self.resources = resource_codes(self.reading.message.root)
                self.prepared = registry.prepare(self.reading.message)
        except Exception as error:
            self.fault = error


def take_in_batch(peer: str, lane: str, *, before: int | None = None, all_lanes: bool = False) -> bool:
    """Decide the next files of a partner's lane; False if none can be. The caller holds the lane's lock.

    With `all_lanes` the caller works through the other lanes too, so nothing is gained by changing a file's lane.
    """
    pks = intake_order.next_batch(peer, lane, timezone.now(), before=before)
    if not pks:
        return False
    documents = _load(pks)
    batch = Document.objects.filter(pk__in=pks)
    batch.update(attempts=F("attempts") + 1)
    try:
        files = [_File(document) for document in documents]
        if lane == Lane.URGENT and not all_lanes:
            files = _leave_to_bulk(files)
        _decide_all(files)
    except _Overtaken:
        log.warning("Another worker took over the files of %s.", peer)
    except (OperationalError, InterfaceError) as error:
        sqlstate = getattr(error.__cause__, "sqlstate", None) or ""
        if not sqlstate.startswith(_FAULTS_OF_A_FILE):
            with suppress(DatabaseError, InterfaceError):  # A full disk or a deadlock does not count against them.
                batch.filter(attempts__gt=0).update(attempts=F("attempts") - 1)
        raise
    return True


def _load(pks: list[int]) -> list[Document]:
    return list(Document.objects.with_content().select_related("owner").filter(pk__in=pks).order_by("pk"))


def _leave_to_bulk(files: list[_File]) -> list[_File]:
    """An ACK of our own master data changes them, so it has to wait for a running import. No order may wait with it."""
    acks = {
        file: file.reading.message.value
        for file in files
        if file.document.is_ack and file.reading.message and file.reading.well_formed
    }
    if not acks or connection.vendor == "sqlite":  # With one writer, all wait for one another anyway.
        return files
    names = {file: (ack.received_file_name or "").removesuffix(".gz") for file, ack in acks.items()}
    ours = Document.objects.filter(
        Q(document_id__in={ack.received_id for ack in acks.values()}) | Q(file_name__in=set(names.values()) - {""}),
        peer=files[0].document.peer,
        direction=Direction.OUT,
        format=STAMMDATEN,
        routing__isnull=True,
    )
    known = {name for pair in ours.values_list("document_id", "file_name") for name in pair if name}
    moved = [file for file, ack in acks.items() if ack.received_id in known or names[file] in known]
    for file in moved:
        document = file.document
        document.lane = Lane.BULK
        Document.objects.filter(pk=document.pk).update(lane=Lane.BULK, format=document.format, attempts=0)
        ledger.wake_for(document)
    return [file for file in files if file not in moved]


def _decide_all(files: list[_File]) -> None:
    """All at once; if one of them fails, again one at a time, each behind a savepoint."""
    if len(files) > 1:
        try:
            _decide_together(files)
            return
        except (OperationalError, InterfaceError, _Overtaken):
            raise
        except Exception as error:
            log.info("The batch is decided one file at a time, because of %r.", error)
            files = _read_again(files)
    if files:
        _decide_singly(files)


def _read_again(files: list[_File]) -> list[_File]:
    """Without whatever the failed batch has left on their rows. The present attempt still does not count."""
    attempts = {file.document.pk: file.document.attempts for file in files}
    documents = _load(list(attempts))
    for document in documents:
        document.attempts = attempts[document.pk]
    return [_File(document) for document in documents]


def _decide_together(files: list[_File]) -> None:
    directory = Directory()
    resources = {code for file in files for code in file.resources}
    with transaction.atomic(), ledger.waking_once():
        new_ids = _begin(files)
        with batching.together(resources, {file.document.document_id for file in files}) as batch:
            for file in files:
                if file.fault:
                    with batch.file(()):
                        _set_aside(file.document, file.fault, directory)
                else:
                    atomic = partial(batch.file, (file.document.document_id, *file.resources))
                    _decide(file, directory, timezone.now(), new_ids, atomic)


def _decide_singly(files: list[_File]) -> None:
    directory = Directory()
    with transaction.atomic(), ledger.waking_once():
        new_ids = _begin(files)
        for file in files:
            try:
                if file.fault:
                    raise file.fault
                _decide(file, directory, timezone.now(), new_ids, transaction.atomic)
            except (OperationalError, InterfaceError):
                raise  # The batch stays as it is and is taken again.
            except Exception as error:
                _set_aside(file.document, error, directory)


def _begin(files: list[_File]) -> set[str]:
    """Hold the files for the transaction. Gives the IDs that need no search for earlier versions."""
    documents = [file.document for file in files]
    holders.keep_routes(document.format for document in documents)
    rows = Document.objects.filter(pk__in=[document.pk for document in documents]).select_for_update(no_key=True)
    if set(rows.values_list("status", flat=True)) != {Status.RECEIVED}:
        raise _Overtaken
    return admission.new_ids(documents[0].peer, documents)


def _set_aside(document: Document, error: Exception, directory: Directory) -> None:
    log.error("The file could not be processed.", exc_info=error, extra=ledger.log_context(document))
    fallback = directory.default_partner
    document.owner_id = document.owner_id or (fallback.pk if fallback else None)
    document.status, document.change_number = Status.FAILED, None
    document.reason = f"{type(error).__name__}: {error}".replace("\0", "")[:2000]
    batching.update(document, (*_HEADER_FIELDS, "status", "reason", "change_number"))


def _decide(
    file: _File, directory: Directory, now: datetime, new_ids: set[str], atomic: Callable[[], AbstractContextManager]
) -> None:
    document, reading = file.document, file.reading
    sender, receiver = _parties(document, reading, directory)
    document.owner = receiver

    def conclude(status: Status, findings: list[Finding], earlier: Document | None = None) -> None:
        errors = [finding for finding in findings if finding.is_error]
        document.status, document.decided_at, document.change_number = status, now, None
        document.reason_codes = " ".join(dict.fromkeys(finding.code for finding in errors))
        document.reason = "\n".join(finding.message.de for finding in errors[:5]).replace("\0", "")
        document.set_findings(findings)
        batching.update(document, (*_HEADER_FIELDS, *_VERDICT_FIELDS, "change_number"))
        batching.insert(*ledger.mentions(document, file.resources))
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
        with atomic():
            if reading.message is None:
                raise Rejected(reading.refusal)
            incoming = Incoming(
                document=document,
                message=reading.message,
                sender=sender,
                receiver=receiver,
                directory=directory,
                now=now,
                prepared=file.prepared,
            )
            admission.admit(incoming, reading, id_is_new=document.document_id in new_ids)
            handler = registry.handlers.get(document.format)
            onward = handler.receive(incoming) if handler else ()
            if any(route.mp_id != receiver.mp_id for route in onward):
                document.onward = "underway"
            # Asked before the verdict is noted, after which the batch's answer for this ID would be stale.
            copies = list(holders.next_copies(document, onward))
            conclude(Status.ACCEPTED, incoming.warnings)
            forwards.queue_copies(incoming, copies)
    except Rejected as rejection:
        document.onward = ""
        with atomic():
            conclude(Status.REJECTED, rejection.findings)
    except Repeated as repeat:
        with atomic():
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
