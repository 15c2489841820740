"""Noticing that an ACK has not come in time."""

from datetime import datetime

from django.db import transaction

from acknowledgements import notices
from acknowledgements.models import Notice
from rd2portal.exchange.models import Document, Status

_AT_ONCE = 500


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
