"""What allocation records add to the shared pages."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from acknowledgements.bahnstrom.message import FORMAT
from acknowledgements.bahnstrom.models import Record
from acknowledgements.bahnstrom.pages import standing
from rd2portal.market.access import Actor
from rd2portal.web import display, registry
from rd2portal.web.lookups import prefix_matches
from rd2portal.web.registry import SEARCH_HITS, Item, NavEntry, ReadableView, SearchProvider, Section, Tile


def _item(record: Record) -> Item:
    return Item(
        record.record_id, record.get_absolute_url(), f"{_('Frist')} {display.day(record.due_on)}", standing(record)
    )


def _tiles(actor: Actor, now: datetime) -> Iterator[Tile]:
    waiting = Record.objects.permitted(actor).filter(state__in=(Record.State.OPEN, Record.State.DECIDED))
    title, url = _("Offene Zuordnungsbelege"), reverse("bahnstrom:records")
    tile = Tile.of(waiting.order_by("due_on"), _item, title=title, url=url, icon="train-front", tone="warning")
    if tile.count:  # Few partners have anything to do with the railway grid.
        yield tile


def _find(actor: Actor, text: str) -> list[Item]:
    return list(map(_item, prefix_matches(Record.objects.permitted(actor), "record_id", text, SEARCH_HITS)))


registry.navigation.append(NavEntry(_("Bahnstrom"), "bahnstrom:records", "train-front", Section.EXCHANGE, order=60))
registry.tile_providers.append(registry.TileProvider(_tiles, order=60))
registry.search_providers.append(SearchProvider(_("Zuordnungsbelege"), _find, order=80))
registry.readable_views[FORMAT] = ReadableView(
    "bahnstrom/readable.html",
    lambda document, message, actor: {"replies": message.value[:200], "count": len(message.value)},
)
