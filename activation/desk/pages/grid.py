"""The pages of grid areas, with their resources edited in bulk, and of the prices for the choice."""

from decimal import Decimal
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest, ValidationError
from django.db.models import Count, OuterRef, Subquery
from django.shortcuts import get_object_or_404
from django.urls import reverse, reverse_lazy
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activation.desk import areas, prices
from activation.desk.models import Area, Placement, Price
from activation.desk.pages.compose import in_tree_order, operators
from rd2portal.formats.stammdaten.codes import ENERGY_SOURCES
from rd2portal.market.access import Actor, Right
from rd2portal.market.errors import Refused
from rd2portal.market.wording import choices
from rd2portal.web import display
from rd2portal.web.forms import DayField, GermanDecimalField, parse_decimal
from rd2portal.web.lists import ListPage
from rd2portal.web.registry import Button
from rd2portal.web.tables import DayColumn, NumberColumn, Table
from rd2portal.web.views import ActionView, FormPage, ObjectPage, Page, positive_number
from stammdaten.models import State

_PAGE_SIZE = 200


class AreaList(Page):
    title = _("Netzbereiche")
    intro = _("Ihre Umspannwerke und Abgänge. Sie bleiben hier und stehen in keinem Dokument.")
    template_name = "desk/areas.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        found = Area.objects.permitted(self.request.actor).select_related("owner").annotate(count=Count("placements"))
        may_edit = operators(self.request.actor).exists()
        return super().get_context_data(areas=in_tree_order(list(found)), may_edit=may_edit, **kwargs)


class _OwnedForm(forms.Form):
    owner: Any = forms.ModelChoiceField(label=_("Mandant"), queryset=None, empty_label=None)
    right = Right.EDIT

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        field: Any = self.fields["owner"]
        field.queryset = operators(actor, self.right)
        if len(found := list(field.queryset)) == 1:
            field.initial, field.widget = found[0].pk, forms.HiddenInput()


class AreaForm(_OwnedForm):
    name = forms.CharField(label=_("Name"), max_length=80)
    kind = forms.ChoiceField(label=_("Art"), choices=Area.Kind.choices)
    parent: Any = forms.ModelChoiceField(label=_("liegt in"), queryset=None, required=False)

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, actor=actor, **options)
        self.fields["parent"].queryset = Area.objects.permitted(actor, Right.EDIT).order_by("name")  # type: ignore[attr-defined]


class EditArea(FormPage[AreaForm]):
    title = _("Netzbereich")
    form_class = AreaForm

    @cached_property
    def area(self) -> Area | None:
        rows = Area.objects.permitted(self.request.actor)
        return get_object_or_404(rows, pk=self.kwargs["pk"]) if "pk" in self.kwargs else None

    def check_access(self) -> None:
        if self.area:
            self.request.actor.require(Right.EDIT, self.area.owner_id)
        super().check_access()

    def get_initial(self) -> dict[str, Any]:
        if self.area is None:
            return {}
        return {"owner": self.area.owner_id, "name": self.area.name, "kind": self.area.kind, "parent": self.area.parent}

    def perform(self, form: AreaForm) -> str:
        given = form.cleaned_data
        area = areas.save_area(
            actor=self.request.actor,
            owner=self.area.owner if self.area else given["owner"],
            area_id=self.area.pk if self.area else None,
            name=given["name"],
            kind=given["kind"],
            parent_id=given["parent"].pk if given["parent"] else None,
            now=timezone.now(),
        )
        return area.get_absolute_url()


def _resources(area: Area, query: Any) -> Any:
    """Those in the area itself, or with `add` those that are not; each with its `sensitivity` there."""
    placed = Placement.objects.filter(area=area, resource=OuterRef("code")).values("sensitivity")
    states = State.objects.filter(owner=area.owner_id).listed(display.today()).search(query.get("q", "")[:40])
    if query.get("source") in ENERGY_SOURCES:
        states = states.filter(energy_source=query["source"])
    inside = area.placements.values("resource")
    states = states.exclude(code__in=inside) if "add" in query else states.filter(code__in=inside)
    return states.annotate(sensitivity=Subquery(placed)).defer("facts").order_by("name", "code")


