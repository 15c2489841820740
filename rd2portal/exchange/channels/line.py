"""A TCP connection on which no call can take for ever, and whose failures are put into plain words."""

import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.utils.translation import gettext_lazy as _

from .base import Unreachable
from .names import printable

# A server that keeps sending a byte now and then never trips the socket's timeout.
TIMEOUTS_PER_CALL = 4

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


class Line:
    def __init__(self, host: str, port: int, *protocol_errors: type[Exception]) -> None:
        self.host, self.port = host, port
        self._errors: tuple[type[Exception], ...] = (OSError, EOFError, UnicodeError, *protocol_errors)
        self._handle: socket.socket | None = None

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    def connect(self, tls: ssl.SSLContext | None = None) -> socket.socket:
        self.close()
        connection = socket.create_connection((self.host, self.port), settings.CHANNEL_TIMEOUT)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._handle = connection.dup()  # Stays ours when TLS or SSH takes the socket over.
        return tls.wrap_socket(connection, server_hostname=self.host) if tls else connection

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
        return message % {"server": self, "detail": printable(str(detail))}
