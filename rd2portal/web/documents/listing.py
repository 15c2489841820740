"""The list of documents."""

from datetime import datetime
from functools import cached_property, partial

import django_tables2 as tables
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange import actions, outcome
from rd2portal.exchange.models import Document
from rd2portal.market.access import Actor, Right
from rd2portal.market.directory import Directory
from rd2portal.web import display
from rd2portal.web.documents import wording
from rd2portal.web.documents.filters import DocumentFilter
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

CONFIRMATIONS = {
    "resend": _("Dieselbe Datei wirklich noch einmal senden?"),
    "discard": _("Wirklich verwerfen? Bei jedem Dokument steht danach, ob es den Empfänger erreicht haben kann."),
}


class DocumentTable(Table):
    document_id = tables.Column(_("Dokument"), orderable=False, empty_values=(), attrs={"td": {"class": "lead-cell"}})
    version = tables.Column(_("Version"), visible=False)
    document_type = CodeColumn(_("Dokumenttyp"), visible=False)
    direction = tables.Column(_("Richtung"), orderable=False, attrs={"td": {"class": "text-nowrap"}})
    peer = PartnerColumn(_("Gegenseite"))
    owner = OwnerColumn()
    day = DayColumn(_("betrifft den"))
    recorded_at = InstantColumn(_("erfasst"), order_by="pk")
    status = StatusColumn(_("Ergebnis"), orderable=False)
    own_hop = StatusColumn(_("Status"), accessor="status", visible=False)
    decided_at = InstantColumn(_("entschieden"), visible=False)
    reason_codes = CodeColumn(_("Gründe"), visible=False, empty_values=())
    reason = tables.Column(_("Begründung"), visible=False, empty_values=())
    file_name = CodeColumn(_("Dateiname"), visible=False)

    @cached_property
    def directory(self) -> Directory:
        return Directory()

    def render_document_id(self, record: Document) -> str:
        return display.link_with_note(record.get_absolute_url(), record, wording.kind(record))

    def value_document_id(self, record: Document) -> str:
        return record.document_id

    def render_status(self, record: Document) -> str:
        note = _("erledigt") if record.dismissed else wording.outcome_note(record, self.directory)
        return display.with_note(wording.outcome_badge(record), note)

    def value_status(self, record: Document) -> str:
        return str(wording.outcome_label(record))

    def value_reason_codes(self, record: Document) -> str:
        return outcome.cause(record).reason_codes

    def value_reason(self, record: Document) -> str:
        return outcome.cause(record).reason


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
