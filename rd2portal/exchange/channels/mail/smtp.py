"""Sending e-mail."""

import base64
import re
import smtplib
import socket
from contextlib import suppress
from email.utils import format_datetime, make_msgid
from typing import Self
from urllib.parse import urlsplit

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from rd2portal.exchange.channels.base import ChannelError, FileFailed, FileRefused, Unreachable
from rd2portal.exchange.channels.line import Line, tls_context
from rd2portal.exchange.channels.mail.logins import Login
from rd2portal.exchange.channels.models import Channel, Mailbox, Security
from rd2portal.exchange.channels.names import printable
from rd2portal.exchange.channels.smime.envelope import Sealer
from rd2portal.exchange.channels.smime.identities import mailbox_of
from rd2portal.formats.files.filenames import safe_name
from rd2portal.market.models import Partner

_CLOSING = 421
_FULL_NAME = re.compile(r"([a-z0-9-]+\.)+[a-z][a-z0-9-]*", re.IGNORECASE)


def ehlo_name(mailbox: Mailbox) -> str:
    """A full host name, as many servers demand. DNS is not asked, since that has no timeout."""
    machine = socket.gethostname()
    for name in (urlsplit(settings.BASE_URL).hostname or "", machine):
        if _FULL_NAME.fullmatch(name) and not name.endswith((".local", ".localdomain", ".localhost")):
            return name
    label = re.sub(r"[^A-Za-z0-9]+", "-", machine.partition(".")[0]).strip("-") or "rd2portal"
    return f"{label}.{mailbox.address.rpartition('@')[2]}"


class SmtpSession(smtplib.SMTP):
    """A mailbox's SMTP server, secured and logged in to while entered."""

    def __init__(self, mailbox: Mailbox) -> None:
        super().__init__(local_hostname=settings.EHLO_NAME or ehlo_name(mailbox))
        self.mailbox = mailbox
        self.line = Line(mailbox.smtp_host, mailbox.smtp_port)
        self._host = mailbox.smtp_host  # The name that STARTTLS checks the certificate against.

    def _get_socket(self, *_address: object) -> socket.socket:
        implicit = self.mailbox.smtp_security == Security.TLS
        return self.line.connect(tls_context(self.mailbox.trusted_certificates) if implicit else None)

    def __enter__(self) -> Self:
        mailbox = self.mailbox
        login = Login.to(mailbox, mailbox.smtp_username, mailbox.smtp_password) if mailbox.smtp_username else None
        try:
            with self.line.call():
                self._greet()
                if login:
                    self._log_in(login)
        except BaseException:
            self._hang_up()
            raise
        return self

    def __exit__(self, *exc_info: object) -> None:
        with suppress(Unreachable), self.line.call():  # What the server has accepted stays accepted.
            self.quit()
        self._hang_up()

    def _hang_up(self) -> None:
        self.close()
        self.line.close()

    def _greet(self) -> None:
        code, reply = self.connect(self.line.host, self.line.port)
        if code >= 400:
            message = _("%(server)s weist uns ab: %(reply)s")
            raise Unreachable(message % {"server": self.line, "reply": _reply(code, reply)})
        self.ehlo_or_helo_if_needed()
        if self.mailbox.smtp_security == Security.STARTTLS:
            if not self.has_extn("starttls"):
                raise Unreachable(_("%(server)s bietet kein STARTTLS an.") % {"server": self.line})
            self.starttls(context=tls_context(self.mailbox.trusted_certificates))
            self.ehlo()

    def _log_in(self, login: Login) -> None:
        if login.mechanism:  # smtplib's own login knows only passwords, and only in ASCII.
            code, reply = self.docmd("AUTH", login.mechanism)  # A token is too long for the command's own line.
            if code == 334:
                code, reply = self.docmd(base64.b64encode(login.response).decode())
            if code == 334:  # The details of a refusal, which the server wants confirmed.
                code, reply = self.docmd("")
        else:
            try:
                code, reply = self.login(login.username, login.secret)
            except smtplib.SMTPAuthenticationError as error:
                code, reply = error.smtp_code, error.smtp_error  # type: ignore[assignment]
        if code != 235:
            raise login.refused(self.line, f"{code} {reply.decode(errors='replace')}")

    def address_to(self, recipient: str) -> None:
        """Begin a mail."""
        self._expect(self.mailbox.address, *self.mail(self.mailbox.address))
        self._expect(recipient, *self.rcpt(recipient))

    def _expect(self, address: str, code: int, reply: bytes) -> None:
        if code not in (250, 251):
            message = _("%(server)s lehnt die Adresse %(address)s ab: %(reply)s")
            raise Unreachable(message % {"server": self.line, "address": address, "reply": _reply(code, reply)})

    def deliver(self, recipient: str, mail: bytes) -> None:
        limit = self.esmtp_features.get("size", "")
        if limit.isdecimal() and 0 < int(limit) < len(mail):
            message = _("%(server)s nimmt nur E-Mails bis %(limit)s Bytes an; diese hat %(size)s.")
            raise FileRefused(message % {"server": self.line, "limit": limit, "size": len(mail)})
        with self.line.call():
            self.address_to(recipient)
        try:
            with self.line.call():
                code, reply = self._hand_over(mail)
        except Unreachable as error:
            raise FileFailed(str(error), may_have_arrived=True) from None
        if code != 250:
            message = _("%(server)s nimmt die E-Mail nicht an: %(reply)s")
            passing = Unreachable if code == _CLOSING else FileFailed
            failure = FileRefused if code >= 500 else passing
            raise failure(message % {"server": self.line, "reply": _reply(code, reply)})

    def _hand_over(self, mail: bytes) -> tuple[int, bytes]:
        try:
            return self.data(mail)
        except smtplib.SMTPDataError as error:
            return error.smtp_code, error.smtp_error  # type: ignore[return-value]


def _reply(code: int, reply: bytes) -> str:
    return printable(f"{code} {reply.decode(errors='replace')}")


class MailSender:
    def __init__(self, channel: Channel, own: Partner) -> None:
        self._channel, self._own = channel, own

    def __enter__(self) -> Self:
        mailbox = mailbox_of(self._own)
        self._sealer = Sealer.between(self._own, self._channel, now=timezone.now(), address=mailbox.address)
        self._session = SmtpSession(mailbox).__enter__()
        self._spoilt = False
        return self

    def __exit__(self, *exc_info: object) -> None:
        self._session.__exit__()

    def send(self, name: str, content: bytes) -> str:
        name, address = safe_name(name), self._session.mailbox.address
        headers = {
            "From": address,
            "To": self._channel.address,
            "Date": format_datetime(timezone.now()),
            "Message-ID": make_msgid(domain=address.rpartition("@")[2]),
            "Auto-Submitted": "auto-generated",
        }
        mail = self._sealer.seal(name, content, headers)
        if self._spoilt:  # Servers often hang up after a refusal.
            self._session.__exit__()
            self._session, self._spoilt = SmtpSession(self._session.mailbox).__enter__(), False
        try:
            self._session.deliver(self._channel.address, mail)
        except ChannelError:
            self._spoilt = True
            raise
        return name

    def probe(self) -> None:
        self._sealer.seal("test.xml", b"", {})
        with self._session.line.call():
            self._session.address_to(self._channel.address)
            self._session.rset()
