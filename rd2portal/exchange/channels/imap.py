"""Receiving e-mail."""

import base64
import imaplib
import re
import socket
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Self

from django.utils import timezone
from django.utils.translation import gettext as _

from rd2portal.formats.parsing import MAX_BYTES

from . import vault
from .base import Arrival, Unreachable
from .envelope import mail_name, unseal
from .line import Line, tls_context
from .models import Mailbox, Security
from .names import arrival_key, printable


class _Client(imaplib.IMAP4):
    def __init__(self, line: Line, connection: socket.socket) -> None:
        self._connection = connection
        super().__init__(line.host, line.port)

    def _create_socket(self, timeout: float | None) -> socket.socket:
        return self._connection


def _quoted(text: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'


def _folder_name(name: str) -> str:
    """IMAP's own variant of UTF-7 (RFC 3501, 5.1.3)."""

    def shifted(match: re.Match[str]) -> str:
        return "&" + base64.b64encode(match[0].encode("utf-16-be"), b"+,").decode().rstrip("=") + "-"

    return _quoted(re.sub(r"[^ -~]+", shifted, name.replace("&", "&-")))


class MailSource:
    """One folder of one mailbox."""

    def __init__(self, mailbox: Mailbox) -> None:
        self._mailbox = mailbox
        self._line = Line(mailbox.imap_host, mailbox.imap_port, imaplib.IMAP4.error)
        self._uids: dict[str, str] = {}
        self._problem: Unreachable | None = None

    def __enter__(self) -> Self:
        tls = tls_context(self._mailbox.trusted_certificates)
        implicit = self._mailbox.imap_security == Security.TLS
        try:
            with self._line.call():
                self._client = _Client(self._line, self._line.connect(tls if implicit else None))
                if not implicit:
                    self._client.starttls(tls)
                self._log_in(self._mailbox.imap_username, vault.decrypt(self._mailbox.imap_password))
                self._select(self._mailbox.imap_folder)
        except BaseException:
            self._line.close()
            raise
        return self

    def __exit__(self, *exc_info: object) -> None:
        with suppress(Unreachable), self._line.call():  # Mail that stays flagged as deleted is not read again.
            if self._client.state == "SELECTED":
                self._client.close()
            self._client.logout()
        self._line.close()
        if self._problem and exc_info[0] is None:
            raise self._problem

    def waiting(self) -> Iterator[Arrival]:
        try:
            for uid in sorted((self._command("SEARCH", "UNDELETED")[0] or b"").decode().split(), key=int):
                parts = self._command("FETCH", uid, f"(BODY.PEEK[]<0.{MAX_BYTES + 1}>)")
                mail = next((part[1] for part in parts if isinstance(part, tuple)), None)
                if mail is not None:  # Else another worker has taken it.
                    yield from self._open(uid, mail)
        except Unreachable as error:
            self._problem = error

    def remove(self, arrival: Arrival) -> None:
        self._command("STORE", self._uids.pop(arrival.key), "+FLAGS.SILENT", r"(\Deleted)")

    def _open(self, uid: str, mail: bytes) -> Iterator[Arrival]:
        key = arrival_key("imap", self._mailbox.pk, self._generation, uid, mail[:4096], len(mail))
        try:
            arrival = unseal(mail_name(mail), mail, key=key, now=timezone.now())
        except Unreachable as error:
            self._problem = error
        else:
            self._uids[key] = uid
            yield arrival

    def _log_in(self, username: str, password: str) -> None:
        try:
            if (username + password).isascii():
                self._client.login(_quoted(username), password)
            else:
                self._client.authenticate("PLAIN", lambda _challenge: f"\0{username}\0{password}".encode())
        except imaplib.IMAP4.abort:
            raise
        except imaplib.IMAP4.error:
            raise Unreachable(_("%(server)s lehnt Benutzername oder Passwort ab.") % {"server": self._line}) from None

    def _select(self, folder: str) -> None:
        if self._client.select(_folder_name(folder))[0] != "OK":
            message = _("Den Ordner „%(folder)s“ gibt es auf %(server)s nicht.")
            raise Unreachable(message % {"folder": folder, "server": self._line})
        self._generation = self._client.response("UIDVALIDITY")[1]

    def _command(self, *words: str) -> list[Any]:
        with self._line.call():
            status, parts = self._client.uid(*words)
            if status != "OK":
                raise imaplib.IMAP4.error(printable(f"{words[0]} {status} {parts}"))
        return parts
