"""The lists of resources, of their units, and of drafts."""

from datetime import datetime
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.forms import CheckboxInput
from django.urls import reverse_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from rd2portal.formats.codes import DOCUMENT_TYPES
from rd2portal.formats.stammdaten import codes
from rd2portal.market.access import Actor
from rd2portal.market.wording import choices
from rd2portal.web import display
from rd2portal.web.display import today
from rd2portal.web.drafts.pages import DraftListPage
from rd2portal.web.lists import BulkAction, DayFilter, ListPage, OwnerFilter
from rd2portal.web.lookups import starts_with
from rd2portal.web.registry import Button
from rd2portal.web.tables import (
    CodeColumn,
    DayColumn,
    InstantColumn,
    MeaningColumn,
    NumberColumn,
    OwnerColumn,
    PartnerColumn,
    Table,
    YesNoColumn,
)
from stammdaten import drafts, release
from stammdaten.models import Draft, Kind, Phase, State, UnitState
from stammdaten.pages.wording import standing

_LEAD = {"td": {"class": "lead-cell"}}


class _DatedFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("ID, Name oder MaLo"), method="by_word", max_length=100)
    day = DayFilter(label=_("Stand am"), method="as_it_is")
    owner = OwnerFilter()

    def by_word(self, rows: Any, _name: str, text: str) -> QuerySet[Any]:
        return rows.search(text)

    def as_it_is(self, rows: Any, _name: str, _value: object) -> QuerySet[Any]:
        return rows

    def filter_queryset(self, queryset: Any) -> QuerySet[Any]:
        rows, wanted = super().filter_queryset(queryset), self.form.cleaned_data
        day = wanted.get("day")
        if wanted.get("unenriched"):
            return rows.awaiting_enrichment(day or today())
        if wanted.get("without_agent"):
            return rows.lacking_agent(day or today())
        return rows.on(day) if day else rows.listed(today())


class PlantFilter(_DatedFilter):
    energy_source = django_filters.ChoiceFilter(label=_("Energieträger"), choices=lambda: choices(codes.ENERGY_SOURCES))
    phase = django_filters.ChoiceFilter(label=_("Status"), choices=Phase.choices)
    unenriched = django_filters.BooleanFilter(label=_("anzureichern"), method="as_it_is", widget=CheckboxInput)
    without_agent = django_filters.BooleanFilter(label=_("ohne EIV"), method="as_it_is", widget=CheckboxInput)


class GroupFilter(_DatedFilter):
    kind = django_filters.ChoiceFilter(label=_("Art"), choices=Kind.choices[1:])


class UnitFilter(_DatedFilter):
    unit_type = django_filters.ChoiceFilter(label=_("Typ"), choices=lambda: choices(codes.UNIT_TYPES))

    def by_word(self, rows: Any, _name: str, text: str) -> QuerySet[Any]:
        return rows.filter(state__in=State.objects.search(text))


class _StateTable(Table):
    code = tables.Column(_("ID"), attrs=_LEAD)
    name = tables.Column(_("Klarname"), attrs={"td": {"class": "name"}})
    connecting_operator = PartnerColumn(_("Netzbetreiber"), orderable=False)

    def render_code(self, record: State) -> str:
        return display.link_with_note(record.get_absolute_url(), record.code, "")

    def value_code(self, record: State) -> str:
        return record.code

    def render_phase(self, record: State) -> str:
        return display.badge(*standing(record, today()))

    def value_phase(self, record: State) -> str:
        return standing(record, today())[0]

    def render_starts(self, record: State) -> str:
        return display.NOTHING if record.phase == Phase.VOID else display.day(record.starts)

    def value_starts(self, record: State) -> object:
        return None if record.phase == Phase.VOID else record.starts


class _Power(NumberColumn):
    def __init__(self) -> None:
        super().__init__(_("MW"), empty_values=(None, 0))


