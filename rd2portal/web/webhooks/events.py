"""An event as Standard Webhooks defines it, and posting one."""

import base64
import hashlib
import json
import secrets
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import FileFailed, Unreachable
from rd2portal.exchange.channels.line import tls_context
from rd2portal.exchange.channels.posting import Poster
from rd2portal.exchange.models import Document
from rd2portal.web.webhooks.models import Webhook

OVERLAP = timedelta(days=1)  # For which a former secret still signs.
_ABOUT_THE_EVENT = {400, 409, 413, 415, 422, 500}
_GONE = 410


class Gone(Unreachable):
    """The receiver wants no further events."""


@dataclass(frozen=True, slots=True)
class Event:
    id: str
    type: str
    data: dict[str, Any]


def new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"


def about(document: Document, webhook: Webhook) -> Event:
    """Its ID is the same for every attempt, and differs after a change, even where a restore reuses numbers."""
    from rd2portal.web.api.ledger import DocumentSerializer  # The API is slow to load, and workers seldom need it.

    with translation.override(settings.LANGUAGE_CODE):
        data = dict(DocumentSerializer(document).data)
    identity = webhook.pk, document.pk, document.change_number, document.status, document.sha256, document.recorded_at
    return Event(f"msg_{hashlib.sha256(ascii(identity).encode()).hexdigest()[:32]}", "document.changed", data)


def connect(webhook: Webhook) -> closing[Poster]:
    return closing(Poster(webhook.url, tls_context(webhook.trusted_certificates)))


def post(event: Event, webhook: Webhook, poster: Poster) -> None:
    """Raises `FileFailed` if the receiver fails over this event, and `Unreachable` if it fails as a whole."""
    now = timezone.now()
    body = json.dumps({"type": event.type, "timestamp": now, "data": event.data}, cls=DjangoJSONEncoder)
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "rd2portal",
        "webhook-id": event.id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": _signatures(webhook, event.id, now, body),
    }
    try:
        answer = poster.post(poster.target, body.encode(), headers)
    except Unreachable as error:
        if error.may_have_arrived:
            raise FileFailed(str(error)) from None
        raise
    if 200 <= answer.status < 300:
        return
    cause = f"{poster.line}, HTTP {answer.status}"
    if answer.status == _GONE:
        raise Gone(_("%(cause)s: Der Empfänger will keine Meldungen mehr.") % {"cause": cause})
    if answer.status < 400:
        cause += ": " + _("Umleitungen wird nicht gefolgt. Tragen Sie die endgültige Adresse ein.")
    failure = FileFailed if answer.status in _ABOUT_THE_EVENT else Unreachable
    raise failure(cause, retry_after=answer.retry_after)


def post_test(webhook: Webhook) -> None:
    with connect(webhook) as poster:
        post(Event(f"msg_{secrets.token_hex(16)}", "webhook.test", {"name": webhook.name}), webhook, poster)


def _signatures(webhook: Webhook, event_id: str, now: datetime, body: str) -> str:
    from standardwebhooks import Webhook as Signer

    stored = [webhook.secret]
    if webhook.former_secret and webhook.renewed_at and now < webhook.renewed_at + OVERLAP:
        stored.append(webhook.former_secret)
    return " ".join(Signer(vault.decrypt(secret)).sign(event_id, now, body) for secret in stored)
