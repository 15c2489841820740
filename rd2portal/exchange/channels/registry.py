"""Which channel serves which partner, and where files arrive."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from rd2portal.exchange.channels.base import Sender, Source, SourceRef, Unreachable
from rd2portal.exchange.channels.folder import FolderSender, FolderSource
from rd2portal.exchange.channels.models import Channel, Kind, Mailbox
from rd2portal.exchange.channels.outbox import outbox_of
from rd2portal.market.models import Partner

FOLDER = "folder"
# By name, because their libraries are slow to load and most commands need none of them.
_SENDERS: dict[str, str] = {
    Kind.EMAIL: "smtp.MailSender",
    Kind.SFTP: "sftp.SftpSender",
    Kind.HTTPS: "https.HttpsSender",
}


def _transport(name: str) -> Any:
    return import_string(f"{__package__}.{name}")


def sender_for(partner: Partner, *, own: Partner) -> Sender:
    """The way to `partner` for documents of the hosted partner `own`. Nothing is opened before it is entered."""
    channel = Channel.objects.filter(partner=partner).exclude(kind=Kind.FOLDER).first()
    if channel is None:
        return FolderSender(outbox_of(partner.mp_id))
    return _transport(_SENDERS[channel.kind])(channel, own)


def sources() -> list[SourceRef]:
    remote = {key: mailbox.address for key, mailbox in _mailboxes().items()}
    remote |= {key: str(channels[0]) for key, channels in _remote_folders().items()}
    return [
        SourceRef(FOLDER, _("Eingangsordner"), 1),
        *(SourceRef(key, label, settings.CHANNEL_POLL_SECONDS) for key, label in remote.items()),
    ]


def open_source(key: str) -> Source:
    if key == FOLDER:
        return FolderSource(Path(settings.FOLDER_CHANNEL_DIR, "inbox"))
    if mailbox := _mailboxes().get(key):
        return _transport("imap.MailSource")(mailbox)
    if channels := _remote_folders().get(key):
        return _transport("sftp.SftpSource")(channels)
    raise Unreachable(_("Diesen Eingang gibt es nicht mehr."))


def _mailboxes() -> dict[str, Mailbox]:
    return {f"imap:{mailbox.pk}": mailbox for mailbox in Mailbox.objects.exclude(imap_host="")}


def _remote_folders() -> dict[str, list[Channel]]:
    """Partners who share a folder share its source, or each would take the others' files for its own."""
    sharing = defaultdict(list)
    for channel in Channel.objects.filter(kind=Kind.SFTP).exclude(receive_folder="").select_related("partner"):
        sharing[channel.host.lower(), channel.port, channel.username, channel.receive_folder.rstrip("/")].append(
            channel
        )
    return {f"sftp:{channels[0].pk}": channels for channels in sharing.values()}
