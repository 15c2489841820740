"""The way back to a large export, for whoever has left its page."""

from collections.abc import Iterator
from datetime import datetime

from django.utils.translation import gettext as _

from rd2portal.market.access import Actor
from rd2portal.web import display, registry
from rd2portal.web.downloads.models import Download
from rd2portal.web.registry import Item, Tile, TileProvider


def tiles(actor: Actor, now: datetime) -> Iterator[Tile]:
    jobs = Download.objects.permitted(actor).order_by("-pk")
    if jobs.exists():
        yield Tile.of(jobs, _item, title=_("Ihre Exporte"), icon="download")


def _item(job: Download) -> Item:
    badge = display.badge(job.get_state_display(), job.tone)
    return Item(job.title, job.get_absolute_url(), display.instant(job.created_at), badge)


registry.tile_providers.append(TileProvider(tiles, order=90))