class PlantTable(_StateTable):
    dispatch_agent = PartnerColumn(_("EIV"), orderable=False)
    energy_source = MeaningColumn(
        codes.ENERGY_SOURCES, verbose_name=_("Energieträger"), attrs={"td": {"class": "name"}}
    )
    rated_power = _Power()
    balancing_model = MeaningColumn(codes.BALANCING_MODELS, verbose_name=_("Bilanzierungsmodell"), visible=False)
    tolerated = YesNoColumn(_("Duldungsfall"), visible=False)
    owner = OwnerColumn()
    starts = DayColumn(_("Gültig ab"), visible=False)
    phase = tables.Column(_("Status"), orderable=False)


class GroupTable(_StateTable):
    kind = tables.Column(_("Art"))
    owner = OwnerColumn()
    starts = DayColumn(_("Gültig ab"))
    phase = tables.Column(_("Status"), orderable=False)


def _draft(state: State, actor: Actor, now: datetime) -> None:
    drafts.draft_from_resource(actor=actor, resource_id=state.resource_id, now=now)


def _new(label: Any, kind: str, *, primary: bool = False) -> Button:
    return Button(label, reverse_lazy("stammdaten:create", args=[kind]), primary=primary)


_STATES = State.objects.select_related("owner").defer("facts").order_by("code")


class PlantList(ListPage):
    title = _("Steuerbare Ressourcen")
    empty = _("Keine Ressourcen gefunden.")
    queryset = _STATES.filter(kind=Kind.RESOURCE)
    table_class: type[Table] = PlantTable
    filterset_class: type[_DatedFilter] = PlantFilter
    bulk_actions = {"draft": BulkAction(_("Entwurf anlegen"), _draft)}
    buttons: tuple[Button, ...] = (_new(_("Neue Ressource"), "sr", primary=True),)


class GroupList(PlantList):
    title = _("Cluster und Steuergruppen")
    queryset = _STATES.exclude(kind=Kind.RESOURCE)
    table_class = GroupTable
    filterset_class = GroupFilter
    buttons = (_new(_("Neue Steuergruppe"), "sg"), _new(_("Neues Cluster"), "cr"))


class UnitTable(Table):
    code = CodeColumn(_("TR-ID"))
    name = tables.Column(_("Klarname"), orderable=False)
    unit_type = MeaningColumn(codes.UNIT_TYPES, verbose_name=_("Typ"))
    rated_power = _Power()
    state = tables.Column(_("Steuerbare Ressource"), linkify=True, orderable=False)
    owner = OwnerColumn()

    def value_state(self, record: UnitState) -> str:
        return record.state.code


class UnitList(ListPage):
    title = _("Technische Ressourcen")
    intro = _("Gepflegt werden sie in ihrer steuerbaren Ressource.")
    empty = _("Keine Ressourcen gefunden.")
    queryset = UnitState.objects.select_related("owner", "state").defer("state__facts").order_by("code")
    table_class = UnitTable
    filterset_class = UnitFilter


class DraftFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("ID oder Name"), method="by_name", max_length=100)
    kind = django_filters.ChoiceFilter(label=_("Art"), choices=Kind.choices)
    valid_from = DayFilter(label=_("Gültig ab"))
    owner = OwnerFilter()

    def by_name(self, rows: Any, _name: str, text: str) -> QuerySet[Draft]:
        return rows.filter(starts_with("code", text) | Q(name__icontains=text))


class DraftTable(Table):
    code = tables.Column(_("Entwurf"), empty_values=(), attrs=_LEAD)
    kind = tables.Column(_("Art"))
    document_type = MeaningColumn(DOCUMENT_TYPES, verbose_name=_("Dokumenttyp"))
    valid_from = DayColumn(_("Gültig ab"))
    owner = OwnerColumn()
    updated_at = InstantColumn(_("geändert"))
    updated_by = tables.Column(_("von"), orderable=False)

    def render_code(self, record: Draft) -> str:
        return display.link_with_note(record.get_absolute_url(), record.code or gettext("ohne ID"), record.name)

    def value_code(self, record: Draft) -> str:
        return record.code


class DraftList(DraftListPage):
    title = _("Stammdatenentwürfe")
    intro = _("Was noch nicht gesendet ist. Gemeinsam gesendete Entwürfe teilen sich ein Dokument.")
    flow = release.FLOW
    queryset = Draft.objects.select_related("owner", "updated_by").defer("data").order_by("-pk")
    table_class = DraftTable
    filterset_class = DraftFilter
