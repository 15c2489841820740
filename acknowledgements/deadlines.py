"""Noticing that an ACK has not come in time, or that an urgent document has not even left."""

from datetime import datetime

from django.db import transaction
from django.db.models.functions import Coalesce

from acknowledgements import notices
from acknowledgements.models import Notice
from rd2portal.exchange import outcome
from rd2portal.exchange.forwarding import outcome_sweep
from rd2portal.exchange.models import UNDELIVERED, Document, Lane, Status
from rd2portal.formats.versions import ACKNOWLEDGEMENT
from rd2portal.market.directory import Directory

_AT_ONCE = 500


def chase(now: datetime) -> None:
    """Bring every outcome up to date."""
    mark_overdue(now)
    mark_undelivered(now)
    outcome_sweep.carry_back()


def mark_overdue(now: datetime) -> None:
    late = Document.objects.filter(status=Status.DELIVERED, due_at__lte=now)
    while late.exists():
        with transaction.atomic():
            # A row that is locked is getting its ACK just now.
            pks = list(late.select_for_update(skip_locked=True).values_list("pk", flat=True)[:_AT_ONCE])
            if not pks:
                return
            Document.objects.filter(pk__in=pks).change(status=Status.OVERDUE, dismissed=False)
            notices.note(pks, Notice.Kind.OVERDUE)


def mark_undelivered(now: datetime) -> None:
    """The ACK deadline, counted from the moment of sending. Such a document keeps its status and is tried on."""
    waiting = Document.objects.filter(status__in=UNDELIVERED, lane=Lane.URGENT, late=False)
    waiting = waiting.exclude(format=ACKNOWLEDGEMENT)
    directory = Directory()
    rows = waiting.values_list("pk", "peer", "document_type", Coalesce("queued_at", "recorded_at"))
    missed = [pk for pk, peer, kind, since in rows if since + directory.ack_deadline(peer, kind) <= now]
    for start in range(0, len(missed), _AT_ONCE):
        with transaction.atomic():
            unlocked = waiting.filter(pk__in=missed[start : start + _AT_ONCE]).select_for_update(skip_locked=True)
            pks = list(unlocked.values_list("pk", flat=True))
            marked = Document.objects.filter(pk__in=pks)
            marked.change(late=True, dismissed=False, reported="")
            notices.note(pks, Notice.Kind.UNDELIVERED)
            outcome.announce(list(marked))
