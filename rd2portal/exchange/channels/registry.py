"""Which channel serves which partner, and where files arrive."""

from pathlib import Path

from django.conf import settings
from django.utils.translation import gettext as _

from rd2portal.market.models import Partner

from .base import Sender, Source, SourceRef, Unreachable
from .folder import FolderSender, FolderSource

FOLDER = "folder"


def sender_for(partner: Partner, *, own: Partner | None = None) -> Sender:
    """The way to `partner` for documents of the hosted partner `own`."""
    return FolderSender(Path(settings.FOLDER_CHANNEL_DIR, "outbox", partner.mp_id))


def sources() -> list[SourceRef]:
    return [SourceRef(FOLDER, _("Eingangsordner"), 1)]


def open_source(key: str) -> Source:
    if key != FOLDER:
        raise Unreachable(_("Diesen Eingang gibt es nicht mehr."))
    return FolderSource(Path(settings.FOLDER_CHANNEL_DIR, "inbox"))
