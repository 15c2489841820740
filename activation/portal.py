"""What activations add to the shared pages and to a resource's page."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from activation.composing import release
from activation.curves import Curve, Transfer
from activation.models import Activation, OrderedSpan
from activation.notices import changes_not_passed_on, unanswered_orders
from activation.pages import series, wording
from activation.pages.listing import ACTIVATIONS
from activation.parties import may_request
from rd2portal.exchange.drafts.flow import flows
from rd2portal.exchange.models import Document
from rd2portal.formats.activation import codes
from rd2portal.formats.days import german_day
from rd2portal.formats.message import Message
from rd2portal.formats.parties import Role
from rd2portal.formats.versions import ACTIVATION
from rd2portal.market import notices
from rd2portal.market.access import Actor, Right
from rd2portal.web import display, registry
from rd2portal.web.registry import Button, Item, NavEntry, ReadableView, Section, Tile
from stammdaten.models import Resource
from stammdaten.pages import hooks
from stammdaten.queries import facts_on
from stammdaten.values import SR


def _visible(actor: Actor) -> Any:
    return ACTIVATIONS.permitted(actor)  # type: ignore[attr-defined]


def _tiles(actor: Actor, now: datetime) -> Iterator[Tile]:
    today, url = german_day(now), reverse("activation:list")
    yield Tile.of(
        _visible(actor).to_answer(today).order_by("day"),
        wording.item,
        title=_("Zu beantwortende Abrufe"),
        url=f"{url}?open=on",
        icon="lightning-charge",
        tone="danger",
    )
    yield Tile.of(
        _visible(actor).not_passed_on(now).order_by("day"),
        wording.item,
        title=_("Geändert, aber nicht weitergegeben"),
        url=f"{url}?not_passed_on=on",
        icon="exclamation-triangle",
        tone="danger",
    )
    yield Tile.of(
        _visible(actor).awaiting_response(today).filter(outgoing=True).order_by("day"),
        wording.item,
        title=_("Antwort steht aus"),
        url=f"{url}?open=on",
        icon="clock",
    )
    yield Tile.of(
        _visible(actor).filter(deviates=True, current=True, day__gte=today).order_by("day"),
        wording.item,
        title=_("Abweichende Antworten"),
        url=f"{url}?deviates=on",
        icon="exclamation-triangle",
        tone="warning",
    )
    yield Tile.of(
        _visible(actor)
        .filter(pk__in=OrderedSpan.objects.permitted(actor).filter(day=today).values("head"))
        .order_by("-pk"),
        wording.item,
        title=_("Heutige Maßnahmen"),
        url=f"{url}?day={today}&document_type={codes.ORDER}",
        icon="lightning-charge",
        empty=_("Heute gibt es keine Maßnahme."),
    )


def _readable(document: Document, message: Message, actor: Actor) -> dict[str, Any]:
    value = message.value
    curves = [Curve.of(each) for each in value.series]
    sides = (curves, []) if value.document_type == codes.ORDER else ([], curves)
    return {
        "value": value,
        "status": display.meaning(value.status, codes.STATUSES),
        "process": display.meaning(value.process_type, codes.PROCESS_TYPES),
        "panels": list(series.panels(value.day, *sides)),
        "transfers": series.transfer_runs(value.day, [Transfer.of(each) for each in value.schedules[:50]]),
    }


def _related(document: Document, actor: Actor) -> list[Item]:
    subject = document.parent_id if document.is_forward else document.pk
    return [wording.item(each) for each in _visible(actor).filter(document=subject)]


def _resource_buttons(resource: Resource, actor: Actor) -> Iterator[Button]:
    if resource.owner.role != Role.GRID_OPERATOR or not actor.may(Right.EDIT, resource.owner_id):
        return
    facts = facts_on(resource.owner_id, resource.code, display.today())
    if not facts or facts.kind == SR or may_request(facts, resource.owner.mp_id):  # Own groups: through the members.
        query = urlencode({"owner": resource.owner_id, "resource": resource.code})
        yield Button(_("Abrufen"), f"{reverse('activation:create')}?{query}", "lightning-charge")


def _event(activation: Activation) -> Item:
    title = f"{display.day(activation.day)} · {wording.kind(activation)}"
    return replace(wording.item(activation), title=title, detail=wording.in_force(activation))


def _resource_cards(resource: Resource, actor: Actor) -> Iterator[Tile]:
    rows: Any = _visible(actor).filter(resource=resource.code, owner=resource.owner_id, latest=True)
    url = f"{reverse('activation:list')}?{urlencode({'q': resource.code})}"
    yield Tile.of(rows.order_by("-day", "-pk"), _event, title=Activation._meta.verbose_name_plural, url=url)


flows[release.FLOW.name] = release.FLOW
registry.navigation += [
    NavEntry(_("Neuer Abruf"), "activation:create", "plus-lg", Section.ACTIVATION, order=10, right=Right.EDIT),
    NavEntry(_("Abrufe"), "activation:list", "lightning-charge", Section.ACTIVATION, order=20),
    NavEntry(_("Abrufentwürfe"), "activation:drafts", "pencil", Section.ACTIVATION, order=30),
]
registry.tile_providers.append(registry.TileProvider(_tiles, order=8))
registry.readable_views[ACTIVATION] = ReadableView("activation/readable.html", _readable)
registry.related_links[ACTIVATION] = _related
notices.watchers += [unanswered_orders, changes_not_passed_on]
hooks.resource_buttons.append(_resource_buttons)
hooks.resource_cards.append(_resource_cards)
