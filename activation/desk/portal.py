"""What measures add to the shared pages and to a resource's page."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from activation.desk.models import Area, Measure, Placement
from activation.desk.pages import wording
from activation.desk.pages.compose import operators
from activation.desk.summary import listed
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor, Right
from rd2portal.web import display, registry
from rd2portal.web.registry import SEARCH_HITS, Item, NavEntry, Panel, SearchProvider, Section, Tile
from stammdaten.models import Resource
from stammdaten.pages import hooks

_OPERATORS = (Role.GRID_OPERATOR,)
_ON_START_PAGE = 8


def _panel(actor: Actor, now: datetime) -> dict[str, Any] | None:
    measures = list(listed(Measure.objects.permitted(actor).unfinished(now)).order_by("-pk")[: _ON_START_PAGE + 1])
    may_start = operators(actor).exists()
    if not (measures or may_start):
        return None
    items = [wording.item(measure, now) for measure in measures[:_ON_START_PAGE]]
    return {"items": items, "has_more": len(measures) > _ON_START_PAGE, "may_start": may_start}


def _find_areas(actor: Actor, text: str) -> Iterator[Item]:
    for area in Area.objects.permitted(actor).filter(name__icontains=text).order_by("name")[:SEARCH_HITS]:
        yield Item(area.name, area.get_absolute_url(), area.get_kind_display())


def _resource_cards(resource: Resource, actor: Actor) -> Iterator[Tile]:
    placed = Placement.objects.permitted(actor).filter(owner=resource.owner_id, resource=resource.code)
    items = [
        Item(each.area.name, each.area.get_absolute_url(), f"{_('Sensitivität')} {display.number(each.sensitivity)}")
        for each in placed.select_related("area").order_by("area__name")
    ]
    if items:
        yield Tile(title=_("Netzbereiche"), items=items, count=len(items), url=reverse("desk:areas"), icon="diagram-3")


registry.navigation += [
    NavEntry(_("Neue Maßnahme"), "desk:new", "plus-lg", Section.ACTIVATION, 2, Right.EDIT, _OPERATORS),
    NavEntry(_("Maßnahmen"), "desk:measures", "list-check", Section.ACTIVATION, 4, roles=_OPERATORS),
    NavEntry(_("Netzbereiche"), "desk:areas", "diagram-3", Section.MASTER_DATA, 80, roles=_OPERATORS),
]
registry.start_panels.append(Panel("desk/panel.html", _panel, order=20))
registry.search_providers.append(SearchProvider(_("Netzbereiche"), _find_areas, order=60))
hooks.resource_cards.append(_resource_cards)
