"""Pushing files over HTTPS. Redirects are never followed."""

from contextlib import suppress
from typing import Self
from urllib.parse import urlsplit

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import ChannelError, FileFailed, FileRefused, Unreachable
from rd2portal.exchange.channels.line import tls_context
from rd2portal.exchange.channels.models import Channel, Purpose
from rd2portal.exchange.channels.posting import Answer, Poster
from rd2portal.exchange.channels.smime.envelope import Sealer, as_file
from rd2portal.exchange.channels.smime.identities import certificate_of
from rd2portal.exchange.channels.smime.pem import key_file
from rd2portal.formats.files.filenames import safe_name
from rd2portal.market.models import Partner

_TAKEN = {200, 201, 202, 204}
_ABOUT_THE_FILE = {400, 409, 413, 415, 422}
_CRASHED = 500
_NO_WORD_FROM_BEHIND = {502, 504}  # A gateway's: the server behind it is down, or went down over this file.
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


class HttpsSender:
    def __init__(self, channel: Channel, own: Partner) -> None:
        self._channel, self._own = channel, own
        self._path = urlsplit(channel.url).path.rstrip("/")

    def __enter__(self) -> Self:
        channel, now = self._channel, timezone.now()
        self._sealer = Sealer.between(self._own, channel, now=now) if channel.envelope else None
        self._headers = {"Content-Type": "application/octet-stream", "api-version": channel.api_version}
        if channel.token:
            self._headers["Authorization"] = f"Bearer {vault.decrypt(channel.token)}"
        tls = tls_context(channel.trusted_certificates)
        self._poster = Poster(channel.url, tls)
        if channel.client_certificate:
            ours = certificate_of(self._own, Purpose.TLS, now=now)
            with key_file(ours.pem, vault.decrypt(ours.private_key)) as (path, passphrase), self._poster.line.call():
                tls.load_cert_chain(path, password=passphrase)
        return self

    def __exit__(self, *exc_info: object) -> None:
        self._poster.close()

    def send(self, name: str, content: bytes) -> str:
        outer_name, content = as_file(self._sealer, name, content)
        try:
            answer = self._post("data", content, {"filename": outer_name})
        except Unreachable as error:
            if self._poster.was_connected and self._answers():
                raise FileFailed(str(error), may_have_arrived=error.may_have_arrived) from None
            raise
        if answer.status not in _TAKEN:
            raise self._failure(answer, self._blame(answer))
        return safe_name(name)

    def probe(self) -> None:
        as_file(self._sealer, "test.xml", b"")
        answer = self._post("comtest", b"", {})
        if answer.status not in _TAKEN:
            raise self._failure(answer, Unreachable)

    def _post(self, endpoint: str, body: bytes, headers: dict[str, str]) -> Answer:
        return self._poster.post(f"{self._path}/{endpoint}", body, self._headers | headers)

    def _answers(self) -> bool:
        """After a failure: whether it concerned one file only. A server without `comtest` shows life by its 404."""
        with suppress(Unreachable):
            answer = self._post("comtest", b"", {})
            return answer.status < 500 and not answer.retry_after
        return False

    def _blame(self, answer: Answer) -> type[ChannelError]:
        if answer.status in _ABOUT_THE_FILE:
            return FileRefused
        if answer.status == _CRASHED and not answer.retry_after:
            return FileFailed
        if answer.status in (_CRASHED, *_NO_WORD_FROM_BEHIND) and self._answers():
            return FileFailed
        return Unreachable

    def _failure(self, answer: Answer, kind: type[ChannelError]) -> ChannelError:
        return kind(
            f"{self._poster.line}, HTTP {answer.status}: {_MEANINGS.get(answer.status, _OTHERWISE)}",
            # A 303 says "done, look elsewhere for the result", and a 2xx that we do not know is no refusal.
            may_have_arrived=answer.status in (303, _CRASHED, *_NO_WORD_FROM_BEHIND) or answer.status < 300,
            retry_after=answer.retry_after,
        )
