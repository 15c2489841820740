"""The start page's warning that no background work is being done."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse
from django.utils.formats import localize
from django.utils.timezone import localtime
from django.utils.translation import gettext as _

from rd2portal.market.access import Actor
from rd2portal.operations import heartbeat
from rd2portal.web import registry
from rd2portal.web.registry import Item, Tile, TileProvider


def tiles(actor: Actor, now: datetime) -> Iterator[Tile]:
    items = [
        Item(
            _("Warteschlange „%(queue)s“ steht still. Bitte den Betrieb verständigen.") % {"queue": queue},
            reverse("documents:list"),
            _("zuletzt aktiv: %(time)s") % {"time": localize(localtime(last))},
        )
        for queue, last in heartbeat.last_beats().items()
        if last and now - last > heartbeat.SILENT_AFTER
    ]
    if items:
        yield Tile(title=_("Hintergrunddienst"), items=items, count=len(items), icon="plug", tone="danger")


registry.tile_providers.append(TileProvider(tiles, order=0))
