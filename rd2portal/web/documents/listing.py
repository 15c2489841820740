"""The list of documents."""

from datetime import datetime
from functools import partial
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.forms import CheckboxInput
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange import actions
from rd2portal.exchange.models import NEEDS_ATTENTION, Direction, Document, Status
from rd2portal.formats.versions import ACKNOWLEDGEMENT
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import document_type_choices
from rd2portal.web import display
from rd2portal.web.documents import wording
from rd2portal.web.documents.overview import named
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

_ACK = "ack"
CONFIRMATIONS = {
    "resend": _("Dieselbe Datei wirklich noch einmal senden?"),
    "discard": _("Wirklich verwerfen? Verworfenes wird nie gesendet."),
}


class DocumentFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("ID, Dateiname oder Ressource"), method="by_name", max_length=255)
    direction = django_filters.ChoiceFilter(label=_("Richtung"), choices=Direction.choices)
    status = django_filters.ChoiceFilter(label=_("Status"), choices=Status.choices)
    type = django_filters.ChoiceFilter(
        label=_("Art"), method="by_type", choices=lambda: [*document_type_choices(), (_ACK, "ACK")]
    )
    peer = PeerFilter("peer")
    day = DayFilter(label=_("betrifft den"))
    owner = OwnerFilter()
    open = django_filters.BooleanFilter(label=_("nur offene"), method="only_open", widget=CheckboxInput)

    def by_name(self, rows: Any, _name: str, text: str) -> QuerySet[Document]:
        return named(rows, text)

    def by_type(self, rows: Any, _name: str, code: str) -> QuerySet[Document]:
        return rows.filter(format=ACKNOWLEDGEMENT) if code == _ACK else rows.filter(document_type=code)

    def only_open(self, rows: Any, _name: str, ticked: bool) -> QuerySet[Document]:
        return rows.filter(status__in=(*NEEDS_ATTENTION, Status.APPROVAL), dismissed=False) if ticked else rows

    def filter_queryset(self, queryset: QuerySet[Document]) -> QuerySet[Document]:
        """ACKs that went as they should have their own list, and show here only when they are asked for."""
        if not (self.form.cleaned_data.get("q") or self.form.cleaned_data.get("type")):
            queryset = queryset.exclude(Q(format=ACKNOWLEDGEMENT, status__in=(Status.ACCEPTED, Status.DELIVERED)))
        return super().filter_queryset(queryset)


class DocumentTable(Table):
    document_id = tables.Column(_("Dokument"), orderable=False, empty_values=(), attrs={"td": {"class": "lead-cell"}})
    version = tables.Column(_("Version"), visible=False)
    document_type = CodeColumn(_("Dokumenttyp"), visible=False)
    direction = tables.Column(_("Richtung"), orderable=False, attrs={"td": {"class": "text-nowrap"}})
    peer = PartnerColumn(_("Gegenseite"))
    owner = OwnerColumn()
    day = DayColumn(_("betrifft den"))
    recorded_at = InstantColumn(_("erfasst"), order_by="pk")
    status = StatusColumn(_("Status"))
    decided_at = InstantColumn(_("entschieden"), visible=False)
    reason_codes = CodeColumn(_("Gründe"), visible=False)
    reason = tables.Column(_("Begründung"), visible=False)
    file_name = CodeColumn(_("Dateiname"), visible=False)

    def render_document_id(self, record: Document) -> str:
        return display.link_with_note(record.get_absolute_url(), record, wording.kind(record))

    def value_document_id(self, record: Document) -> str:
        return record.document_id

    def render_status(self, record: Document) -> str:
        note = _("erledigt") if record.dismissed else wording.short_reason(record.reason_codes, record.reason)
        return display.with_note(display.status_badge(record.status), note)

    def value_status(self, record: Document) -> str:
        return record.get_status_display()


def _perform(name: str, document: Document, actor: Actor, now: datetime) -> None:
    actions.perform(name, document_id=document.pk, actor=actor, now=now)


class DocumentList(ListPage):
    title = _("Dokumente")
    intro = _("Jede Datei, die eingegangen ist oder hinausgeht.")
    empty = _("Keine Dokumente gefunden.")
    queryset = Document.objects.select_related("owner").defer("stored_findings", "routing").order_by("-pk")
    table_class = DocumentTable
    filterset_class = DocumentFilter
    refresh_seconds = 10
    bulk_actions = {
        name: BulkAction(action.label, partial(_perform, name), CONFIRMATIONS.get(name, ""))
        for name, action in actions.ACTIONS.items()
    }
    buttons = (
        Button(_("Nachweise als ZIP"), reverse_lazy("documents:evidence"), "file-earmark-zip", Right.READ),
        Button(_("Datei einspielen"), reverse_lazy("documents:upload"), "upload"),
        Button(_("Fertige Datei senden"), reverse_lazy("documents:send"), "send"),
    )
