"""The ledger on the start page and in the search."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from rd2portal.exchange import outcome
from rd2portal.exchange.models import Direction, Document, Mention
from rd2portal.exchange.outcome import Outcome
from rd2portal.market.access import Actor
from rd2portal.market.directory import Directory
from rd2portal.web import display
from rd2portal.web.documents import wording
from rd2portal.web.lookups import prefix_matches, spellings, starts_with
from rd2portal.web.registry import SEARCH_HITS, Item, Tile

LATE = "late"  # In the list's filter: overdue or undelivered.


@dataclass(frozen=True, slots=True)
class _Alarm:
    """A tile of the open documents with one of these outcomes."""

    title: StrOrPromise
    outcomes: tuple[Outcome, ...]
    icon: str
    tone: str
    direction: str = Direction.OUT  # Empty for both.


_ALARMS = (
    _Alarm(_("Vom Empfänger abgelehnt"), (Outcome.REJECTED,), "x-circle", "danger"),
    _Alarm(_("ACK überfällig oder nicht zugestellt"), (Outcome.OVERDUE, Outcome.UNDELIVERED), "clock", "danger"),
    _Alarm(_("Verarbeitung gescheitert"), (Outcome.FAILED,), "exclamation-triangle", "danger", Direction.IN),
    _Alarm(_("In Quarantäne"), (Outcome.QUARANTINED,), "shield-check", "danger", Direction.IN),
    _Alarm(_("Wartet auf Freigabe"), (Outcome.APPROVAL,), "people", "warning", ""),
    _Alarm(_("Angehalten"), (Outcome.HELD,), "exclamation-triangle", "warning"),
    _Alarm(_("Empfänger nicht angelegt"), (Outcome.WAITING,), "people", "warning"),
    _Alarm(_("Von uns abgelehnt"), (Outcome.REJECTED,), "box-arrow-in-down-right", "info", Direction.IN),
)


def visible(actor: Actor) -> QuerySet[Document]:
    return Document.objects.permitted(actor).defer("stored_findings", "routing")


def tiles(actor: Actor, now: datetime) -> Iterator[Tile]:
    open_item = partial(_open_item, directory=Directory())
    for alarm in _ALARMS:
        wanted = LATE if Outcome.OVERDUE in alarm.outcomes else alarm.outcomes[0]
        query = urlencode({"outcome": wanted, "direction": alarm.direction, "open": "on"})
        yield Tile.of(
            _open_documents(actor, alarm),
            open_item,
            title=alarm.title,
            url=f"{reverse('documents:list')}?{query}",
            icon=alarm.icon,
            tone=alarm.tone,
        )


def _open_documents(actor: Actor, alarm: _Alarm) -> QuerySet[Document]:
    """One look-up for each way to the outcome, since only then does each use its index."""
    rows = Document.objects.permitted(actor).filter(dismissed=False)
    if alarm.direction:
        rows = rows.filter(direction=alarm.direction)
    ways = outcome.ways_to(alarm.outcomes, further_hops=alarm.direction == Direction.OUT)
    first, *others = (rows.filter(way).values("pk") for way in ways)
    return (
        Document.objects.filter(pk__in=first.union(*others, all=True))
        .defer("stored_findings", "routing")
        .order_by("-pk")
    )


def _open_item(document: Document, directory: Directory) -> Item:
    late = Outcome.UNDELIVERED.label if outcome.of(document) == Outcome.UNDELIVERED else ""
    parts = wording.kind(document), late, wording.outcome_note(document, directory)
    detail = " · ".join(str(part) for part in parts if part)
    return Item(str(document), document.get_absolute_url(), detail, display.brief(document.recorded_at))


def named(rows: QuerySet[Document], text: str) -> QuerySet[Document]:
    """By the beginning of the ID or file name, or by a resource's whole ID."""
    ids, names = (
        Document.objects.filter(starts_with(field, text)).values("pk") for field in ("document_id", "file_name")
    )
    about = Mention.objects.filter(code__in=spellings(text)).values("document")
    return rows.filter(pk__in=ids.union(names, about, all=True))


def find(actor: Actor, text: str) -> list[Item]:
    found = [
        document
        for field in ("document_id", "file_name")
        for document in prefix_matches(visible(actor), field, text, SEARCH_HITS)
    ]
    about = Mention.objects.filter(code__in=spellings(text), document__owner__in=actor.partner_ids()).order_by(
        "-document"
    )
    found += visible(actor).filter(pk__in=about.values("document")[:SEARCH_HITS]).order_by("-pk")
    return [item(document) for document in dict.fromkeys(found)]


def item(document: Document) -> Item:
    detail = f"{wording.kind(document)} · {document.get_direction_display()} · {display.instant(document.recorded_at)}"
    return Item(str(document), document.get_absolute_url(), detail, wording.outcome_badge(document))


def event(document: Document) -> Item:
    """For a timeline, where the kind says more than the ID."""
    detail = f"{document.get_direction_display()} · {display.instant(document.recorded_at)}"
    return replace(item(document), title=wording.kind(document), detail=detail)
