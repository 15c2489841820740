"""What the apps contribute to the shared pages. Each app does so in its module `portal`."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self, TypeVar

from django.db.models import Model, QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from rd2portal.exchange.models import Document
from rd2portal.formats.message import Message
from rd2portal.market.access import Actor, Right
from rd2portal.web.middleware import PortalRequest

_Model = TypeVar("_Model", bound=Model)
TILE_ITEMS = 5
TILE_COUNT = 99
SEARCH_HITS = 10


class Section(TextChoices):
    TOP = "top", ""
    ACTIVATION = "activation", _("Abrufe")
    PLANNING = "planning", _("Planung")
    MASTER_DATA = "master-data", _("Stammdaten")
    EXCHANGE = "exchange", _("Datenaustausch")
    REFERENCE = "reference", _("Markt")


@dataclass(frozen=True, slots=True)
class NavEntry:
    """Marked as current on every page whose path begins with its own, unless another entry fits better."""

    label: StrOrPromise
    url_name: str
    icon: str  # A file in static/vendor/bootstrap-icons.
    section: Section
    order: int = 50
    right: Right = Right.READ  # Needed for at least one partner,
    roles: Collection[str] = ()  # which must have one of these market roles, if any are named.


@dataclass(frozen=True, slots=True)
class Button:
    label: StrOrPromise
    url: StrOrPromise
    icon: str = "plus-lg"
    right: Right = Right.EDIT
    primary: bool = False
    roles: Collection[str] = ()  # As for a NavEntry.


@dataclass(frozen=True, slots=True)
class Item:
    """A line of a tile, a search hit or a related link."""

    title: StrOrPromise
    url: str
    detail: StrOrPromise = ""
    badge: StrOrPromise = ""  # Text, or what `display.badge` gives.
    is_alarming: bool = False  # For a page that puts the worst first.


@dataclass(frozen=True, slots=True, kw_only=True)
class Tile:
    """A card on the start page. Without items it shrinks to a tick, unless it has an `empty` text."""

    title: StrOrPromise
    items: Sequence[Item]
    count: int
    url: str = ""
    icon: str = "info-circle"
    tone: str = "info"  # Or danger, warning, success.
    empty: StrOrPromise = ""

    @classmethod
    def of(cls, rows: QuerySet[_Model], item: Callable[[_Model], Item], **fields: Any) -> Self:
        """The first few rows and a count that stops early, so that a tile costs the same whatever is stored."""
        items = [item(row) for row in rows[:TILE_ITEMS]]
        return cls(items=items, count=rows.order_by()[: TILE_COUNT + 1].count(), **fields)

    @property
    def count_label(self) -> str:
        return f"{TILE_COUNT}+" if self.count > TILE_COUNT else str(self.count)


@dataclass(frozen=True, slots=True)
class TileProvider:
    tiles: Callable[[Actor, datetime], Iterable[Tile]]
    order: int = 50


@dataclass(frozen=True, slots=True)
class SearchProvider:
    """`find` gets trimmed, printable text and gives at most SEARCH_HITS items."""

    title: StrOrPromise
    find: Callable[[Actor, str], Iterable[Item]]
    order: int = 50


@dataclass(frozen=True, slots=True)
class ReadableView:
    """A format's content for people. Only files that pass their schema get here; `context` bounds what is shown."""

    template: str
    context: Callable[[Document, Message, Actor], Mapping[str, Any]]


@dataclass(frozen=True, slots=True, kw_only=True)
class Alarm:
    """A banner on every page, for as long as its provider gives it."""

    title: StrOrPromise
    url: str = ""
    detail: StrOrPromise = ""
    tone: str = "danger"  # Or warning, info.
    deadline: datetime | None = None  # A clock counts down to it.


@dataclass(frozen=True, slots=True)
class Panel:
    """A template above the start page's tiles, refreshed with them. It is left out while `context` gives None."""

    template: str
    context: Callable[[Actor, datetime], Mapping[str, Any] | None]
    order: int = 50


def is_offered(entry: NavEntry | Button, request: PortalRequest) -> bool:
    """Whether the user acts, with the right needed, for a partner whose role can do this."""
    partner_ids = request.actor.partner_ids(entry.right)
    if not entry.roles:
        return bool(partner_ids)
    return any(request.market_roles[pk] in entry.roles for pk in partner_ids)


def alarms_for(actor: Actor, now: datetime) -> list[Alarm]:
    raised = [alarm for provider in alarm_providers for alarm in provider(actor, now)]
    return sorted(raised, key=lambda alarm: alarm.tone != "danger")


alarm_providers: list[Callable[[Actor, datetime], Iterable[Alarm]]] = []  # Each costs one indexed query at most.
start_panels: list[Panel] = []
navigation: list[NavEntry] = []
tile_providers: list[TileProvider] = []
search_providers: list[SearchProvider] = []
readable_views: dict[str, ReadableView] = {}  # By format.
related_links: dict[str, Callable[[Document, Actor], Iterable[Item]]] = {}  # By format.
list_buttons: defaultdict[str, list[Button]] = defaultdict(list)  # By the URL name of another app's list.
