"""How pages and API narrow down the ledger."""

from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.forms import HiddenInput
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange import outcome
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.exchange.outcome import Outcome
from rd2portal.formats.versions import ACKNOWLEDGEMENT
from rd2portal.market.models import document_type_choices
from rd2portal.web.documents.overview import LATE, named
from rd2portal.web.filters import AnyOfFilter, OnlyFilter, YesNoFilter
from rd2portal.web.lists import DayFilter, OwnerFilter, PeerFilter

_ACK = "ack"


def _outcome_choices() -> list[tuple[str, Any]]:
    return [*Outcome.choices, (LATE, _("ACK überfällig oder nicht zugestellt"))]


class DocumentFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("ID, Dateiname oder Ressource"), method="by_name", max_length=255)
    direction = django_filters.ChoiceFilter(label=_("Richtung"), choices=Direction.choices)
    outcome = AnyOfFilter(label=_("Ergebnis"), choices=_outcome_choices, method="by_outcome")
    type = django_filters.ChoiceFilter(
        label=_("Art"), method="by_type", choices=lambda: [*document_type_choices(), (_ACK, "ACK")]
    )
    peer = PeerFilter("peer")
    day_from = DayFilter("day", "gte", label=_("betrifft ab"))
    day_until = DayFilter("day", "lte", label=_("betrifft bis"))
    owner = OwnerFilter()
    open = OnlyFilter(label=_("nur offene"), method="only_open")

    # For links and the API.
    status = AnyOfFilter(choices=Status.choices, hidden=True)
    day = DayFilter(widget=HiddenInput)
    format = django_filters.CharFilter(max_length=40, widget=HiddenInput)
    document_type = django_filters.CharFilter(max_length=3, widget=HiddenInput)
    document_id = django_filters.CharFilter(max_length=64, widget=HiddenInput)
    resource = django_filters.CharFilter(max_length=36, method="by_resource", widget=HiddenInput)
    recorded_from = django_filters.IsoDateTimeFilter("recorded_at", "gte", widget=HiddenInput)
    recorded_before = django_filters.IsoDateTimeFilter("recorded_at", "lt", widget=HiddenInput)
    needs_attention = YesNoFilter(method="by_attention", widget=HiddenInput)

    def by_name(self, rows: Any, _name: str, text: str) -> QuerySet[Document]:
        return named(rows, text)

    def by_outcome(self, rows: Any, _name: str, wanted: list[str]) -> QuerySet[Document]:
        if LATE in wanted:
            wanted = [*wanted, Outcome.OVERDUE, Outcome.UNDELIVERED]
        return rows.filter(outcome.among(wanted))

    def by_type(self, rows: Any, _name: str, code: str) -> QuerySet[Document]:
        return rows.filter(format=ACKNOWLEDGEMENT) if code == _ACK else rows.filter(document_type=code)

    def by_resource(self, rows: Any, _name: str, code: str) -> QuerySet[Document]:
        return rows.about(code)

    def by_attention(self, rows: Any, _name: str, answer: str) -> QuerySet[Document]:
        return rows.needing_attention() if answer == "1" else rows.exclude(pk__in=rows.needing_attention())

    def only_open(self, rows: Any, _name: str, ticked: bool) -> QuerySet[Document]:
        if not ticked:
            return rows
        return rows.needing_attention() | rows.filter(status=Status.APPROVAL, dismissed=False)

    def filter_queryset(self, queryset: QuerySet[Document]) -> QuerySet[Document]:
        """ACKs that went as they should have their own list, and show on the page only when they are asked for."""
        if not any(self.form.cleaned_data.get(name) for name in ("q", "type", "format", "document_id")):
            queryset = queryset.exclude(Q(format=ACKNOWLEDGEMENT, status__in=(Status.ACCEPTED, Status.DELIVERED)))
        return super().filter_queryset(queryset)
