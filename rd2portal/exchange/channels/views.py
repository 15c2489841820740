"""The endpoint to which partners push files over HTTPS."""

import logging
import secrets

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, UnreadablePostError
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.callers import channels_of_caller
from rd2portal.exchange.channels.smime.envelope import arrival_from
from rd2portal.exchange.inbound.collecting import store
from rd2portal.formats.files.parsing import MAX_BYTES

log = logging.getLogger(__name__)


def _answer(status: int, text: str) -> HttpResponse:
    return HttpResponse(f"{text}\n", status=status, content_type="text/plain; charset=utf-8")


def _unknown_caller() -> HttpResponse:
    response = _answer(401, _("Token oder Client-Zertifikat werden nicht anerkannt."))
    response["WWW-Authenticate"] = "Bearer"
    return response


@login_not_required
@csrf_exempt
@require_POST
def comtest(request: HttpRequest) -> HttpResponse:
    return HttpResponse(status=204) if channels_of_caller(request, now=timezone.now()) else _unknown_caller()


@login_not_required
@csrf_exempt
@require_POST
def data(request: HttpRequest) -> HttpResponse:
    now = timezone.now()
    if not (channels := channels_of_caller(request, now=now)):
        return _unknown_caller()
    if not (name := request.headers.get("filename", "").strip()):
        return _answer(400, _("Der Header „filename“ fehlt."))
    content = _body(request)
    if isinstance(content, HttpResponse):
        return content
    try:
        arrival = arrival_from(channels, _as_sent(name), content, key=secrets.token_hex(32), now=now)
    except Unreachable as error:
        log.error("A file from %s cannot be opened: %s", channels[0].partner.mp_id, error)
        return _answer(503, _("Die Datei kann gerade nicht angenommen werden. Bitte später erneut senden."))
    store([arrival], now=now)
    # The same answer for a file in quarantine, so that nobody learns why an envelope failed.
    return _answer(202, _("Die Datei ist gespeichert."))


def _body(request: HttpRequest) -> bytes | HttpResponse:
    try:
        length = int(request.headers.get("Content-Length", ""))
    except ValueError:
        return _answer(411, _("Der Header „Content-Length“ fehlt."))
    if length > MAX_BYTES:
        return _answer(413, _("Die Datei ist größer als %(limit)s Bytes.") % {"limit": MAX_BYTES})
    if request.content_type in ("multipart/form-data", "application/x-www-form-urlencoded"):
        return _answer(415, _("Senden Sie die Datei selbst als application/octet-stream, nicht als Formular."))
    try:
        content = request.read()
    except UnreadablePostError:
        content = b""
    if not content or len(content) != length:
        return _answer(400, _("Die Datei ist leer oder unvollständig angekommen."))
    return content


def _as_sent(header: str) -> str:
    """WSGI reads headers as Latin-1, whatever they were written in."""
    return header.encode("latin-1", "replace").decode(errors="surrogateescape")
