"""Sending e-mail."""

import base64
import smtplib
import socket
from contextlib import suppress
from email.utils import format_datetime, make_msgid
from typing import Self

from django.utils import timezone
from django.utils.translation import gettext as _

from rd2portal.formats.filenames import safe_name
from rd2portal.market.models import Partner

from . import vault
from .base import FileRefused, Unreachable
from .envelope import Sealer
from .identities import mailbox_of
from .line import Line, tls_context
from .models import Channel, Mailbox, Security
from .names import printable


class SmtpSession(smtplib.SMTP):
    """A mailbox's SMTP server, secured and logged in to while entered."""

    def __init__(self, mailbox: Mailbox) -> None:
        super().__init__(local_hostname=socket.gethostname())  # The default asks DNS, without a timeout.
        self.mailbox = mailbox
        self.line = Line(mailbox.smtp_host, mailbox.smtp_port)
        self._host = mailbox.smtp_host  # The name that STARTTLS checks the certificate against.

    def _get_socket(self, *_address: object) -> socket.socket:
        implicit = self.mailbox.smtp_security == Security.TLS
        return self.line.connect(tls_context(self.mailbox.trusted_certificates) if implicit else None)

    def __enter__(self) -> Self:
        try:
            with self.line.call():
                self._greet()
                if self.mailbox.smtp_username:
                    self._log_in(self.mailbox.smtp_username, vault.decrypt(self.mailbox.smtp_password))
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
        self.connect(self.line.host, self.line.port)
        self.ehlo_or_helo_if_needed()
        if self.mailbox.smtp_security == Security.STARTTLS:
            if not self.has_extn("starttls"):
                raise Unreachable(_("%(server)s bietet kein STARTTLS an.") % {"server": self.line})
            self.starttls(context=tls_context(self.mailbox.trusted_certificates))
            self.ehlo()

    def _log_in(self, username: str, password: str) -> None:
        try:
            if (username + password).isascii():
                code = self.login(username, password)[0]
            else:  # smtplib's own login knows only ASCII.
                code = self.docmd("AUTH PLAIN", base64.b64encode(f"\0{username}\0{password}".encode()).decode())[0]
        except smtplib.SMTPAuthenticationError as error:
            code = error.smtp_code
        if code != 235:
            message = _("%(server)s lehnt Benutzername oder Passwort ab (SMTP %(code)s).")
            raise Unreachable(message % {"server": self.line, "code": code})

    def address_to(self, recipient: str) -> None:
        """Begin a mail."""
        self._expect(self.mailbox.address, *self.mail(self.mailbox.address))
        self._expect(recipient, *self.rcpt(recipient))

    def _expect(self, address: str, code: int, reply: bytes) -> None:
        if code not in (250, 251):
            message = _("%(server)s lehnt die Adresse %(address)s ab: %(reply)s")
            raise Unreachable(message % {"server": self.line, "address": address, "reply": _reply(code, reply)})

    def deliver(self, recipient: str, mail: bytes) -> None:
        with self.line.call():
            self.address_to(recipient)
            try:
                code, reply = self.data(mail)
            except smtplib.SMTPDataError as error:
                code, reply = error.smtp_code, error.smtp_error  # type: ignore[assignment]
                self.rset()
        if code != 250:
            message = _("%(server)s nimmt die E-Mail nicht an: %(reply)s")
            failure = FileRefused if code >= 500 else Unreachable
            raise failure(message % {"server": self.line, "reply": _reply(code, reply)})


def _reply(code: int, reply: bytes) -> str:
    return printable(f"{code} {reply.decode(errors='replace')}")


class MailSender:
    def __init__(self, channel: Channel, own: Partner) -> None:
        self._channel, self._own = channel, own

    def __enter__(self) -> Self:
        mailbox = mailbox_of(self._own)
        self._sealer = Sealer.between(self._own, self._channel, now=timezone.now(), address=mailbox.address)
        self._session = SmtpSession(mailbox).__enter__()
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
        self._session.deliver(self._channel.address, self._sealer.seal(name, content, headers))
        return name

    def probe(self) -> None:
        self._sealer.seal("test.xml", b"", {})
        with self._session.line.call():
            self._session.address_to(self._channel.address)
            self._session.rset()
