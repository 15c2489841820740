"""The lists of resources, of their units, and of drafts."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import Any
from urllib.parse import urlsplit

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.db.models import QuerySet
from django.forms import CheckboxInput
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse, reverse_lazy
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from rd2portal.formats.codes import DOCUMENT_TYPES
from rd2portal.formats.stammdaten import codes
from rd2portal.market.access import Actor
from rd2portal.web import display
from rd2portal.web.display import today
from rd2portal.web.drafts import selection
from rd2portal.web.drafts.pages import DraftListPage
from rd2portal.web.lists import BulkAction, DayFilter, ListPage
from rd2portal.web.registry import Button, is_offered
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
from stammdaten import filters
from stammdaten.composing import bulk, drafts, release
from stammdaten.filters import DraftFilter as DraftFilter
from stammdaten.history.merging import facts_from
from stammdaten.models import Draft, Kind, Phase, State, UnitState
from stammdaten.pages.totals import WithTotal
from stammdaten.pages.wording import standing
from stammdaten.values import CLASS_OF, CR, SG, SR, from_json

_LEAD = {"td": {"class": "lead-cell"}}


class _DatedFilter(filters.SearchFilter):
    """Adds the choice of days, and of the work that is waiting, to what the API has too."""

    day = DayFilter(label=_("Stand am"), method="as_it_is")
    until = DayFilter(label=_("oder bis zum"), method="as_it_is")

    def as_it_is(self, rows: Any, _name: str, _value: object) -> QuerySet[Any]:
        return rows

    def filter_queryset(self, queryset: Any) -> QuerySet[Any]:
        rows, wanted = super().filter_queryset(queryset), self.form.cleaned_data
        day = wanted.get("day")
        if wanted.get("unsettled"):
            return rows.unsettled()
        if wanted.get("unenriched"):
            return rows.awaiting_enrichment(day or today())
        if wanted.get("without_agent"):
            return rows.lacking_agent(day or today())
        if until := wanted.get("until"):
            return rows.between(*sorted((day or today(), until)))
        return rows.on(day) if day else rows.listed(today())


class PlantFilter(_DatedFilter, filters.ResourceFilter):
    unenriched = django_filters.BooleanFilter(label=_("anzureichern"), method="as_it_is", widget=CheckboxInput)
    without_agent = django_filters.BooleanFilter(label=_("ohne EIV"), method="as_it_is", widget=CheckboxInput)
    unsettled = django_filters.BooleanFilter(label=_("zu klären"), method="as_it_is", widget=CheckboxInput)


class GroupFilter(_DatedFilter, filters.StateFilter):
    kind = django_filters.ChoiceFilter(label=_("Art"), choices=Kind.choices[1:])


class UnitFilter(_DatedFilter, filters.UnitStateFilter):
    pass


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
    url = reverse_lazy("stammdaten:create", args=[kind.lower()])
    return Button(label, url, primary=primary, roles=drafts.reporting_roles(kind))


_STATES = State.objects.select_related("owner").defer("facts").order_by("code")


class _StateList(ListPage):
    empty = _("Keine Ressourcen gefunden.")
    buttons: tuple[Button, ...]

    @cached_property
    def bulk_actions(self) -> dict[str, BulkAction]:  # type: ignore[override]
        """For those who may use the last button, which makes a new resource. `post` sees to the changes."""
        if not is_offered(self.buttons[-1], self.request):
            return {}
        return {
            "together": BulkAction(_("Gemeinsam ändern"), _draft),
            "all": BulkAction(_("Alle gefundenen ändern"), _draft),
            "draft": BulkAction(_("Entwurf anlegen"), _draft),
        }

    def post(self, request: HttpRequest, **url: Any) -> HttpResponse:
        action = request.POST.get("action")
        if action not in ("together", "all") or not self.bulk_actions:
            return super().post(request, **url)
        states = self.selection() if action == "together" else list(self.rows[: bulk.MOST_RESOURCES + 1])
        if not states:
            messages.warning(request, gettext("Bitte Zeilen und eine Aktion auswählen."))
        elif len(states) > bulk.MOST_RESOURCES:
            messages.warning(request, str(bulk.too_many()))
        else:
            chosen = selection.review_url(request, release.FLOW, [state.resource_id for state in states])
            return HttpResponseRedirect(f"{reverse('stammdaten:together')}?{urlsplit(chosen).query}")
        return HttpResponseRedirect(request.get_full_path())


class PlantList(WithTotal, _StateList):
    title = _("Steuerbare Ressourcen")
    queryset = _STATES.filter(kind=Kind.RESOURCE)
    table_class = PlantTable
    filterset_class = PlantFilter
    buttons = (
        Button(_("Vorgaben"), reverse_lazy("stammdaten:defaults"), "list-check", roles=drafts.reporting_roles(SR)),
        _new(_("Neue Ressource"), SR, primary=True),
    )

    def powers(self, limit: int | None) -> Iterable[tuple[object, Decimal | None]]:
        return self.rows.filter(phase=Phase.EXISTS).order_by().values_list("code", "rated_power")[:limit]


class GroupList(_StateList):
    title = _("Cluster und Steuergruppen")
    queryset = _STATES.exclude(kind=Kind.RESOURCE)
    table_class = GroupTable
    filterset_class = GroupFilter
    buttons = (_new(_("Neue Steuergruppe"), SG), _new(_("Neues Cluster"), CR))


class UnitTable(Table):
    code = CodeColumn(_("TR-ID"))
    name = tables.Column(_("Klarname"), orderable=False)
    unit_type = MeaningColumn(codes.UNIT_TYPES, verbose_name=_("Typ"))
    rated_power = _Power()
    state = tables.Column(_("Steuerbare Ressource"), linkify=True, orderable=False)
    owner = OwnerColumn()

    def value_state(self, record: UnitState) -> str:
        return record.state.code


class UnitList(WithTotal):
    title = _("Technische Ressourcen")
    intro = _("Gepflegt werden sie in ihrer steuerbaren Ressource.")
    empty = _("Keine Ressourcen gefunden.")
    queryset = UnitState.objects.select_related("owner", "state").defer("state__facts").order_by("code")
    table_class = UnitTable
    filterset_class = UnitFilter

    def powers(self, limit: int | None) -> Iterable[tuple[object, Decimal | None]]:
        return self.rows.order_by().values_list("code", "rated_power")[:limit]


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


class DraftList(WithTotal, DraftListPage):
    title = _("Stammdatenentwürfe")
    intro = _("Was noch nicht gesendet ist. Gemeinsam gesendete Entwürfe teilen sich ein Dokument.")
    flow = release.FLOW
    queryset = Draft.objects.select_related("owner", "updated_by").defer("data").order_by("-pk")
    table_class = DraftTable
    filterset_class = DraftFilter
    counted_at_once = 100

    def powers(self, limit: int | None) -> Iterable[tuple[object, Decimal | None]]:
        plants = self.rows.filter(kind=Kind.RESOURCE).exclude(document_type=codes.BALANCE_GROUPS)
        for pk, data in plants.values_list("pk", "data")[:limit]:
            yield pk, facts_from(from_json(CLASS_OF[SR], data)).rated_power
