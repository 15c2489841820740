"""Doing a write once, however often it is sent with the same `Idempotency-Key`."""

import hashlib
import json
import re
from collections.abc import Callable
from datetime import datetime, timedelta

from django.db import transaction
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from rd2portal.exchange.locks import take_turn
from rd2portal.web.api.errors import Failure
from rd2portal.web.api.models import IdempotencyKey

HEADER = "Idempotency-Key"
PATTERN = "^[!-~]{1,200}$"
_KEPT = timedelta(days=7)


@transaction.atomic
def once(request: Request, write: Callable[[], Response], *, caller: str, body: bytes, now: datetime) -> Response:
    """The write and its key commit together. A write that fails has changed nothing, so it leaves its key unused."""
    key = request.headers.get(HEADER)
    if key is None:
        return write()
    if not re.fullmatch(PATTERN, key):
        raise ValidationError({HEADER: [_("Erwartet werden 1 bis 200 ASCII-Zeichen ohne Leerzeichen.")]})
    fingerprint = hashlib.sha256(f"{request.method} {request.get_full_path()}\n".encode() + body).hexdigest()
    take_turn(f"idempotency {caller} {key}")
    if known := IdempotencyKey.objects.filter(caller=caller, key=key).first():
        if known.fingerprint != fingerprint:
            raise Failure(422, "key_reused", _("Dieser Idempotency-Key wurde schon für eine andere Anfrage benutzt."))
        return Response(json.loads(known.body or "null"), known.status, headers={"Idempotent-Replayed": "true"})
    response = write()
    IdempotencyKey.objects.create(
        caller=caller,
        key=key,
        fingerprint=fingerprint,
        created_at=now,
        status=response.status_code,
        body=JSONRenderer().render(response.data).decode(),
    )
    old = IdempotencyKey.objects.filter(created_at__lt=now - _KEPT).select_for_update(skip_locked=True)
    IdempotencyKey.objects.filter(pk__in=list(old.values_list("pk", flat=True)[:100])).delete()
    return response
