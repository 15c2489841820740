"""The lists of activations and of drafts."""

from datetime import datetime
from typing import Any

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.forms import CheckboxInput
from django.urls import reverse_lazy
from django.utils import timezone
from django.utils.html import conditional_escape, format_html_join
from django.utils.safestring import mark_safe
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activation import followups, release
from activation.models import Activation, Draft, type_choices
from activation.pages import wording
from rd2portal.exchange import outcome
from rd2portal.exchange.outcome import Outcome
from rd2portal.market.access import Actor
from rd2portal.market.errors import Refused
from rd2portal.web import display
from rd2portal.web.drafts.pages import DraftListPage
from rd2portal.web.drafts.selection import review_url
from rd2portal.web.lists import BulkAction, DayFilter, ListPage, OwnerFilter, PeerFilter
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
    """With `resource_name`, as the owner's master data give it on the day."""
    day = OuterRef("day")
    states = State.objects.filter(owner=OuterRef("owner"), code=OuterRef("resource"), starts__lte=day, ends__gt=day)
    return rows.annotate(resource_name=Subquery(states.values("name")[:1]))


ACTIVATIONS = named(
    Activation.objects.select_related("owner", "document", "order")
    .defer("document__packed", "document__routing")
    .prefetch_related("timeline")
)


class _Filter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Ressource"), method="by_resource", max_length=100)
    day = DayFilter(label=_("Liefertag"))
    document_type = django_filters.ChoiceFilter(label=_("Art"), choices=type_choices)
    owner = OwnerFilter()

    def by_resource(self, rows: Any, _name: str, text: str) -> QuerySet[Any]:
        codes = State.objects.permitted(self.request.actor).search(text).values_list("code", flat=True)
        return rows.filter(Q(resource__in=[text.upper(), *codes[:500]]))


class ActivationFilter(_Filter):
    peer = PeerFilter("peer")
    status = django_filters.ChoiceFilter(label=_("Status"), choices=Outcome.choices, method="by_outcome")
    open = django_filters.BooleanFilter(label=_("Antwort offen"), method="only_open", widget=CheckboxInput)
    deviates = django_filters.BooleanFilter(label=_("Antwort weicht ab"), method="only_deviating", widget=CheckboxInput)

    def by_outcome(self, rows: Any, _name: str, wanted: str) -> QuerySet[Any]:
        return rows.filter(outcome.among([wanted], "document__"))

    def only_deviating(self, rows: Any, _name: str, ticked: bool) -> QuerySet[Any]:
        return rows.filter(deviates=True) if ticked else rows

    def only_open(self, rows: Any, _name: str, ticked: bool) -> QuerySet[Any]:
        return rows.awaiting_response(display.today()) if ticked else rows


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
        return display.with_note(conditional_escape(self.value_gist(record)), wording.kind(record) + version)

    def value_gist(self, record: Any) -> str:
        return wording.gist(record)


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

    def value_gist(self, record: Activation) -> str:
        return wording.in_force(record)

    def render_outgoing(self, value: bool) -> str:
        return gettext("Ausgang") if value else gettext("Eingang")

    def render_standing(self, record: Activation) -> str:
        return wording.standing_badge(record)


def _confirm(order: Activation, actor: Actor, now: datetime) -> None:
    draft = followups.draft_response(actor=actor, activation_id=order.pk, curves=followups.in_full(order), now=now)
    release.send_draft(actor=actor, draft_id=draft.pk, now=now)


def _withdraw(order: Activation, actor: Actor, now: datetime) -> Draft:
    return followups.draft_withdrawal(actor=actor, activation_id=order.pk, now=now)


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
        "confirm": BulkAction(
            _("Vollständig bestätigen"), _confirm, _("Diese Abrufe wirklich vollständig bestätigen?")
        ),
        "withdraw": BulkAction(_("Zurückziehen"), _withdraw),
    }

    def _act_on_selection(self) -> str:
        """Withdrawals are only drafted here, and leave from their preview."""
        if self.request.POST.get("action") != "withdraw" or not (orders := self.selection()):
            return super()._act_on_selection()
        made = []
        for order in orders:
            try:
                made.append(_withdraw(order, self.request.actor, timezone.now()).pk)
            except Refused as refusal:
                messages.error(self.request, f"{order}: {refusal}")
        return review_url(self.request, release.FLOW, made) if made else self.request.get_full_path()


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
    filterset_class = _Filter
    buttons = (_NEW,)
