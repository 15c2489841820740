"""The connection test: goes as far as real traffic would, and sends and deletes no document."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from django.utils.translation import gettext as _

from rd2portal.exchange.channels.base import ChannelError
from rd2portal.exchange.channels.configuring.advice import warnings_about
from rd2portal.exchange.channels.mail.imap import MailSource
from rd2portal.exchange.channels.mail.smtp import SmtpSession
from rd2portal.exchange.channels.models import Channel, Kind, Mailbox, Purpose
from rd2portal.exchange.channels.registry import sender_for
from rd2portal.exchange.channels.sftp import SftpSource
from rd2portal.exchange.channels.smime.identities import certificate_of
from rd2portal.market.models import Partner


@dataclass(frozen=True, slots=True)
class Outcome:
    step: str
    fault: str  # Empty if the step worked.
    warning: str = ""  # What may cause trouble although it worked.


def check(row: Channel | Mailbox, *, now: datetime) -> list[Outcome]:
    outcomes = check_channel(row) if isinstance(row, Channel) else check_mailbox(row, now=now)
    return outcomes + [Outcome(_("Hinweis"), "", warning) for warning in warnings_about(row)]


def check_channel(channel: Channel) -> list[Outcome]:
    outcomes = [
        _attempt(_("Senden als %(partner)s") % {"partner": own}, partial(_send, channel, own))
        for own in _own_partners(channel)
    ] or [Outcome(_("Senden"), _("Hier wird noch kein Marktpartner geführt, der senden könnte."))]
    if channel.kind == Kind.SFTP and channel.receive_folder:
        outcomes.append(_attempt(_("Abholen"), partial(_list_remote, channel)))
    return outcomes


def check_mailbox(mailbox: Mailbox, *, now: datetime) -> list[Outcome]:
    outcomes = [_attempt("SMTP", partial(_visit, SmtpSession(mailbox)))]
    if mailbox.imap_host:
        outcomes.append(_attempt("IMAP", partial(_visit, MailSource(mailbox))))
    return outcomes + [
        _attempt(
            _("Zertifikat von %(partner)s") % {"partner": own},
            partial(certificate_of, own, Purpose.SMIME, now=now, address=mailbox.address),
        )
        for own in mailbox.partners.all()
    ]


def _own_partners(channel: Channel) -> list[Partner]:
    """Those whose credentials differ: the ones equipped for this channel, or else any one."""
    hosted = Partner.objects.filter(hosted=True)
    if channel.kind == Kind.EMAIL or channel.envelope or channel.client_certificate:
        return list(hosted.filter(certificates__isnull=False).distinct() or hosted[:1])
    return list(hosted[:1])


def _attempt(step: str, action: Callable[[], object]) -> Outcome:
    """A text that the action returns is a warning."""
    try:
        result = action()
    except ChannelError as error:
        return Outcome(step, str(error))
    return Outcome(step, "", result if isinstance(result, str) else "")


def _visit(server: SmtpSession | MailSource) -> None:
    with server:
        pass


def _send(channel: Channel, own: Partner) -> None:
    with sender_for(channel.partner, own=own) as sender:
        sender.probe()


def _list_remote(channel: Channel) -> str:
    with SftpSource([channel]) as source:
        source.files()
        if source.may_remove():
            return ""
    return _("Der Server erlaubt kein Löschen. Das geht nur gut, wenn er abgeholte Dateien selbst entfernt.")
