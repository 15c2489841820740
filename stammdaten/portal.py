"""What master data add to the shared pages."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.drafts.flow import flows
from rd2portal.exchange.models import Document, Status
from rd2portal.formats.days import german_day
from rd2portal.formats.message import Message
from rd2portal.formats.stammdaten.codes import STATUSES
from rd2portal.formats.versions import STAMMDATEN
from rd2portal.market.access import Actor
from rd2portal.web import display, registry
from rd2portal.web.registry import SEARCH_HITS, Item, NavEntry, ReadableView, SearchProvider, Section, Tile
from stammdaten import release
from stammdaten.models import Draft, Revision, State
from stammdaten.pages.facts import Reader
from stammdaten.pages.wording import item
from stammdaten.timeline import reports_in

_SHOWN = 20


def _states(actor: Actor) -> Any:
    return State.objects.permitted(actor).select_related("owner").defer("facts").order_by("code")


def _tiles(actor: Actor, now: datetime) -> Iterator[Tile]:
    today, url = german_day(now), reverse("stammdaten:list")
    tile = partial(Tile.of, item=partial(item, today=today), tone="warning")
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
    drafts = Draft.objects.permitted(actor).filter(code=text.upper()).defer("data")
    return found + [Item(str(draft), draft.get_absolute_url(), badge=display.badge(_("Entwurf"))) for draft in drafts]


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
    mend = _("Dort lässt sich die Meldung als Entwurf übernehmen und berichtigen.")
    for revision in revisions.order_by("pk")[:3]:
        detail = mend if document.status == Status.REJECTED else revision.resource.get_kind_display()
        yield Item(f"{revision.resource} {revision.name or ''}", revision.resource.get_absolute_url(), detail)


registry.navigation += [
    NavEntry(_("Steuerbare Ressourcen"), "stammdaten:list", "plug", Section.MASTER_DATA, order=10),
    NavEntry(_("Technische Ressourcen"), "stammdaten:units", "list", Section.MASTER_DATA, order=20),
    NavEntry(_("Cluster und Gruppen"), "stammdaten:aggregates", "diagram-3", Section.MASTER_DATA, order=30),
    NavEntry(_("Stammdatenentwürfe"), "stammdaten:drafts", "pencil", Section.MASTER_DATA, order=40),
]
registry.tile_providers.append(registry.TileProvider(_tiles, order=40))
registry.search_providers.append(SearchProvider(_("Ressourcen"), _find, order=10))
registry.readable_views[STAMMDATEN] = ReadableView("stammdaten/readable.html", _readable)
registry.related_links[STAMMDATEN] = _related
flows[release.FLOW.name] = release.FLOW