class AreaPage(ObjectPage[Area]):
    queryset = Area.objects.select_related("owner", "parent")
    template_name = "desk/area.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        page = positive_number(self.request.GET.get("page"))
        found = list(_resources(self.object, self.request.GET)[(page - 1) * _PAGE_SIZE : page * _PAGE_SIZE + 1])
        return super().get_context_data(
            states=found[:_PAGE_SIZE],
            previous_page=page - 1,
            next_page=page + 1 if len(found) > _PAGE_SIZE else 0,
            adding="add" in self.request.GET,
            sources=choices(ENERGY_SOURCES),
            energy_sources=ENERGY_SOURCES,
            children=self.object.children.order_by("name"),
            may_edit=self.request.actor.may(Right.EDIT, self.object.owner_id),
            **kwargs,
        )


class ActOnArea(ActionView[Area]):
    queryset = Area.objects.all()

    def perform(self) -> str:
        area, posted = self.object, self.request.POST
        given: dict[str, Any] = {"actor": self.request.actor, "area_id": area.pk, "now": timezone.now()}
        action = posted.get("action")
        if action == "delete":
            areas.delete_area(**given)
            return reverse("desk:areas")
        if action not in ("place", "place-all", "remove", "measure"):
            raise BadRequest
        codes = [code for code in posted.getlist("selected") if code.isalnum()]
        if action == "place-all":
            codes = list(_resources(area, self.request.GET).values_list("code", flat=True))
        if not codes:
            raise Refused(_("Bitte Zeilen und eine Aktion auswählen."))
        if action == "measure":
            return f"{reverse('desk:new')}?{urlencode({'where': area.pk, 'resources': codes}, doseq=True)}"
        areas.place(sensitivities=dict.fromkeys(codes, None if action == "remove" else self._sensitivity()), **given)
        messages.success(self.request, _("Gespeichert."))
        return area.get_absolute_url()

    def _sensitivity(self) -> Decimal:
        try:
            return parse_decimal(self.request.POST.get("sensitivity", "")[:20] or "1")
        except ValidationError as error:
            raise Refused(error.messages[0]) from error


class PriceTable(Table):
    kind = tables.Column(verbose_name=_("Art"))
    euros = NumberColumn(verbose_name=_("Preis in €/MWh"))
    first_day = DayColumn(verbose_name=_("Gültig ab"))
    last_day = DayColumn(verbose_name=_("Gültig bis"))
    holder = tables.Column(verbose_name=_("Gilt für"), accessor="owner__name", default=_("alle"), orderable=False)

    def render_euros(self, value: Decimal) -> str:
        return display.number(value, 2)


class PriceList(ListPage):
    title = _("Preise für die Auswahl")
    intro = _(
        "Den kalkulatorischen Preis veröffentlichen die Übertragungsnetzbetreiber jährlich auf netztransparenz.de. "
        "Er dient nur der Auswahl, nicht der Entschädigung."
    )
    empty = _("Noch kein Preis. Erneuerbare Anlagen werden als letzte eingereiht, und Kosten bleiben offen.")
    queryset = Price.objects.select_related("owner").order_by("-first_day", "-pk")
    table_class = PriceTable
    buttons = [Button(_("Preis eintragen"), reverse_lazy("desk:price-new"), right=Right.MANAGE, primary=True)]


class PriceForm(_OwnedForm):
    right = Right.MANAGE
    kind = forms.ChoiceField(label=_("Art"), choices=Price.Kind.choices)
    euros = GermanDecimalField(label=_("Preis"), unit="€/MWh", max_digits=8, decimal_places=2)
    first_day = DayField(label=_("Gültig ab"))
    last_day = DayField(label=_("Gültig bis"))


class NewPrice(FormPage[PriceForm]):
    title = _("Preis eintragen")
    intro = _("Überschneiden sich Zeiträume, gilt der später beginnende, und dann der später eingetragene.")
    form_class = PriceForm
    right = Right.MANAGE

    def perform(self, form: PriceForm) -> str:
        return prices.set_price(actor=self.request.actor, now=timezone.now(), **form.cleaned_data).get_absolute_url()
