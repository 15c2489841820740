"""How often and how much a caller may send."""

import json
import time
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.core.cache import caches
from django.http import HttpRequest, UnreadablePostError
from django.utils.translation import gettext as _
from redis import RedisError
from rest_framework import exceptions, negotiation, throttling
from rest_framework.request import Request

from rd2portal.web.api.callers import Caller
from rd2portal.web.api.errors import Failure


class CallerThrottle(throttling.BaseThrottle):
    """Counts by the minute. While Redis is away, each process counts for itself."""

    def allow_request(self, request: Request, view: Any) -> bool:
        who = request.auth.key if isinstance(request.auth, Caller) else self.get_ident(request)
        key = f"api:{int(time.time() // 60)}:{who}".replace(" ", "-")
        try:
            count = _count(caches["throttle"], key)
        except (RedisError, ValueError):
            count = _count(caches["process"], key)
        return count <= settings.API_REQUESTS_PER_MINUTE

    def wait(self) -> float:
        return 60 - time.time() % 60


def _count(cache: Any, key: str) -> int:
    return 1 if cache.add(key, 1, 120) else cache.incr(key)


class JsonWhateverIsAccepted(negotiation.DefaultContentNegotiation):
    """Or a client that asks for a download as XML would get a 406."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


def read_body(request: HttpRequest, limit: int) -> bytes:
    stated = request.headers.get("Content-Length", "")
    if not stated and "Transfer-Encoding" in request.headers:
        raise Failure(411, "length_required", _("Der Header „Content-Length“ fehlt."))
    length = int(stated[:20]) if stated.isdecimal() else 0
    if length > limit:
        raise Failure(413, "too_large", _("Die Anfrage ist größer als %(limit)s Bytes.") % {"limit": limit})
    if request.content_type == "multipart/form-data" and length:
        raise Failure(415, "unsupported_media_type", _("Senden Sie den Inhalt selbst, nicht als Formular."))
    try:
        content = request.read(length) if length else b""
    except UnreadablePostError:
        content = b""
    if len(content) != length:
        raise exceptions.ParseError(_("Die Anfrage ist unvollständig angekommen."))
    return content


def parse_json(content: bytes) -> Any:
    """Numbers never pass through a float, and a name given twice is not settled by chance."""
    try:
        return json.loads(content or b"{}", parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_once_each)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise exceptions.ParseError(_("Das ist kein gültiges JSON: %(cause)s") % {"cause": str(error)[:200]}) from None


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in pairs:
        if name in values:
            raise ValueError(_("„%(name)s“ steht doppelt darin.") % {"name": name[:50]})
        values[name] = value
    return values
