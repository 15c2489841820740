"""What emergency measures and reachability information add to the shared pages."""

from collections.abc import Collection, Iterator
from datetime import datetime

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from activation.cascade import alarms, reachability, wording
from activation.cascade.flow import FLOW
from activation.cascade.models import Measure
from rd2portal.exchange.drafts.flow import flows
from rd2portal.exchange.models import Direction, Document
from rd2portal.formats.parties import Role
from rd2portal.formats.versions import CASCADE
from rd2portal.market import notices
from rd2portal.market.access import Actor
from rd2portal.web import display, registry
from rd2portal.web.partners import hooks
from rd2portal.web.registry import SEARCH_HITS, TILE_ITEMS, Item, NavEntry, Section, Tile


def _tiles(actor: Actor, now: datetime) -> Iterator[Tile]:
    """A measure stays here until it is lifted, also once it has been taken."""
    running = list(Measure.objects.permitted(actor).open(now).whole().order_by("-pk"))
    for test, title, tone in ((False, _("Notfallmaßnahmen"), "danger"), (True, _("Tests der Kaskade"), "info")):
        if measures := [measure for measure in running if measure.test == test]:
            yield Tile(
                title=title,
                items=[wording.item(measure) for measure in measures[:TILE_ITEMS]],
                count=len(measures),
                url=f"{reverse('cascade:list')}?open=1&test={int(test)}",
                icon="exclamation-triangle",
                tone=tone,
            )


def _find(actor: Actor, text: str) -> list[Item]:
    found = Measure.objects.permitted(actor).filter(identification__icontains=text)
    return [wording.item(measure) for measure in found.whole().order_by("-pk")[:SEARCH_HITS]]


def _related(document: Document, actor: Actor) -> list[Item]:
    measures = Measure.objects.permitted(actor).filter(steps__document=document)
    return [wording.item(measure) for measure in measures.whole()]


def _reachability(actor: Actor, mp_ids: Collection[str]) -> dict[str, Item]:
    return {
        mp_id: Item(
            _("Vom Data Provider gemeldet") if row.document.direction == Direction.IN else _("Von uns gemeldet"),
            row.document.get_absolute_url(),
            display.instant(row.created_at),
            wording.reachability_badge(row),
        )
        for mp_id, row in reachability.latest(actor, mp_ids).items()
    }


flows[FLOW.name] = FLOW
notices.watchers.append(alarms.mails)
hooks.reachability.append(_reachability)
registry.alarm_providers.append(alarms.banners)
registry.tile_providers.append(registry.TileProvider(_tiles, order=0))
registry.search_providers.append(registry.SearchProvider(_("Notfallmaßnahmen"), _find, order=70))
registry.related_links[CASCADE] = _related
registry.navigation += [
    NavEntry(
        _("Notfallmaßnahmen"),
        "cascade:list",
        "exclamation-triangle",
        Section.ACTIVATION,
        80,
        roles=(Role.GRID_OPERATOR,),
    ),
    NavEntry(_("Erreichbarkeit"), "cascade:reachability", "plug", Section.REFERENCE, 60, roles=(Role.DATA_PROVIDER,)),
]
