"""What master data add to the shared pages."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.drafts.flow import flows
from rd2portal.exchange.models import Document
from rd2portal.formats.days import german_day
from rd2portal.formats.message import Message
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten.codes import STATUSES
from rd2portal.formats.versions import STAMMDATEN
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from rd2portal.web import display, registry
from rd2portal.web.documents import corrections
from rd2portal.web.drafts import selection
from rd2portal.web.lookups import starts_with
from rd2portal.web.middleware import PortalRequest
from rd2portal.web.registry import SEARCH_HITS, Item, NavEntry, ReadableView, SearchProvider, Section, Tile
from stammdaten.composing import bulk, release
from stammdaten.composing.drafts import reporting_roles
from stammdaten.history.timeline import reports_in
from stammdaten.models import Draft, Revision, State
from stammdaten.pages.facts import Reader
from stammdaten.pages.wording import item
from stammdaten.values import SR

_SHOWN = 20
# The roles that get master data of clusters and groups, and those that get any of SRs.
_GROUPING = (Role.DATA_PROVIDER, Role.GRID_OPERATOR)
_KEEPING = (*_GROUPING, Role.DISPATCH_AGENT)


def _states(actor: Actor) -> Any:
    return State.objects.permitted(actor).select_related("owner").defer("facts").order_by("code")


def _tiles(actor: Actor, now: datetime) -> Iterator[Tile]:
    if not Partner.objects.acting(actor).filter(role__in=_KEEPING).exists():
        return
    today, url = german_day(now), reverse("stammdaten:list")
    tile = partial(Tile.of, item=partial(item, today=today), tone="warning")
    yield tile(
        _states(actor).unsettled(),
        title=_("Stammdaten zu klären"),
        url=f"{url}?unsettled=on",
        icon="exclamation-triangle",
    )
    yield tile(
        _states(actor).awaiting_enrichment(today),
        title=_("Wartet auf Anreicherung"),
        url=f"{url}?unenriched=on",
        icon="pencil",
    )
    yield tile(_states(actor).lacking_agent(today), title=_("Ohne EIV"), url=f"{url}?without_agent=on", icon="people")


def _find(actor: Actor, text: str) -> list[Item]:
    today = german_day(timezone.now())
    found = [item(state, today) for state in _states(actor).listed(today).search(text, limit=500)[:SEARCH_HITS]]
    drafts = Draft.objects.permitted(actor).filter(starts_with("code", text) | starts_with("name", text))
    for draft in drafts.defer("data").order_by("code")[: SEARCH_HITS - len(found)]:
        found.append(Item(str(draft), draft.get_absolute_url(), draft.name, display.badge(_("Entwurf"))))
    return found


def _readable(document: Document, message: Message, actor: Actor) -> dict[str, Any]:
    reports, reader = reports_in(message.value, forwarded=False), Reader()
    return {
        "value": message.value,
        "status": display.meaning(message.value.status, STATUSES),
        "ended": [report.code for report in reports[:1000] if report.is_end],
        "sheets": [reader.sheet(report.value) for report in reports[:_SHOWN] if report.value],
        "more": 0 if reports and reports[0].is_end else len(reports[_SHOWN:]),
    }


def _related(document: Document, actor: Actor) -> Iterator[Item]:
    revisions = Revision.objects.permitted(actor).filter(document=document).select_related("resource")
    for revision in revisions.order_by("pk")[:3]:
        resource = revision.resource
        yield Item(f"{resource} {revision.name or ''}", resource.get_absolute_url(), resource.get_kind_display())


def _correction(document: Document, request: PortalRequest, now: datetime) -> str:
    made = bulk.draft_again(actor=request.actor, document=document, now=now)
    if len(made) > 1:
        return selection.review_url(request, release.FLOW, [draft.pk for draft in made])
    if made:
        return f"{made[0].get_absolute_url()}?check=1"
    # An end of existence has no draft.
    return reverse("stammdaten:end", args=[document.revisions.earliest("pk").resource_id])


_entry = partial(NavEntry, section=Section.MASTER_DATA)
registry.navigation += [
    _entry(_("Steuerbare Ressourcen"), "stammdaten:list", "plug", order=10, roles=_KEEPING),
    _entry(_("Technische Ressourcen"), "stammdaten:units", "list", order=20, roles=_KEEPING),
    _entry(_("Cluster und Gruppen"), "stammdaten:aggregates", "diagram-3", order=30, roles=_GROUPING),
    _entry(_("Stammdatenentwürfe"), "stammdaten:drafts", "pencil", order=40, roles=reporting_roles(SR)),
]
registry.tile_providers.append(registry.TileProvider(_tiles, order=40))
registry.search_providers.append(SearchProvider(_("Ressourcen"), _find, order=10))
registry.readable_views[STAMMDATEN] = ReadableView("stammdaten/readable.html", _readable)
registry.related_links[STAMMDATEN] = _related
flows[release.FLOW.name] = release.FLOW
corrections.correctors[STAMMDATEN] = _correction
