"""What the live view and the register add to the shared pages and to a resource's page."""

from collections.abc import Iterator
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from activation.desk.watch.models import Entry
from activation.desk.watch.pages import live, wording
from activation.pages import clock
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor
from rd2portal.web import display, registry
from rd2portal.web.registry import Item, NavEntry, Panel, Section, Tile
from stammdaten.models import Resource
from stammdaten.pages import hooks

_OPERATORS = (Role.GRID_OPERATOR,)


def _item(entry: Entry) -> Item:
    when = f"{display.day(entry.starts_at)} {clock.span(entry.starts_at, entry.ends_at)}"
    what = f"{wording.instruction(entry.instruction)} · {entry.get_cause_display()}"
    return Item(when, entry.get_absolute_url(), what, wording.badge(entry.evidence))


def _resource_cards(resource: Resource, actor: Actor) -> Iterator[Tile]:
    entries = Entry.objects.permitted(actor).filter(owner=resource.owner_id, resource=resource.code)
    url = f"{reverse('watch:register')}?{urlencode({'resource': resource.code})}"
    tile = Tile.of(entries.order_by("-starts_at"), _item, title=_("Register"), url=url, icon="journal-text")
    if tile.items:
        yield tile


registry.navigation += [
    NavEntry(_("Lage"), "watch:live", "clock", Section.ACTIVATION, 1, roles=_OPERATORS),
    NavEntry(_("Register"), "watch:register", "journal-text", Section.ACTIVATION, 40, roles=_OPERATORS),
]
registry.start_panels.append(Panel("watch/panel.html", live.panel, order=0))
hooks.resource_cards.append(_resource_cards)
