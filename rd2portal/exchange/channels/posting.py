"""POST over HTTPS, for files, tokens and webhooks: through the proxy if there is one, and following no redirect."""

import http.client
import ssl
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.message import Message
from email.utils import parsedate_to_datetime
from urllib.parse import quote, urlsplit

from django.utils import timezone

from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.line import Line, proxy_for

LONGEST_WAIT = 3600  # Seconds of a Retry-After that are honoured.
_MOST_READ = 65536


@dataclass(frozen=True, slots=True)
class Answer:
    status: int
    body: bytes  # Its beginning.
    retry_after: int | None


def _moment(text: str) -> datetime | None:
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(text)
        return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    return None


def _retry_after(headers: Message) -> int | None:
    text = headers.get("Retry-After", "").strip()
    if text.isascii() and text.isdecimal():
        seconds = int(text[:9])
    elif until := _moment(text):  # Measured by the server's own clock, where it tells the time.
        seconds = round((until - (_moment(headers.get("Date", "")) or timezone.now())).total_seconds())
    else:
        return None
    return min(max(seconds, 1), LONGEST_WAIT)


class _Connection(http.client.HTTPConnection):
    default_port = 443

    def __init__(self, line: Line, tls: ssl.SSLContext) -> None:
        super().__init__(line.host, line.port)
        self._line, self._tls = line, tls

    def connect(self) -> None:
        self.sock = self._line.connect(self._tls)


class Poster:
    """Posts to the server of one address, over one connection for as long as that works."""

    def __init__(self, url: str, tls: ssl.SSLContext) -> None:
        address = urlsplit(url)
        host = address.hostname or ""
        self.line = Line(host, address.port or 443, http.client.HTTPException, proxy=proxy_for(host))
        self.target = f"{address.path or '/'}?{address.query}" if address.query else address.path or "/"
        self.was_connected = False  # Whether the last post got as far as sending.
        self._connection = _Connection(self.line, tls)
        self._body_has_left = False

    def close(self) -> None:
        self._connection.close()
        self.line.close()

    def post(self, target: str, body: bytes, headers: dict[str, str]) -> Answer:
        target = quote(target, safe="/%:@;=?&+,$!*'()")
        self._body_has_left = False
        try:
            with self.line.call():
                if self._connection.sock:
                    with suppress(ConnectionError, ssl.SSLEOFError):  # The server may have hung up meanwhile.
                        return self._exchange(target, body, headers)
                self.was_connected = False
                self._connection.close()
                self._connection.connect()
                self.was_connected = True
                return self._exchange(target, body, headers)
        except Unreachable as error:
            self.close()
            error.may_have_arrived = self._body_has_left
            raise

    def _exchange(self, target: str, body: bytes, headers: dict[str, str]) -> Answer:
        try:
            self._connection.request("POST", target, body, headers)
        except OSError:
            if refusal := self._early_refusal():
                return refusal
            raise
        self._body_has_left = True
        return self._read(self._connection.getresponse())

    def _early_refusal(self) -> Answer | None:
        """A server may refuse by the headers alone, and hang up while the body is still being sent."""
        with suppress(OSError, http.client.HTTPException):
            self._connection.sock.settimeout(1)
            response = http.client.HTTPResponse(self._connection.sock, method="POST")
            with response:
                response.begin()
                if response.status >= 300:
                    return self._read(response)
        return None

    def _read(self, response: http.client.HTTPResponse) -> Answer:
        body, complete = b"", False
        with response, suppress(OSError, http.client.HTTPException):  # The status stands, whatever follows it.
            body = response.read(_MOST_READ)
            complete = response.isclosed()
        if not complete or response.status >= 300:
            self._connection.close()
        return Answer(response.status, body, _retry_after(response.headers))
