"""The lists of activations and of drafts."""

from datetime import datetime
from typing import Any

import django_tables2 as tables
from django.contrib import messages
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.urls import reverse_lazy
from django.utils import timezone
from django.utils.html import conditional_escape, format_html_join
from django.utils.safestring import mark_safe
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activation.composing import followups, release
from activation.models import Activation, Draft
from activation.pages import wording
from activation.pages.filters import ActivationFilter, DraftFilter
from rd2portal.exchange import outcome
from rd2portal.market.access import Actor
from rd2portal.market.errors import Refused
from rd2portal.web import display
from rd2portal.web.drafts.pages import DraftListPage
from rd2portal.web.drafts.selection import review_url
from rd2portal.web.lists import BulkAction, ListPage
from rd2portal.web.registry import Button
from rd2portal.web.tables import (
    CodeColumn,
    DayColumn,
    InstantColumn,
    OwnerColumn,
    PartnerColumn,
    StatusColumn,
    Table,
)
from stammdaten.models import State

_NEW = Button(_("Neuer Abruf"), reverse_lazy("activation:create"), primary=True)


def named(rows: QuerySet[Any]) -> QuerySet[Any]:
    """With `resource_name` and `resource_power`, as the owner's master data give them on the day."""
    day = OuterRef("day")
    states = State.objects.filter(owner=OuterRef("owner"), code=OuterRef("resource"), starts__lte=day, ends__gt=day)
    return rows.annotate(
        resource_name=Subquery(states.values("name")[:1]), resource_power=Subquery(states.values("rated_power")[:1])
    )


ACTIVATIONS = named(
    Activation.objects.select_related("owner", "document", "order")
    .defer("document__packed", "document__routing")
    .prefetch_related("timeline")
)


class _Table(Table):
    resource = tables.Column(_("Ressource"), attrs={"td": {"class": "lead-cell"}})
    day = DayColumn(_("Liefertag"))
    gist = tables.Column(_("Inhalt"), empty_values=(), orderable=False, attrs={"td": {"class": "gist"}})

    def render_resource(self, record: Any) -> str:
        name = record.resource_name
        return display.link_with_note(record.get_absolute_url(), name or record.resource, name and record.resource)

    def value_resource(self, record: Any) -> str:
        return str(record.resource)

    def render_gist(self, record: Any) -> str:
        version = f" · v{record.version}" if getattr(record, "version", 1) > 1 else ""
        return display.with_note(conditional_escape(self.brief(record)), wording.kind(record) + version)

    def brief(self, record: Any) -> str:
        return wording.gist(record)

    def value_gist(self, record: Any) -> str:
        return wording.whole(record)


class ActivationTable(_Table):
    document_type = tables.Column(_("Dokumenttyp"), visible=False)
    identification = CodeColumn(_("Dokument-ID"), visible=False)
    version = tables.Column(_("Version"), visible=False)
    outgoing = tables.Column(_("Richtung"), visible=False)
    peer = PartnerColumn(_("Gegenseite"), orderable=False)
    owner = OwnerColumn()
    ack = StatusColumn(_("Status"), accessor="document__status", orderable=False)
    standing = tables.Column(_("Stand"), empty_values=(), visible=False)

    def render_peer(self, record: Activation, value: str) -> str:
        return display.with_note(display.partner_link(self.request, value), self.render_outgoing(record.outgoing))

    def value_peer(self, value: str) -> str:
        return value

    def render_ack(self, record: Activation) -> str:
        badges = wording.badges(record)
        if not record.outgoing and record.document.stored_findings:
            badges.append(display.badge(gettext("mit Warnung"), "warning"))
        return format_html_join(mark_safe("<br>"), "{}", zip(badges))

    def value_ack(self, record: Activation) -> str:
        return str(outcome.of(record.document).label)

    def brief(self, record: Activation) -> str:
        return wording.in_force(record)

    def value_gist(self, record: Activation) -> str:
        return wording.in_force(record, abridged=False)

    def render_outgoing(self, value: bool) -> str:
        return gettext("Ausgang") if value else gettext("Eingang")

    def render_standing(self, record: Activation) -> str:
        return wording.standing_badge(record)


def _draft_confirmation(order: Activation, actor: Actor, now: datetime) -> Draft:
    return followups.draft_response(actor=actor, activation_id=order.pk, curves=followups.in_full(order), now=now)


def _draft_withdrawal(order: Activation, actor: Actor, now: datetime) -> Draft:
    return followups.draft_withdrawal(actor=actor, activation_id=order.pk, now=now, following_days=True)


class ActivationList(ListPage):
    title = _("Abrufe")
    intro = _("Abrufe und Antworten, jeweils in ihrer neuesten Version.")
    empty = _("Keine Abrufe gefunden.")
    queryset = ACTIVATIONS.filter(Q(latest=True) | Q(current=True)).order_by("-pk")
    table_class = ActivationTable
    filterset_class = ActivationFilter
    refresh_seconds = 10
    buttons = (_NEW,)
    bulk_actions = {
        "confirm": BulkAction(_("Vollständig bestätigen"), _draft_confirmation),
        "withdraw": BulkAction(_("Zurückziehen"), _draft_withdrawal),
    }

    def _act_on_selection(self) -> str:
        """The actions only make drafts, which leave from their preview."""
        request = self.request
        action, orders = self.bulk_actions.get(request.POST.get("action", "")), self.selection()
        if action is None or not orders:
            return super()._act_on_selection()
        made: list[Any] = []
        # By day, so that a ticked day is withdrawn whole even where the day before runs into it.
        for order in sorted(orders, key=lambda order: order.day):
            try:
                made.append(action.perform(order, request.actor, timezone.now()))
            except Refused as refusal:
                messages.error(request, f"{wording.name_of(order)}, {display.day(order.day)}: {refusal}")
        if not made:
            return request.get_full_path()
        return review_url(request, release.FLOW, [draft.pk for draft in made])


class DraftTable(_Table):
    owner = OwnerColumn()
    changed_at = InstantColumn(_("geändert"))
    changed_by = tables.Column(_("von"), orderable=False)


class DraftList(DraftListPage):
    flow = release.FLOW
    title = _("Abrufentwürfe")
    intro = _("Was noch nicht gesendet ist.")
    queryset = named(Draft.objects.unsent().select_related("owner", "order", "changed_by")).order_by("-pk")
    table_class = DraftTable
    filterset_class = DraftFilter
    buttons = (_NEW,)
