"""The lists of reports, outages, missing planning data, drafts and grid elements."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import django_filters
import django_tables2 as tables
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db.models import DateField, Q, QuerySet, Value
from django.urls import reverse_lazy
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.html import conditional_escape
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activation.planning import wording
from activation.planning.composing.flow import FLOW
from activation.planning.filters import DraftFilter, OutageFilter, ReportFilter, named
from activation.planning.models import Draft, GridPoint, Report
from activation.planning.reading import missing
from rd2portal.exchange.models import Status
from rd2portal.formats.parties import Role
from rd2portal.formats.planning import series as kinds
from rd2portal.market.access import Right
from rd2portal.web import display
from rd2portal.web.documents.wording import outcome_badge
from rd2portal.web.drafts.pages import DraftListPage
from rd2portal.web.forms import DayField
from rd2portal.web.lists import DayFilter, ListPage, OwnerFilter
from rd2portal.web.registry import Button
from rd2portal.web.tables import CodeColumn, DayColumn, InstantColumn, OwnerColumn, PartnerColumn, Table
from stammdaten.models import State

SENDERS = (Role.GRID_OPERATOR, Role.DISPATCH_AGENT)
_NEW = Button(_("Neue Meldung"), reverse_lazy("planning:create"), primary=True, roles=SENDERS)
_NEW_SPAN = Button(_("Nichtbeanspruchbarkeit melden"), reverse_lazy("planning:new_span"), roles=[Role.DISPATCH_AGENT])
REPORTS = named(
    Report.objects.select_related("owner", "document").defer(
        "document__packed", "document__stored_findings", "document__routing"
    )
)
# A partner's own versions are listed even where they do not hold, for as long as someone should act on them.
_LISTED = Q(current=True) | Q(document__status__in=(Status.APPROVAL, Status.REJECTED), document__dismissed=False)


class _PointNames:
    request: Any

    @cached_property
    def names(self) -> dict[str, str]:
        return dict(GridPoint.objects.permitted(self.request.actor).values_list("code", "name"))


class _Table(_PointNames, Table):
    code = tables.Column(_("Ressource"), attrs={"td": {"class": "lead-cell"}})
    day = DayColumn(_("Liefertag"))
    gist = tables.Column(_("Inhalt"), empty_values=(), orderable=False, attrs={"td": {"class": "wrapped"}})
    document_type = tables.Column(_("Dokumenttyp"), visible=False)

    def render_code(self, record: Any) -> str:
        return display.link_with_note(
            record.get_absolute_url(), record.name or record.code, record.name and record.code
        )

    def value_code(self, record: Any) -> str:
        return str(record.code)

    def render_gist(self, record: Any) -> str:
        version = f" · v{record.version}" if getattr(record, "version", 1) > 1 else ""
        return display.with_note(
            conditional_escape(self.value_gist(record)), record.get_document_type_display() + version
        )

    def value_gist(self, record: Any) -> str:
        return wording.gist(record, self.names)


class DraftTable(_Table):
    changed_at = InstantColumn(_("geändert"))
    owner = OwnerColumn()


class ReportTable(_Table):
    identification = CodeColumn(_("Dokument-ID"), visible=False)
    version = tables.Column(_("Version"), visible=False)
    author = PartnerColumn(_("Urheber"), orderable=False)
    owner = OwnerColumn()
    status = tables.Column(_("Status"), empty_values=(), orderable=False)

    def value_gist(self, record: Report) -> str:
        return wording.report_gist(record, self.names)

    def render_status(self, record: Report) -> str:
        return outcome_badge(record.document)


class ReportList(ListPage):
    title = _("Planungsdaten")
    intro = _("Planungsdaten, Sensitivitäten, Kosten und Restriktionen, jeweils in ihrer gültigen Version.")
    empty = _("Keine Meldungen gefunden.")
    queryset = REPORTS.filter(_LISTED).order_by("-pk")
    table_class = ReportTable
    filterset_class = ReportFilter
    buttons = (
        Button(_("Fehlende Planungsdaten"), reverse_lazy("planning:missing"), "clock", Right.READ),
        Button(_("Netzelemente"), reverse_lazy("planning:points"), "plug", Right.READ, roles=[Role.GRID_OPERATOR]),
        _NEW,
    )


class OutageList(ListPage):
    title = _("Nichtbeanspruchbarkeiten")
    intro = _("Mit den marktbedingten Anpassungen, eine Zeile je Ressource und Tag. Ohne Liefertag: ab heute.")
    empty = _("Keine Nichtbeanspruchbarkeit gemeldet.")
    queryset = REPORTS.filter(_LISTED, Q(all_zero=False) | Q(document_type=kinds.ADJUSTMENT))
    table_class = ReportTable
    filterset_class = OutageFilter
    buttons = (replace(_NEW_SPAN, primary=True),)

    def get_queryset(self) -> QuerySet[Any]:
        rows = super().get_queryset().filter(document_type__in=kinds.SPANS).order_by("last_day", "code")
        return rows if self.request.GET.get("day") else rows.filter(last_day__gte=display.today())


class DraftList(DraftListPage):
    title = FLOW.title
    flow = FLOW
    queryset = named(Draft.objects.select_related("owner")).order_by("-pk")
    table_class = DraftTable
    filterset_class = DraftFilter
    buttons = (_NEW_SPAN, _NEW)


class MissingFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Ressource"), method="search", max_length=100)
    day = DayFilter(label=_("Liefertag"), method="as_given")
    debtor = django_filters.ChoiceFilter(
        label=_("geschuldet von"), method="by_debtor", choices=[("agent", _("EIV")), ("operator", _("Netzbetreiber"))]
    )
    state = django_filters.ChoiceFilter(
        label=_("Stand"), method="by_state", choices=[("missing", _("fehlen")), ("late", _("kamen zu spät"))]
    )
    owner = OwnerFilter()

    def search(self, rows: Any, _name: str, text: str) -> QuerySet[Any]:
        return rows.search(text)

    def as_given(self, rows: Any, _name: str, _day: date) -> QuerySet[Any]:
        """The day has shaped the rows already."""
        return rows

    def by_debtor(self, rows: Any, _name: str, debtor: str) -> QuerySet[Any]:
        return rows.filter(missing.AGENT_PLANS if debtor == "agent" else ~missing.AGENT_PLANS)

    def by_state(self, rows: Any, _name: str, state: str) -> QuerySet[Any]:
        return rows.filter(has_plan=state == "late")


class MissingTable(Table):
    code = tables.Column(_("Ressource"), attrs={"td": {"class": "lead-cell"}})
    day = DayColumn(_("Liefertag"), orderable=False)
    debtor = tables.Column(_("geschuldet von"), empty_values=(), orderable=False, attrs={"td": {"class": "name"}})
    arrived_at = InstantColumn(_("erste Version"), orderable=False)
    owner = OwnerColumn()
    state = tables.Column(_("Stand"), empty_values=(), orderable=False)

    def render_code(self, record: Any) -> str:
        url = f"{record.get_absolute_url()}?day={record.day}"
        return display.link_with_note(url, record.name or record.code, record.name and record.code)

    def value_code(self, record: Any) -> str:
        return str(record.code)

    def render_debtor(self, record: Any) -> str:
        role = gettext("EIV") if record.agent_owes else gettext("Netzbetreiber")
        return display.with_note(display.partner_link(self.request, missing.debtor(record)), role)

    def value_debtor(self, record: Any) -> str:
        return missing.debtor(record)

    def render_state(self, record: Any) -> str:
        if record.has_plan:
            return display.badge(gettext("kamen zu spät"), "warning")
        if timezone.now() > missing.due_at(record.day):
            return display.badge(gettext("überfällig"), "danger")
        return display.badge(gettext("noch nicht fällig"))


class MissingList(ListPage):
    title = _("Fehlende Planungsdaten")
    empty = _("Für diesen Tag fehlt nichts.")
    queryset = State.objects.select_related("owner").defer("facts")
    table_class = MissingTable
    filterset_class = MissingFilter

    @cached_property
    def day(self) -> date:
        try:
            given = DayField(required=False).clean(self.request.GET.get("day"))
        except ValidationError:
            given = None
        return given or display.today() + timedelta(days=1)

    @property
    def intro(self) -> str:  # type: ignore[override]
        text = gettext("Ohne Liefertag: morgen. Fällig sind sie %(days)d Tage vorher um %(time)s Uhr.")
        return text % {"days": settings.PLANNING_DUE_DAYS, "time": settings.PLANNING_DUE_TIME}

    def get_queryset(self) -> QuerySet[Any]:
        rows = missing.outstanding(super().get_queryset(), self.day)
        return rows.annotate(day=Value(self.day, DateField())).order_by("code")


class PointTable(Table):
    name = tables.Column(_("Name"), linkify=True)
    code = CodeColumn(_("Kennung"))
    scheme = tables.Column(_("Codierung"))
    owner = OwnerColumn()


class PointList(ListPage):
    title = _("Netzelemente")
    intro = _("Ihre Netzverknüpfungspunkte für Sensitivitäten und Ihre Betriebsmittel für Netzrestriktionen.")
    empty = _("Noch keine Netzelemente.")
    queryset = GridPoint.objects.select_related("owner").order_by("name")
    table_class = PointTable
    buttons = (
        Button(_("Neues Netzelement"), reverse_lazy("planning:new_point"), primary=True, roles=[Role.GRID_OPERATOR]),
    )
