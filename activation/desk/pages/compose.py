"""Saying what is needed: the form that begins a measure."""

from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, QueryDict
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activation.desk import areas, starting
from activation.desk.models import Area, Measure
from activation.desk.pages import times
from activation.desk.values import next_quarter, running_quarter
from activation.models import Activation
from activation.pages import clock
from rd2portal.exchange.models import Document
from rd2portal.formats.days import german_day
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten.codes import ENERGY_SOURCES
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.market.wording import choices
from rd2portal.web import display
from rd2portal.web.forms import DayField, GermanDecimalField
from rd2portal.web.submissions import REFUSALS, once, reasons
from rd2portal.web.views import FormPage, positive_number

LESS, MORE, LEVEL = "less", "more", "level"
_LISTED = 200


def operators(actor: Actor, right: Right = Right.EDIT) -> Any:
    return Partner.objects.acting(actor, right).filter(role=Role.GRID_OPERATOR).order_by("name")


def whole_grid(owner_id: int) -> str:
    """The form's value for all of an operator's resources."""
    return f"all-{owner_id}"


def in_tree_order(found: list[Area], parent: int | None = None, depth: int = 0) -> list[tuple[Area, int]]:
    """Each area after the one in which it lies, with its depth."""
    ordered = []
    for area in sorted((each for each in found if each.parent_id == parent), key=lambda each: each.name.casefold()):
        ordered += [(area, depth), *in_tree_order(found, area.pk, depth + 1)]
    return ordered


class _Ticks(forms.MultipleChoiceField):
    def valid_value(self, value: Any) -> bool:
        """The use case checks them against the master data."""
        return len(value) <= 16 and value.isalnum()


class MeasureForm(forms.Form):
    where = forms.ChoiceField(label=_("Netzbereich"))
    value = GermanDecimalField(label=_("Bedarf"), max_digits=9, decimal_places=3, min_value=0)
    unit = forms.ChoiceField(
        label=_("Als"), choices=[(LESS, _("MW weniger")), (LEVEL, _("Prozent höchstens (Stufe)")), (MORE, _("MW mehr"))]
    )
    end = forms.CharField(
        label=_("Bis oder Dauer"), max_length=20, widget=forms.TextInput({"placeholder": "18:00 / 2 h"})
    )
    cause = forms.ChoiceField(label=_("Ursache"), choices=Measure.Cause.choices)
    start = forms.CharField(label=_("Beginn"), max_length=20, required=False)
    day = DayField(label=_("Tag des Beginns"), required=False, help_text=_("Leer: heute."))
    place = forms.CharField(label=_("Ort des Engpasses"), max_length=80, required=False)
    note = forms.CharField(label=_("Bemerkung"), max_length=200, required=False)
    energy_source = forms.ChoiceField(
        label=_("Energieträger"), required=False, choices=lambda: [("", _("alle")), *choices(ENERGY_SOURCES)]
    )
    search = forms.CharField(label=_("Name oder ID"), max_length=40, required=False)
    resources = _Ticks(label=_("Ressourcen"), required=False)

    def __init__(self, *args: Any, actor: Actor, emergency: Document | None, **options: Any) -> None:
        super().__init__(*args, **options)
        self.now = timezone.now()
        owners = list(operators(actor).filter(pk=emergency.owner_id) if emergency else operators(actor))
        found = list(Area.objects.filter(owner__in=owners))
        self.places: dict[str, tuple[Partner, Area | None]] = {}
        offered: list[tuple[str, Any]] = [("", _("Bitte wählen"))] if found or len(owners) > 1 else []
        for owner in owners:
            labelled = []
            for area, depth in in_tree_order([area for area in found if area.owner_id == owner.pk]):
                self.places[str(area.pk)] = owner, area
                labelled.append((str(area.pk), "· " * depth + area.name))
            self.places[whole_grid(owner.pk)] = owner, None
            labelled.append((whole_grid(owner.pk), str(_("Ganzes Netz"))))
            offered += [(owner.name, labelled)] if len(owners) > 1 else labelled
        self.fields["where"].choices = offered  # type: ignore[attr-defined]
        self.fields["start"].widget.attrs["placeholder"] = _("nächste Viertelstunde")
        if emergency:
            self.fields["cause"].disabled, self.initial["cause"] = True, Measure.Cause.EMERGENCY

    def clean(self) -> None:
        given = self.cleaned_data
        if self.has_error("start") or self.has_error("day"):
            return
        given["starts_at"] = next_quarter(self.now)
        try:
            if given["start"]:
                given["starts_at"] = times.read_start(given["day"] or german_day(self.now), given["start"])
            elif given["day"] not in (None, german_day(self.now)):
                raise ValidationError(_("Bitte für einen anderen Tag auch die Uhrzeit angeben."))
        except ValidationError as error:
            raise ValidationError({"start": error}) from error
        try:
            if "end" in given:
                given["ends_at"] = times.read_end(given["starts_at"], given["end"])
        except ValidationError as error:
            raise ValidationError({"end": error}) from error

    @cached_property
    def plants(self) -> list[Any]:
        """Those that fit what has been chosen so far, to be ticked."""
        chosen = min(self.places) if len(self.places) == 1 else self["where"].value()
        if chosen not in self.places:
            return []
        owner, area = self.places[chosen]
        source, search = self["energy_source"].value() or "", self["search"].value() or ""
        states = areas.matching(owner.pk, display.today(), area, source.replace("\0", "")[:3], search[:40])
        ticked = states.filter(code__in=self.ticked[:_LISTED])
        rest = states.exclude(code__in=self.ticked[:_LISTED])
        return [*ticked.defer("facts").order_by("name"), *rest.defer("facts").order_by("name", "code")[:_LISTED]]

    @cached_property
    def ticked(self) -> list[str]:
        return [code for code in self["resources"].value() or () if code.isalnum()]


