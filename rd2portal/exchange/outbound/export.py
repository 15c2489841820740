"""Giving queued, waiting and held documents their final bytes, in the version due at that moment."""

import logging
from datetime import datetime

from django.db import InterfaceError, OperationalError
from django.db.models import Q

from rd2portal.exchange import ledger, restoring
from rd2portal.exchange.forwarding import forwards
from rd2portal.exchange.models import Document, DocumentQuerySet, Status
from rd2portal.formats.days import german_day
from rd2portal.formats.files.filenames import document_name
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.forwarding import convert
from rd2portal.formats.message import open_message
from rd2portal.formats.versions import FORMATS
from rd2portal.market.directory import Directory
from rd2portal.market.models import Partner

log = logging.getLogger(__name__)

_FIELDS = ("status", "exported_at", "file_name", "format_version", "due_at", "reason")
_FIELDS_WHEN_BUILT = (*_FIELDS, "packed", "size", "sha256")


def due(now: datetime) -> DocumentQuerySet:
    registered = Q(status=Status.WAITING, peer__in=Partner.objects.values("mp_id"))
    new = Document.objects.filter(Q(status=Status.QUEUED) | registered)
    return restoring.unpaused(new | ledger.held_and_due(now).filter(exported_at=None))


def export(peer: str, lane: str, now: datetime, *, only: DocumentQuerySet | None = None) -> None:
    """The caller holds the lane's lock."""
    directory = Directory()
    rows = due(now).filter(peer=peer, lane=lane).select_related("owner").order_by("pk")
    if only is not None:
        rows = rows.filter(pk__in=only.values("pk"))
    for row in rows:
        unchanged = Document.objects.filter(pk=row.pk, status=row.status)  # A clerk may discard it meanwhile.
        if row.exported_at:  # Its receiver had been deleted.
            unchanged.change(status=Status.EXPORTED, due_at=None, reason="")
        elif directory.partner(peer) is None:
            unchanged.change(status=Status.WAITING, due_at=None)
        else:
            _build_or_hold(row, directory, now)
            fields = _FIELDS_WHEN_BUILT if row.exported_at else _FIELDS
            unchanged.change(**{field: getattr(row, field) for field in fields})


def _build_or_hold(row: Document, directory: Directory, now: datetime) -> None:
    source = row.parent if row.is_forward else row
    assert source and row.owner
    if source.archive_id:
        ledger.hold(row, [], now)
        row.reason = source.whereabouts
        return
    content = source.content
    try:
        message = open_message(content, on=german_day(source.recorded_at))
        if row.is_forward:
            forwards.build(row, message, row.owner, directory, now)
            return
        day, version = german_day(now), row.format_version
        if row.format in FORMATS:
            version = directory.versions_between(ours=row.owner.mp_id, theirs=row.peer, format=row.format, day=day)[0]
        if version != row.format_version:
            content = convert(message, version)
        ledger.require_conformant(content, directory, now)
        ledger.finalise(row, content, name=document_name(message.header), version=version, now=now)
    except NotExpressible as error:
        ledger.hold(row, error.findings, now)
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:  # One document must not stop its lane.
        log.exception("The document could not be exported.", extra=ledger.log_context(row))
        ledger.hold(row, [], now)
        row.reason = f"{type(error).__name__}: {error}"[:2000]
