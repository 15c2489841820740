"""Telling the clerks, on every page and by e-mail, that the machines are in trouble."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse
from django.utils.formats import localize
from django.utils.timezone import localtime
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.models import Restore
from rd2portal.market import notices
from rd2portal.market.access import Actor
from rd2portal.operations import heartbeat
from rd2portal.operations.alarms import troubles
from rd2portal.operations.pages import paused_for
from rd2portal.web import registry
from rd2portal.web.mailing import alerts
from rd2portal.web.registry import Alarm, Item, Tile, TileProvider

_PAUSED = gettext_lazy("Das Senden ist angehalten, weil die Datenbank aus einer Sicherung wiederhergestellt wurde.")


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
    yield from (Alarm(title=each.title, detail=each.detail, tone=each.tone) for each in troubles(now))
    if paused := {restore.owner.name for restore in paused_for(actor)}:
        yield Alarm(title=_PAUSED, detail=", ".join(sorted(paused)), url=reverse("operations:restore"))


def notice_lines(now: datetime) -> Iterator[notices.Line]:
    for restore in Restore.objects.filter(resumed_at=None, owner__in=alerts.listening()):
        path = reverse("operations:restore")
        yield notices.Line(owner_id=restore.owner_id, key=f"restore {restore.pk}", title=_PAUSED, path=path)
    for trouble in troubles(now):
        for partner in alerts.listening():
            yield notices.Line(owner_id=partner.pk, key=trouble.key, title=trouble.title, detail=trouble.detail)


registry.tile_providers.append(TileProvider(tiles, order=0))
registry.alarm_providers.append(alarms)
notices.watchers.append(notice_lines)
