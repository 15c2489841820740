"""Pushing files over HTTPS. Redirects are never followed."""

import http.client
import ssl
from typing import Self
from urllib.parse import quote, urlsplit

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rd2portal.formats.filenames import safe_name
from rd2portal.market.models import Partner

from . import vault
from .base import FileRefused, Unreachable
from .envelope import Sealer, as_file
from .identities import certificate_of
from .line import Line, tls_context
from .models import Channel, Purpose
from .pem import key_file

_TAKEN = {200, 201, 202, 204}
_ABOUT_THE_FILE = {400, 409, 413, 415, 422}
_NOT_LET_IN = _("Token oder Client-Zertifikat werden nicht anerkannt.")
_WRONG_ADDRESS = _("Unter dieser Basisadresse wird nichts angenommen.")
# The answer's own text is not shown: a server could repeat our token in it.
_MEANINGS = {
    **dict.fromkeys(range(300, 400), _("Umleitungen wird nicht gefolgt. Tragen Sie die endgültige Adresse ein.")),
    **dict.fromkeys(_ABOUT_THE_FILE, _("Die Datei wurde zurückgewiesen.")),
    401: _NOT_LET_IN,
    403: _NOT_LET_IN,
    404: _WRONG_ADDRESS,
    405: _WRONG_ADDRESS,
    406: _("Die API-Version wird nicht unterstützt."),
    413: _("Die Datei ist dem Partner zu groß."),
    429: _("Der Partner bittet um weniger Anfragen."),
}
_OTHERWISE = _("Der Server des Partners meldet eine Störung.")


class _Connection(http.client.HTTPConnection):
    default_port = 443

    def __init__(self, line: Line, tls: ssl.SSLContext) -> None:
        super().__init__(line.host, line.port)
        self._line, self._tls = line, tls

    def connect(self) -> None:
        self.sock = self._line.connect(self._tls)


class HttpsSender:
    def __init__(self, channel: Channel, own: Partner) -> None:
        self._channel, self._own = channel, own
        self._url = urlsplit(channel.url)
        self._line = Line(self._url.hostname or "", self._url.port or 443, http.client.HTTPException)

    def __enter__(self) -> Self:
        channel, now = self._channel, timezone.now()
        self._sealer = Sealer.between(self._own, channel, now=now) if channel.envelope else None
        self._headers = {"Content-Type": "application/octet-stream", "api-version": channel.api_version}
        if channel.token:
            self._headers["Authorization"] = f"Bearer {vault.decrypt(channel.token)}"
        tls = tls_context(channel.trusted_certificates)
        if channel.client_certificate:
            ours = certificate_of(self._own, Purpose.TLS, now=now)
            with key_file(ours.pem, vault.decrypt(ours.private_key)) as (path, passphrase), self._line.call():
                tls.load_cert_chain(path, password=passphrase)
        self._connection = _Connection(self._line, tls)
        return self

    def __exit__(self, *exc_info: object) -> None:
        self._connection.close()
        self._line.close()

    def send(self, name: str, content: bytes) -> str:
        outer_name, content = as_file(self._sealer, name, content)
        self._post("data", content, {"filename": outer_name})
        return safe_name(name)

    def probe(self) -> None:
        as_file(self._sealer, "test.xml", b"")
        self._post("comtest", b"", {})

    def _post(self, endpoint: str, body: bytes, headers: dict[str, str]) -> None:
        path = quote(f"{self._url.path.rstrip('/')}/{endpoint}", safe="/%:@;=")
        with self._line.call():
            self._connection.request("POST", path, body, self._headers | headers)
            with self._connection.getresponse() as response:
                response.read(65536)
                if not response.isclosed():
                    self._connection.close()
        if response.status not in _TAKEN:
            failure = FileRefused if response.status in _ABOUT_THE_FILE else Unreachable
            meaning = _MEANINGS.get(response.status, _OTHERWISE)
            raise failure(f"{self._line}, HTTP {response.status}: {meaning}")
