"""A TCP connection on which no call can take for ever, and whose failures are put into plain words."""

import base64
import http.client
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from urllib.parse import SplitResult, unquote, urlsplit

from django.conf import settings
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.names import printable

# A server that keeps sending a byte now and then never trips the socket's timeout.
TIMEOUTS_PER_CALL = 4

# What OpenSSL finds fault with only under VERIFY_X509_STRICT, which Python sets from 3.13 on.
_STRICT_CODES = range(78, 95)
STRICT_HINT = _(
    "Seit Python 3.13 müssen Zertifikate RFC 5280 streng einhalten: Eine Zertifizierungsstelle braucht etwa die "
    "Erweiterung „Key Usage“ mit „keyCertSign“. Lassen Sie das Zertifikat neu ausstellen, oder hinterlegen Sie "
    "das des Servers selbst."
)

_CAUSES = (
    (TimeoutError, _("%(server)s antwortet nicht rechtzeitig.")),
    (socket.gaierror, _("Der Name des Servers %(server)s lässt sich nicht auflösen.")),
    (ConnectionRefusedError, _("%(server)s nimmt keine Verbindung an. Stimmen Server und Port?")),
    (ssl.SSLCertVerificationError, _("Das TLS-Zertifikat von %(server)s ist nicht vertrauenswürdig: %(detail)s")),
    (
        ssl.SSLError,
        _("TLS mit %(server)s ist gescheitert. Passen Port, Sicherung und Client-Zertifikat? (%(detail)s)"),
    ),
    ((ConnectionError, EOFError), _("%(server)s hat die Verbindung abgebrochen.")),
    (Exception, _("Die Verbindung zu %(server)s ist gescheitert: %(detail)s")),
)


def tls_context(trusted_certificates: str) -> ssl.SSLContext:
    """Checks name and chain against the given certificates, or else the system's."""
    context = ssl.create_default_context(cadata=trusted_certificates or None)
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # So that a server's own certificate can be pinned.
    return context


def proxy_for(host: str) -> SplitResult | None:
    """The outbound proxy, unless the host or a domain above it is excepted."""
    excepted = any(f".{host.lower()}".endswith(f".{name.lstrip('.')}") for name in settings.NO_PROXY)
    return urlsplit(settings.OUTBOUND_PROXY) if settings.OUTBOUND_PROXY and not excepted else None


class Line:
    def __init__(
        self, host: str, port: int, *protocol_errors: type[Exception], proxy: SplitResult | None = None
    ) -> None:
        self.host, self.port, self._proxy = host, port, proxy
        self._errors: tuple[type[Exception], ...] = (OSError, EOFError, UnicodeError, *protocol_errors)
        self._handle: socket.socket | None = None

    def __str__(self) -> str:
        via = f" (Proxy {self._proxy.hostname}:{self._proxy.port or 80})" if self._proxy else ""
        return f"{self.host}:{self.port}{via}"

    def connect(self, tls: ssl.SSLContext | None = None) -> socket.socket:
        self.close()
        address = (self._proxy.hostname, self._proxy.port or 80) if self._proxy else (self.host, self.port)
        connection = socket.create_connection(address, settings.CHANNEL_TIMEOUT)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._handle = connection.dup()  # Stays ours when TLS or SSH takes the socket over.
        try:
            if self._proxy:
                self._tunnel(connection, self._proxy)
            return tls.wrap_socket(connection, server_hostname=self.host) if tls else connection
        except BaseException:
            connection.close()
            raise

    def _tunnel(self, connection: socket.socket, proxy: SplitResult) -> None:
        host = f"[{self.host}]" if ":" in self.host else self.host.encode("idna").decode()
        lines = [f"CONNECT {host}:{self.port} HTTP/1.1", f"Host: {host}:{self.port}"]
        if proxy.username:
            login = f"{unquote(proxy.username)}:{unquote(proxy.password or '')}"
            lines.append(f"Proxy-Authorization: Basic {base64.b64encode(login.encode()).decode()}")
        connection.sendall("\r\n".join([*lines, "", ""]).encode())
        with http.client.HTTPResponse(connection, method="CONNECT") as answer:
            answer.begin()
        if answer.status != 200:
            message = _("Der Proxy stellt keine Verbindung zu %(server)s her (HTTP %(status)s).")
            raise Unreachable(message % {"server": self, "status": answer.status})

    def close(self) -> None:
        handle, self._handle = self._handle, None
        if handle:
            with handle, suppress(OSError):
                handle.shutdown(socket.SHUT_RDWR)

    @contextmanager
    def call(self) -> Iterator[None]:
        """Cut the line if the block takes too long, and turn what goes wrong on it into `Unreachable`."""
        overdue = threading.Event()

        def cut() -> None:
            overdue.set()
            self.close()

        watchdog = threading.Timer(settings.CHANNEL_TIMEOUT * TIMEOUTS_PER_CALL, cut)
        watchdog.daemon = True
        watchdog.start()
        try:
            yield
            if overdue.is_set():  # Some clients take the cut for the end of the answer.
                raise TimeoutError
        except self._errors as error:
            timed_out = overdue.is_set() or isinstance(error.__context__, TimeoutError)
            raise Unreachable(self._explain(TimeoutError() if timed_out else error)) from None
        finally:
            watchdog.cancel()

    def _explain(self, error: Exception) -> str:
        detail = getattr(error, "verify_message", None) or getattr(error, "reason", None) or error
        message = next(message for kind, message in _CAUSES if isinstance(error, kind))
        explanation = message % {"server": self, "detail": printable(str(detail))}
        return f"{explanation}. {STRICT_HINT}" if getattr(error, "verify_code", None) in _STRICT_CODES else explanation
