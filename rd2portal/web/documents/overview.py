"""The ledger on the start page and in the search."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import urlencode

from django.db.models import F, QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.models import Direction, Document, Mention, Status
from rd2portal.formats.versions import ACKNOWLEDGEMENT
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from rd2portal.web import display
from rd2portal.web.documents import wording
from rd2portal.web.lookups import prefix_matches, starts_with
from rd2portal.web.registry import SEARCH_HITS, Item, Tile

_RECENT = timedelta(days=3)  # Only the data provider can mark a forward as dealt with.
_TILES = (
    (_("Vom Empfänger abgelehnt"), {"status": Status.REJECTED, "direction": Direction.OUT}, "x-circle", "danger"),
    (_("ACK überfällig"), {"status": Status.OVERDUE}, "clock", "danger"),
    (_("Verarbeitung gescheitert"), {"status": Status.FAILED}, "exclamation-triangle", "danger"),
    (_("In Quarantäne"), {"status": Status.QUARANTINED}, "shield-check", "danger"),
    (_("Wartet auf Freigabe"), {"status": Status.APPROVAL}, "people", "warning"),
    (_("Angehalten"), {"status": Status.HELD}, "exclamation-triangle", "warning"),
    (_("Empfänger nicht angelegt"), {"status": Status.WAITING}, "people", "warning"),
    (_("Von uns abgelehnt"), {"status": Status.REJECTED, "direction": Direction.IN}, "box-arrow-in-down-right", "info"),
)


def visible(actor: Actor) -> QuerySet[Document]:
    return Document.objects.permitted(actor).defer("stored_findings", "routing")


def tiles(actor: Actor, now: datetime) -> Iterator[Tile]:
    yield Tile.of(
        _stuck_forwards(actor, now), _stuck_item, title=_("Nicht am Ziel angenommen"), icon="x-circle", tone="danger"
    )
    for title, conditions, icon, tone in _TILES:
        rows = visible(actor).filter(dismissed=False, **conditions).order_by("-pk")
        url = f"{reverse('documents:list')}?{urlencode({**conditions, 'open': 'on'})}"
        yield Tile.of(rows, _open_item, title=title, url=url, icon=icon, tone=tone)


def _stuck_forwards(actor: Actor, now: datetime) -> QuerySet[Document]:
    """What a hosted data provider accepted from the actor's partners, but the next receiver has not."""
    ours = actor.partner_ids()
    others = list(Partner.objects.filter(hosted=True).exclude(pk__in=ours).values_list("pk", flat=True))
    stuck = Document.objects.needing_attention().filter(owner__in=others, recorded_at__gte=now - _RECENT)
    stuck = stuck.filter(direction=Direction.OUT, parent__parent__owner__in=ours).exclude(format=ACKNOWLEDGEMENT)
    return stuck.annotate(original=F("parent__parent"), original_id=F("parent__document_id")).order_by("-pk")


def _stuck_item(forward: Any) -> Item:
    detail = filter(None, (wording.kind(forward), wording.short_reason(forward.reason_codes, forward.reason)))
    url = reverse("documents:detail", args=[forward.original])
    return Item(forward.original_id, url, " · ".join(detail), display.status_badge(forward.status))


def _open_item(document: Document) -> Item:
    detail = filter(None, (wording.kind(document), wording.short_reason(document.reason_codes, document.reason)))
    return Item(str(document), document.get_absolute_url(), " · ".join(detail), display.brief(document.recorded_at))


def named(rows: QuerySet[Document], text: str) -> QuerySet[Document]:
    """By the beginning of the ID or file name, or by a resource's whole ID."""
    ids, names = (
        Document.objects.filter(starts_with(field, text)).values("pk") for field in ("document_id", "file_name")
    )
    about = Mention.objects.filter(code=text.upper()).values("document")
    return rows.filter(pk__in=ids.union(names, about, all=True))


def find(actor: Actor, text: str) -> list[Item]:
    found = [
        document
        for field in ("document_id", "file_name")
        for document in prefix_matches(visible(actor), field, text, SEARCH_HITS)
    ]
    about = Mention.objects.filter(code=text.upper(), document__owner__in=actor.partner_ids()).order_by("-document")
    found += visible(actor).filter(pk__in=about.values("document")[:SEARCH_HITS]).order_by("-pk")
    return [item(document) for document in dict.fromkeys(found)]


def item(document: Document) -> Item:
    detail = f"{wording.kind(document)} · {document.get_direction_display()} · {display.instant(document.recorded_at)}"
    return Item(str(document), document.get_absolute_url(), detail, display.status_badge(document.status))


def event(document: Document) -> Item:
    """For a timeline, where the kind says more than the ID."""
    detail = f"{document.get_direction_display()} · {display.instant(document.recorded_at)}"
    return replace(item(document), title=wording.kind(document), detail=detail)
