"""Receiving e-mail."""

import base64
import imaplib
import re
import socket
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, Self

from django.utils import timezone
from django.utils.translation import gettext as _

from rd2portal.exchange.channels.base import Arrival, FileFailed, Unreachable
from rd2portal.exchange.channels.line import Line, tls_context
from rd2portal.exchange.channels.mail.logins import Login
from rd2portal.exchange.channels.models import Mailbox, Security
from rd2portal.exchange.channels.names import arrival_key, printable
from rd2portal.exchange.channels.smime.envelope import mail_name, unseal
from rd2portal.formats.files.parsing import MAX_BYTES

_LISTED_AT_ONCE = 1000  # imaplib reads no answer of more than a megabyte.
_VISIT_SECONDS = 20  # Then a full mailbox gives its worker back, until the next look.
_LONGEST_REST = 300
_MOST_FAILURES = 10  # In one visit. Each costs a new login, and the server may be failing over every mail.


class _Trouble(NamedTuple):
    """A mail that the server did not hand out. Each try may cost a timeout, so it is tried less and less often."""

    cause: str
    failures: int
    next_try: float


_troubles: dict[tuple[str, ...], _Trouble] = {}  # By server, account, folder, UIDVALIDITY and UID.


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
        self._generation: list[Any] = []
        self._problem: Unreachable | None = None
        self._passed_over: dict[str, str] = {}  # Causes by UID.
        self._failures = 0

    def __enter__(self) -> Self:
        self._connect()
        return self

    def _connect(self) -> None:
        mailbox = self._mailbox
        login = Login.to(mailbox, mailbox.imap_username, mailbox.imap_password)
        tls = tls_context(mailbox.trusted_certificates)
        implicit = mailbox.imap_security == Security.TLS
        try:
            with self._line.call():
                self._client = _Client(self._line, self._line.connect(tls if implicit else None))
                if not implicit:
                    self._client.starttls(tls)
                self._log_in(login)
                self._select(mailbox.imap_folder)
        except BaseException:
            self._line.close()
            raise

    def __exit__(self, *exc_info: object) -> None:
        with suppress(Unreachable), self._line.call():  # Mail that stays flagged as deleted is not read again.
            if self._client.state == "SELECTED":
                self._client.close()
            self._client.logout()
        self._hang_up()
        if exc_info[0] is not None:
            return
        if self._problem:
            raise self._problem
        if self._passed_over:
            message = _("Im Postfach bleiben E-Mails liegen (%(count)s); die übrigen werden abgeholt. %(causes)s")
            causes = [f"UID {uid}: {cause}" for uid, cause in self._passed_over.items()]
            raise FileFailed(message % {"count": len(causes), "causes": " ".join(causes[:3])})

    def _hang_up(self) -> None:
        with suppress(OSError):
            self._client.shutdown()
        self._line.close()

    def waiting(self) -> Iterator[Arrival]:
        end = time.monotonic() + _VISIT_SECONDS
        try:
            for uid in self._in_turn():
                mail = self._fetch(uid)
                if self._failures >= _MOST_FAILURES:
                    return
                if mail is None:
                    continue
                yield from self._open(uid, mail)
                if time.monotonic() > end:
                    return
        except Unreachable as error:
            self._problem = error

    def remove(self, arrival: Arrival) -> None:
        uid = self._uids.pop(arrival.key)
        try:
            self._command("STORE", uid, "+FLAGS.SILENT", r"(\Deleted)")
        except Unreachable as error:
            self._recover()
            self._passed_over[uid] = str(error)

    def _undeleted(self) -> Iterator[str]:
        for first in range(1, self._count + 1, _LISTED_AT_ONCE):
            last = min(first + _LISTED_AT_ONCE - 1, self._count)
            if first <= last:  # The count is taken anew after a broken connection.
                found = self._command("SEARCH", f"{first}:{last}", "UNDELETED")
                yield from sorted(b" ".join(filter(None, found)).decode().split(), key=int)

    def _in_turn(self) -> Iterator[str]:
        """Oldest first, but mails that the server has failed over come last, and only after their rest."""
        troubled = []
        for uid in self._undeleted():
            if trouble := _troubles.get(self._key(uid)):
                self._passed_over[uid] = trouble.cause
                troubled.append((trouble.next_try, uid))
            else:
                yield uid
        yield from (uid for next_try, uid in sorted(troubled) if next_try <= time.monotonic())

    def _key(self, uid: str) -> tuple[str, ...]:
        mailbox = self._mailbox
        return mailbox.imap_host, mailbox.imap_username, mailbox.imap_folder, str(self._generation), uid

    def _fetch(self, uid: str) -> bytes | None:
        """The mail, or None if it has gone or the server does not hand it out."""
        try:
            mail = self._body(uid)
        except Unreachable as error:
            self._recover()
            self._failures += 1
            self._passed_over[uid] = str(error)
            earlier = _troubles.get(self._key(uid))
            failed_before = earlier.failures if earlier else 0
            rest = min(10 * failed_before**2, _LONGEST_REST)
            _troubles[self._key(uid)] = _Trouble(str(error), failed_before + 1, time.monotonic() + rest)
            return None
        _troubles.pop(self._key(uid), None)
        self._passed_over.pop(uid, None)
        return mail

    def _body(self, uid: str) -> bytes | None:
        parts = self._command("FETCH", uid, f"(BODY.PEEK[]<0.{MAX_BYTES + 1}>)")
        mail = next((part[1] for part in parts if isinstance(part, tuple)), None)
        if mail is None and any(part and b"BODY[" in part for part in parts):
            raise Unreachable(_("%(server)s liefert die E-Mail ohne Inhalt.") % {"server": self._line})
        return mail

    def _recover(self) -> None:
        """Some servers hang up over one bad mail. Raises if the failure was the server's as a whole."""
        self._hang_up()
        self._connect()

    def _open(self, uid: str, mail: bytes) -> Iterator[Arrival]:
        key = arrival_key("imap", self._mailbox.pk, self._generation, uid, mail[:4096], len(mail))
        try:
            arrival = unseal(mail_name(mail), mail, key=key, now=timezone.now())
        except Unreachable as error:
            self._problem = error
        else:
            self._uids[key] = uid
            yield arrival

    def _log_in(self, login: Login) -> None:
        responses = iter([login.response])  # A second challenge holds the details of a refusal, and gets no answer.
        try:
            if login.mechanism:
                self._client.authenticate(login.mechanism, lambda _challenge: next(responses, b""))
            else:
                self._client.login(_quoted(login.username), login.secret)
        except imaplib.IMAP4.abort:
            raise
        except imaplib.IMAP4.error as error:
            raise login.refused(self._line, _words(error.args)) from None

    def _select(self, folder: str) -> None:
        status, answer = self._client.select(_folder_name(folder))
        if status != "OK":
            message = _("Den Ordner „%(folder)s“ gibt es auf %(server)s nicht.")
            raise Unreachable(f"{message % {'folder': folder, 'server': self._line}} ({printable(_words(answer))})")
        generation = self._client.response("UIDVALIDITY")[1]
        if self._generation and generation != self._generation:  # Our UIDs would now delete other mail.
            raise Unreachable(_("%(server)s hat die E-Mails neu nummeriert.") % {"server": self._line})
        self._generation, self._count = generation, int(answer[-1] or 0)

    def _command(self, *words: str) -> list[Any]:
        with self._line.call():
            status, parts = self._client.uid(*words)
        if status != "OK":
            message = _("%(server)s lehnt %(command)s ab: %(reply)s")
            raise Unreachable(message % {"server": self._line, "command": words[0], "reply": printable(_words(parts))})
        return parts


def _words(parts: Iterable[Any]) -> str:
    return " ".join(part.decode(errors="replace") if isinstance(part, bytes) else str(part) for part in parts)