class ComposePage(FormPage[MeasureForm]):
    title = _("Neue Maßnahme")
    intro = _("Sagen Sie, was das Netz braucht. Gesendet wird erst nach dem Vorschlag.")
    template_name = "desk/compose.html"
    form_class = MeasureForm

    @cached_property
    def document_id(self) -> int | None:
        return positive_number(self.request.GET["request"]) if "request" in self.request.GET else None

    @cached_property
    def order(self) -> Activation | None:
        if self.document_id is None:
            return None
        return Activation.objects.permitted(self.request.actor).filter(document=self.document_id).first()

    @cached_property
    def emergency(self) -> Document | None:
        if self.document_id is None or self.order:
            return None
        return starting.emergency_request(self.request.actor, self.document_id)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if self.order is None:
            return super().get(request, *args, **kwargs)
        if begun := starting.measures_for(self.order).with_end().exclude(ends_at=None).first():  # type: ignore[misc]
            return HttpResponseRedirect(begun.get_absolute_url())
        self.template_name = "desk/from_order.html"
        return self.render_to_response({"view": self, "order": self.order})

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if self.order is None:
            return super().post(request, *args, **kwargs)
        given: dict[str, Any] = {"actor": self.request.actor, "activation_id": self.order.pk, "now": timezone.now()}
        try:
            return once(request, lambda: starting.start_from_order(**given).get_absolute_url())
        except REFUSALS as refusal:
            messages.error(request, " ".join(reasons(refusal)))
            return HttpResponseRedirect(self.order.get_absolute_url())

    def get_initial(self) -> dict[str, Any]:
        query = self.request.GET
        initial: dict[str, Any] = {name: query[name] for name in ("where", "energy_source", "search") if name in query}
        return initial | {"resources": query.getlist("resources")} | (_asked_for(query) if self.emergency else {})

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"emergency": self.emergency}

    def perform(self, form: MeasureForm) -> str:
        given = form.cleaned_data
        owner, area = form.places[given["where"]]
        step = starting.start_measure(
            actor=self.request.actor,
            owner=owner,
            selection=starting.Selection(
                area_id=area.pk if area else None,
                energy_source=given["energy_source"],
                search=given["search"],
                resources=given["resources"],
            ),
            need=None if given["unit"] == LEVEL else given["value"],
            level=given["value"] if given["unit"] == LEVEL else None,
            lowers=given["unit"] != MORE,
            emergency_id=self.emergency.pk if self.emergency else None,
            now=form.now,
            **{name: given[name] for name in ("starts_at", "ends_at", "cause", "place", "note")},
        )
        return step.get_absolute_url()


def _asked_for(query: QueryDict) -> dict[str, Any]:
    """What an emergency request's page hands over. Whatever cannot be read is left for the clerk to type."""
    initial: dict[str, Any] = {"unit": MORE if query.get("raise") else LESS}
    start = next_quarter(timezone.now())
    with suppress(ArithmeticError):
        if 0 < (need := Decimal(query.get("need", ""))) < 1_000_000:
            initial["value"] = round(need, 3).normalize()
    if (asked := _instant(query.get("start", ""))) and asked > start:
        start = running_quarter(asked)
        initial |= {"start": clock.label(start), "day": german_day(start)}
    if (asked := _instant(query.get("end", ""))) and asked > start:
        initial["end"] = times.write_end(start, next_quarter(asked - timedelta.resolution))
    return initial


def _instant(text: str) -> datetime | None:
    with suppress(ValueError):
        instant = datetime.fromisoformat(text)
        return instant if instant.tzinfo and 2000 < instant.year < 2099 else None
    return None
