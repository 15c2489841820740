"""Telling the clerks, on every page and by e-mail, that the machines are in trouble."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse
from django.utils.formats import localize
from django.utils.timezone import localtime
from django.utils.translation import gettext as _

from rd2portal.market import notices
from rd2portal.market.access import Actor
from rd2portal.operations import heartbeat
from rd2portal.operations.alarms import troubles
from rd2portal.web import alerts, registry
from rd2portal.web.registry import Alarm, Item, Tile, TileProvider


def tiles(actor: Actor, now: datetime) -> Iterator[Tile]:
    items = [
        Item(
            _("Warteschlange „%(queue)s“ steht still. Bitte den Betrieb verständigen.") % {"queue": queue},
            reverse("documents:list"),
            _("zuletzt aktiv: %(time)s") % {"time": localize(localtime(last))},
        )
        for queue, last in heartbeat.silent(now).items()
    ]
    if items:
        yield Tile(title=_("Hintergrunddienst"), items=items, count=len(items), icon="plug", tone="danger")


def alarms(actor: Actor, now: datetime) -> Iterator[Alarm]:
    return (Alarm(title=each.title, detail=each.detail, tone=each.tone) for each in troubles(now))


def notice_lines(now: datetime) -> Iterator[notices.Line]:
    for trouble in troubles(now):
        for partner in alerts.listening():
            yield notices.Line(owner_id=partner.pk, key=trouble.key, title=trouble.title, detail=trouble.detail)


registry.tile_providers.append(TileProvider(tiles, order=0))
registry.alarm_providers.append(alarms)
notices.watchers.append(notice_lines)
