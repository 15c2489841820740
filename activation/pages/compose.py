"""A new order: resource and day, and then one measure or the whole grid."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, QueryDict
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activation.composing import drafts, release
from activation.measures import idle_curve
from activation.models import Draft
from activation.pages import series
from activation.pages.forms import HeadForm, MeasureForm, add_error, mode_field, mode_of, modes_of
from activation.process_steps import Way, ways_for
from activation.timeline.standing import standing_order
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor, Right
from rd2portal.market.errors import NotConformant, Refused
from rd2portal.market.models import Partner
from rd2portal.market.wording import say
from rd2portal.web.display import today
from rd2portal.web.forms import DayField, Problem, offer_acting_partners
from rd2portal.web.submissions import once
from rd2portal.web.views import Page
from stammdaten.models import State

_KINDS = {codes.ORDERED: _("Aufforderung (A10)"), codes.ACTIVATED: _("Information über einen Abruf (A07)")}
_SUGGESTIONS = 30


class SubjectForm(forms.Form):
    owner = forms.ModelChoiceField(Partner.objects.none(), label=_("Mandant"))
    resource = forms.CharField(
        label=_("Ressource"),
        max_length=100,
        widget=forms.TextInput({"list": "resources", "autocomplete": "off", "placeholder": _("ID oder Name")}),
    )
    day = DayField(label=_("Tag"))

    def __init__(self, actor: Actor, data: QueryDict) -> None:
        self.actor, given = actor, data.copy()
        operators = (
            Partner.objects.acting(actor, Right.EDIT).alias(other=~Q(role=Role.GRID_OPERATOR)).order_by("other", "name")
        )
        given.setdefault("owner", str(operators.values_list("pk", flat=True).first()))
        given.setdefault("day", today().isoformat())
        super().__init__(given)
        offer_acting_partners(self.fields["owner"], actor)
        if len(actor.partner_ids(Right.EDIT)) == 1:
            self.fields["owner"].widget = forms.HiddenInput()

    def suggestions(self) -> list[State]:
        given = self.cleaned_data
        states = State.objects.filter(owner=given.get("owner")).on(given.get("day") or today()).defer("facts")
        return list(states.search(given.get("resource", ""), limit=500).order_by("code")[:_SUGGESTIONS])

    def ways(self, now: datetime) -> list[Way]:
        """A name will do where it fits only one resource."""
        if not self.is_valid():
            return []
        given, hits = self.cleaned_data, self.suggestions()
        text = given["resource"].upper()
        named = [hit for hit in hits if text in (hit.code, hit.name)] or hits
        if len(named) > 1:
            self.add_error("resource", _("Das passt auf mehrere Ressourcen. Bitte eine aus der Liste wählen."))
            return []
        try:
            code = named[0].code if named else text
            return ways_for(actor=self.actor, owner=given["owner"], resource=code, day=given["day"], now=now)
        except Refused as refusal:
            self.add_error("resource", str(refusal))
            return []


class Composer:
    """The forms as they follow from what has been chosen so far. Only a POST binds those after the subject."""

    def __init__(self, actor: Actor, data: QueryDict, *, bound: bool) -> None:
        self.actor, self.subject = actor, SubjectForm(actor, data)
        ways = self.subject.ways(timezone.now())
        self.way = next((way for way in ways if way.status == data.get("status")), ways[0] if ways else None)
        if not bound and not data.get("resource"):
            self.subject.errors.pop("resource", None)
        if self.way is None:
            return
        self.standing = standing_order(self.way, data.get("process_type") or codes.REDISPATCH)
        kept_curves = self.standing.basis.curves if self.standing else ()
        self.standing_measures = series.sentences(self.way.day, kept_curves)
        # An order has one unit for each direction, so what it has already comes first.
        in_use = [mode_of(curve) for curve in kept_curves if curve.interval_reasons]
        modes = sorted(modes_of(self.way), key=lambda mode: mode not in in_use)
        # What was chosen for another resource says nothing about this one.
        kept = data if data.get("chosen_for") == self.way.facts.code else QueryDict()
        self.mode = next((mode for mode in modes if " ".join(mode) == kept.get("mode")), modes[0])
        self.kind = forms.Form(
            data if bound else None, initial={"status": self.way.status, "mode": " ".join(self.mode)}
        )
        self.kind.fields["status"] = forms.ChoiceField(
            label=_("Dokument"), choices=[(way.status, _KINDS[way.status]) for way in ways]
        )
        self.kind.fields["mode"] = mode_field(modes)
        typed = {name: data.get(f"measure-{name}", "") for name in ("start", "end", "value")}
        self.measure = MeasureForm(self.way, self.mode, data if bound else None, typed)
        self.head = HeadForm(self.way, data if bound else None, _typed_head(kept, self.way))
        self.is_stale = bound and not kept

    def parts(self) -> list[forms.BaseForm]:
        if self.way is None:
            return [self.subject]
        return [self.subject, self.kind, self.measure, self.head]

    def problems(self) -> list[Problem]:
        found = []
        for form in self.parts():
            found += [Problem("", str(error)) for error in form.non_field_errors()]
            for field in form:
                found += [Problem(field.auto_id, f"{field.label}: {error}") for error in field.errors]
        return found

    def draft(self, *, for_grid: bool) -> list[Draft]:
        assert self.way
        business_type, unit, direction = self.mode
        common: dict[str, Any] = {
            "actor": self.actor,
            "owner": self.way.owner,
            "resource": self.way.facts.code,
            "status": self.way.status,
            "now": timezone.now(),
            "add": True,
            **self.head.cleaned_data,
        }
        if self.measure.is_blank:
            return [drafts.draft_day(day=self.way.day, curves=[idle_curve(self.way.day, *self.mode)], **common)]
        made = drafts.draft_order(
            measures=[self.measure.measure], business_type=business_type, unit=unit, direction=direction, **common
        )
        findings = [] if for_grid else release.preview(made[0], timezone.now()).findings
        # Schedules and further days are mended in the grid.
        if errors := [each for each in findings if each.is_error and each.field[:1] != ("schedules",)]:
            raise NotConformant(errors)
        return made

    def mark(self, refusal: NotConformant) -> None:
        for finding in {each.rule: each for each in reversed(refusal.findings)}.values():
            if name := self.head.field_for(finding):
                add_error(self.head, name, say(finding.message))
            else:
                add_error(self.measure, "value" if "quantities" in finding.field else "__all__", say(finding.message))


def _typed_head(data: QueryDict, way: Way) -> dict[str, Any]:
    """What the clerk has entered beside the measure. Planning data are those of one day, and go with it."""
    names = ["process_type", "control_area"]
    if data.get("chosen_on") == way.day.isoformat():
        names += ["planning_id", "planning_version"]
    return {name: data[name] for name in names if data.get(name)}


class ComposePage(Page):
    title = _("Neuer Abruf")
    intro = _("Prozessschritt, Empfänger, Einheit und Richtung folgen aus den Stammdaten.")
    template_name = "activation/compose.html"
    right = Right.EDIT

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return self.render_to_response(
            self.get_context_data(composer=Composer(self.request.actor, request.GET, bound=False))
        )

    def post(self, request: HttpRequest) -> HttpResponse:
        composer, for_grid = Composer(self.request.actor, request.POST, bound=True), "grid" in request.POST
        if composer.way and composer.is_stale:  # The clerk has not seen this resource's unit yet.
            composer = Composer(self.request.actor, request.POST, bound=False)
            return self.render_to_response(self.get_context_data(composer=composer))
        if composer.way and for_grid and composer.measure.is_blank:
            composer.measure.errors.clear()
        if composer.way and not composer.problems():
            try:
                return once(request, lambda: self._draft(composer, for_grid))
            except NotConformant as refusal:
                composer.mark(refusal)
            except Refused as refusal:
                add_error(composer.measure, "__all__", str(refusal))
        return self.render_to_response(self.get_context_data(composer=composer, problems=composer.problems()))

    def _draft(self, composer: Composer, for_grid: bool) -> str:
        draft = composer.draft(for_grid=for_grid)[0]
        is_cut = draft.replaces_id and not draft.corrects_past and not composer.measure.is_blank
        if is_cut and composer.measure.measure.start + QUARTER_HOUR <= timezone.now():
            messages.warning(self.request, _("Vergangene Viertelstunden bleiben, wie sie waren."))
        return draft.get_absolute_url() if for_grid else reverse("activation:preview", args=[draft.pk])
