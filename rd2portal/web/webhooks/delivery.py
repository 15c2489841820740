"""Following the feed for each webhook. No transaction spans a network call, and an event may be posted twice."""

import logging
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from rd2portal.exchange.channels.base import ChannelError, FileFailed
from rd2portal.exchange.channels.posting import Poster
from rd2portal.exchange.locks import alone
from rd2portal.exchange.models import Document
from rd2portal.exchange.wake import wake
from rd2portal.web.webhooks import events
from rd2portal.web.webhooks.models import Attempted, Redelivery, Webhook

log = logging.getLogger(__name__)

HEALTHY: dict[str, Any] = {"failures": 0, "failing_since": None, "last_error": "", "next_attempt_at": None}
_LONGEST_PAUSE = 300  # Seconds, for a receiver that fails.
_LONGEST_REST = 3600  # For a single event.
_VISIT_SECONDS = 5  # Then the worker is given back, since failing partners are retried from the same queue.
_AT_ONCE = 100


def _due(now: datetime) -> Q:
    set_back = Q(attempted_at__gt=now + timedelta(seconds=5))
    return Q(next_attempt_at=None) | Q(next_attempt_at__lte=now) | set_back


def due_webhooks(now: datetime) -> QuerySet[Webhook]:
    return Webhook.objects.filter(_due(now), active=True)


def poll(now: datetime) -> None:
    for pk in due_webhooks(now).values_list("pk", flat=True):
        _wake(pk)


def _wake(pk: int) -> None:
    wake("webhooks.deliver", queue="retry", webhook=str(pk))


def catch_up(now: datetime) -> None:
    """Do in this process what workers would."""
    for pk in due_webhooks(now).values_list("pk", flat=True):
        while _visit(pk):
            pass


def deliver(pk: int) -> None:
    if _visit(pk):
        _wake(pk)


def end_of_feed() -> int:
    from rd2portal.web.api.feed import number_changes  # The API is slow to load.

    return number_changes()


def _visit(pk: int) -> bool:
    """Post for a few seconds; True if more is waiting."""
    with alone(f"webhook {pk}") as held:
        webhook = due_webhooks(timezone.now()).filter(pk=pk).first() if held else None
        if webhook is None:
            return False
        try:
            return _post_waiting(webhook)
        except ChannelError as error:
            log.warning("The webhook %s failed: %s", pk, error)
            changes = _failed(webhook, error, _LONGEST_PAUSE)
            if isinstance(error, events.Gone):
                changes["active"] = False
            Webhook.objects.filter(pk=pk).update(**changes)
            return False


def _post_waiting(webhook: Webhook) -> bool:
    end = time.monotonic() + _VISIT_SECONDS
    last = end_of_feed()
    changed = _visible(webhook).filter(change_number__gt=webhook.cursor, change_number__lte=last)
    documents = list(changed.order_by("change_number")[:_AT_ONCE])
    again = list(_owed(webhook)) if len(documents) < _AT_ONCE else []
    if documents or again:
        with events.connect(webhook) as poster:
            for document in documents:
                _post_new(document, webhook, poster)
                if time.monotonic() > end:
                    return True
            for document in again:
                _post_again(document, webhook, poster)
                if time.monotonic() > end:
                    return True
    if len(documents) == _AT_ONCE:
        return True
    _move(webhook, last)
    if webhook.failures and not webhook.redeliveries.exists():  # What it failed over is no longer owed.
        _recovered(webhook)
    return len(again) == _AT_ONCE


def _visible(webhook: Webhook) -> QuerySet[Document]:
    chosen = {name: value for name in ("direction", "format") if (value := getattr(webhook, name))}
    return Document.objects.permitted(webhook.actor()).filter(**chosen).select_related("owner")


def _owed(webhook: Webhook) -> Iterator[Document]:
    due = list(webhook.redeliveries.filter(_due(timezone.now())).order_by("next_attempt_at")[:_AT_ONCE])
    visible = _visible(webhook).in_bulk([redelivery.document_id for redelivery in due]) if due else {}
    for redelivery in due:
        document = visible.get(redelivery.document_id)
        if document is None or document.change_number is None or document.change_number > webhook.cursor:
            redelivery.delete()  # It may no longer be seen, or comes anew by the feed.
        else:
            yield document


def _post_new(document: Document, webhook: Webhook, poster: Poster) -> None:
    assert document.change_number
    try:
        _post(document, webhook, poster)
    except FileFailed:
        _move(webhook, document.change_number)
        raise  # It may be the receiver after all, so there is a pause before the next.
    _move(webhook, document.change_number)


def _post_again(document: Document, webhook: Webhook, poster: Poster) -> None:
    try:
        _post(document, webhook, poster)
    except FileFailed as error:  # Known to fail, so no reason to keep new events waiting.
        if error.retry_after:
            raise


def _post(document: Document, webhook: Webhook, poster: Poster) -> None:
    try:
        events.post(events.about(document, webhook), webhook, poster)
    except FileFailed as error:
        redelivery, _created = Redelivery.objects.get_or_create(webhook=webhook, document=document)
        Redelivery.objects.filter(pk=redelivery.pk).update(**_failed(redelivery, error, _LONGEST_REST))
        raise
    webhook.redeliveries.filter(document=document).delete()
    if webhook.failures:
        _recovered(webhook)


def _recovered(webhook: Webhook) -> None:
    Webhook.objects.filter(pk=webhook.pk).update(**HEALTHY)
    webhook.failures, webhook.failing_since = 0, None


def _move(webhook: Webhook, cursor: int) -> None:
    if cursor != webhook.cursor:
        Webhook.objects.filter(pk=webhook.pk).update(cursor=cursor)
        webhook.cursor = cursor


def _failed(row: Attempted, error: ChannelError, longest: int) -> dict[str, Any]:
    now = timezone.now()
    pause = max(min(2 ** min(row.failures + 1, 20), longest), error.retry_after or 0)
    return {
        "failures": row.failures + 1,
        "failing_since": min(row.failing_since or now, now),
        "last_error": str(error),
        "attempted_at": now,
        "next_attempt_at": now + timedelta(seconds=pause),
    }
