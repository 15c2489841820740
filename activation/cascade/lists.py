"""The lists of measures, drafts and reachability information."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.urls import reverse_lazy
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activation.cascade import wording
from activation.cascade.flow import FLOW
from activation.cascade.models import Draft, Measure, Reachability
from rd2portal.formats.parties import Role
from rd2portal.market.models import Partner
from rd2portal.web import display
from rd2portal.web.documents.wording import outcome_badge
from rd2portal.web.drafts.pages import DraftListPage
from rd2portal.web.filters import YesNoFilter
from rd2portal.web.lists import ListPage, OwnerFilter, PeerFilter
from rd2portal.web.registry import Button
from rd2portal.web.tables import CodeColumn, InstantColumn, OwnerColumn, PartnerColumn, StatusColumn, Table

OPERATORS, PROVIDERS = (Role.GRID_OPERATOR,), (Role.DATA_PROVIDER,)


def _computed(label: Any, **options: Any) -> tables.Column:
    return tables.Column(verbose_name=label, empty_values=(), orderable=False, **options)


class MeasureFilter(django_filters.FilterSet):
    owner = OwnerFilter()
    peer = PeerFilter("peer")
    open = YesNoFilter(label=_("nicht aufgehoben"), method="filter_open")
    incoming = YesNoFilter(label=_("bei uns angefordert"))
    test = YesNoFilter(label=_("Test"))

    def filter_open(self, rows: QuerySet[Measure], name: str, value: str) -> QuerySet[Measure]:
        running = Measure.objects.open(timezone.now()).values("pk")
        return rows.filter(pk__in=running) if value == "1" else rows.exclude(pk__in=running)


class MeasureTable(Table):
    identification = CodeColumn(verbose_name=_("Notfallmaßnahme"), linkify=True)
    state = _computed(_("Stand"), accessor="pk")
    incoming = tables.Column(verbose_name=_("Richtung"))
    peer = PartnerColumn(verbose_name=_("Gegenseite"))
    gist = _computed(_("Inhalt"), accessor="pk")
    last = _computed(_("Letzte Nachricht"), accessor="pk")
    owner = OwnerColumn()

    def render_state(self, record: Measure) -> str:
        return wording.state_badge(record, timezone.now())

    def render_incoming(self, value: bool) -> str:
        return str(_("erhalten") if value else _("gesendet"))

    def render_gist(self, record: Measure) -> str:
        return wording.gist(record.terms) if record.terms else ""

    def render_last(self, record: Measure) -> str:
        if record.untaken:
            return display.badge(_("nicht übernommen"), "info" if record.test else "danger")
        return outcome_badge(record.history[-1].document)


class MeasureList(ListPage):
    title = _("Notfallmaßnahmen")
    template_name = "cascade/list.html"
    intro = _("Die Kaskade nach § 13 Abs. 2 EnWG, zwischen Netzbetreibern.")
    empty = _("Keine Notfallmaßnahmen.")
    queryset = Measure.objects.whole().order_by("-pk")
    table_class = MeasureTable
    filterset_class = MeasureFilter
    refresh_seconds = 10
    buttons = [
        Button(_("Entwürfe"), reverse_lazy("cascade:drafts"), "pencil", roles=OPERATORS),
        Button(_("Neue Notfallmaßnahme"), reverse_lazy("cascade:new"), primary=True, roles=OPERATORS),
    ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        operators = Partner.objects.acting(self.request.actor).filter(role=Role.GRID_OPERATOR)
        return super().get_context_data(without_address=operators.filter(notify_email=""), **kwargs)


class DraftTable(Table):
    draft = _computed(_("Entwurf"), accessor="pk", linkify=True)
    peer = PartnerColumn(verbose_name=_("An"))
    gist = _computed(_("Inhalt"), accessor="pk")
    changed_at = InstantColumn(verbose_name=_("geändert"))
    owner = OwnerColumn()

    def render_draft(self, record: Draft) -> str:
        return str(record)

    def render_gist(self, record: Draft) -> str:
        return wording.gist(record)


class DraftList(DraftListPage):
    title = FLOW.title
    flow = FLOW
    queryset = Draft.objects.select_related("owner").order_by("-pk")
    table_class = DraftTable


class ReachabilityFilter(django_filters.FilterSet):
    owner = OwnerFilter()
    subject = PeerFilter("subject")
    subject.label = _("Marktpartner")


class ReachabilityTable(Table):
    created_at = InstantColumn(verbose_name=_("Stand"))
    subject = PartnerColumn(verbose_name=_("Marktpartner"))
    status = tables.Column(verbose_name=_("Erreichbarkeit"))
    document = CodeColumn(
        verbose_name=_("Dokument"),
        accessor="document__document_id",
        linkify=lambda record: record.document.get_absolute_url(),
    )
    direction = tables.Column(verbose_name=_("Richtung"), accessor="document__direction")
    peer = PartnerColumn(verbose_name=_("Gegenseite"), accessor="document__peer")
    sending = StatusColumn(verbose_name=_("Status"), accessor="document__status")
    owner = OwnerColumn()

    def render_status(self, record: Reachability) -> str:
        return wording.reachability_badge(record)

    def render_sending(self, record: Reachability) -> str:
        return outcome_badge(record.document)


class ReachabilityList(ListPage):
    title = _("Erreichbarkeit")
    intro = _("Was ein Data Provider über die Erreichbarkeit von Marktpartnern gemeldet hat (Z15).")
    queryset = Reachability.objects.select_related("owner", "document").defer("document__packed").order_by("-pk")
    table_class = ReachabilityTable
    filterset_class = ReachabilityFilter
    buttons = [
        Button(_("Erreichbarkeit melden"), reverse_lazy("cascade:report"), "send", primary=True, roles=PROVIDERS)
    ]
