"""The pages on which drafts and grid elements are made and changed. All drafts share one preview."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation.models import Activation
from activation.pages import clock
from activation.planning.composing import drafts, grid_points
from activation.planning.composing.flow import FLOW
from activation.planning.filters import named
from activation.planning.models import Draft, GridPoint, Report
from activation.planning.pages.editor import Editor
from activation.planning.pages.forms import PointForm, SpanForm, StartForm, suggestions
from rd2portal.formats.days import german_day
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.values import MINUTE
from rd2portal.market.access import Right
from rd2portal.market.errors import Outdated
from rd2portal.web.drafts.selection import review_url
from rd2portal.web.forms import Problem
from rd2portal.web.submissions import REFUSALS, once, reasons
from rd2portal.web.views import ActionView, FormPage, ObjectMixin, ObjectPage, positive_number


class _PrefilledPage(FormPage[Any]):
    """Takes its first values from the address, and suggests resources."""

    template_name = "planning/form.html"

    def get_initial(self) -> dict[str, Any]:
        return {name: value for name, value in self.request.GET.items() if value}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        return context | {"suggestions": suggestions(context["form"].owners)}


class StartPage(_PrefilledPage):
    title = gettext_lazy("Neue Meldung")
    intro = gettext_lazy("Was für diesen Tag schon gesendet wurde, steht danach im Entwurf.")
    submit_label = gettext_lazy("Weiter zu den Werten")
    form_class = StartForm
    follows_type = True

    def perform(self, form: StartForm) -> str:
        given = form.cleaned_data
        subject = {name: given[name] for name in ("owner", "document_type", "day")}
        subject["code"] = given["point"].code if "point" in given else given["resource"]
        subject["last_day"] = given.get("last_day") or given["day"]
        draft = None if given.get("summed") else Draft.objects.filter(withdraws=False, **subject).last()
        if draft:
            messages.info(self.request, _("Dafür gab es schon diesen Entwurf."))
        else:
            summed = given.get("summed", False)
            draft = drafts.draft_series(actor=self.request.actor, now=timezone.now(), summed=summed, **subject)
        return draft.get_absolute_url()


class DraftPage(ObjectPage[Draft]):
    queryset = named(Draft.objects.select_related("owner"))
    template_name = "planning/draft.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if self.object.withdraws:
            return HttpResponseRedirect(review_url(request, FLOW, [self.object.pk]))
        if self.object.is_span:
            return HttpResponseRedirect(self.object.get_absolute_url())
        return self._show(Editor(self.object), self.object.revision)

    def post(self, request: HttpRequest, **_url: Any) -> HttpResponse:
        self.request.actor.require(Right.EDIT, self.object.owner_id)
        if self.object.withdraws or self.object.is_span or not request.POST:
            return self.get(request)
        editor, revision = Editor(self.object, request.POST), positive_number(request.POST.get("revision"))
        if request.POST.get("action") == "fill":
            editor.apply_fill()
        values = editor.values()
        if request.POST.get("action") == "fill" or not editor.head.is_valid() or editor.problems:
            return self._show(editor, revision, unsaved=True)
        try:
            return once(request, lambda: self._save(values, editor.head.cleaned_data, revision))
        except Outdated:
            text = _("Jemand anderes hat den Entwurf inzwischen geändert. Erneutes Speichern ersetzt dessen Fassung.")
            return self._show(editor, self.object.revision, [text], unsaved=True)
        except REFUSALS as refusal:
            return self._show(editor, revision, reasons(refusal), unsaved=True)

    def _save(self, values: drafts.Given, header: dict[str, str], revision: int) -> str:
        draft = drafts.save_series(
            actor=self.request.actor,
            draft_id=self.object.pk,
            revision=revision,
            now=timezone.now(),
            columns=values,
            **header,
        )
        if self.request.POST.get("action") == "preview":
            return review_url(self.request, FLOW, [draft.pk])
        messages.success(self.request, _("Der Entwurf ist gespeichert."))
        return draft.get_absolute_url()

    def _show(self, editor: Editor, revision: int, refusals: Sequence[str] = (), unsaved: bool = False) -> HttpResponse:
        draft = self.object
        context = self.get_context_data(
            editor=editor,
            revision=revision,
            unsaved=unsaved,
            problems=[*(Problem("", text) for text in refusals), *editor.problems],
            suggestions=suggestions([draft.owner_id]) if draft.document_type == kinds.CONSTRAINT else (),
            hint=_HINTS.get(draft.document_type, _HINTS[kinds.PLAN]),
        )
        return self.render_to_response(context)


_HINTS = {
    kinds.PLAN: gettext_lazy(
        "Eine leere Zelle behält den zuletzt gesendeten Wert. Vergangenes ändert sich nicht mehr."
    ),
    kinds.SENSITIVITIES: gettext_lazy(
        "Anteil der Einspeisung, der über das Netzelement fließt: positiv vom eigenen ins vorgelagerte Netz."
    ),
    kinds.EXPECTED: gettext_lazy("Eine leere Zelle ist eine Viertelstunde ohne Maßnahme."),
    kinds.COSTS: gettext_lazy("Nettopreise, auch negative. Ein Preis gilt bis zum nächsten."),
    kinds.CONSTRAINT: gettext_lazy(
        "Die Grenzen sagen, um wie viel Maßnahmen den Fluss heben (+) oder senken (-) dürfen. "
        "Die Sensitivität einer Ressource liegt zwischen -1 und 1."
    ),
}


class NewSpanPage(_PrefilledPage):
    title = gettext_lazy("Nichtbeanspruchbarkeit melden")
    intro = gettext_lazy("Eine Zeitspanne, auch über mehrere Tage. Gesendet wird ein Dokument je Tag.")
    submit_label = gettext_lazy("Prüfen und zur Vorschau")
    form_class = SpanForm

    def perform(self, form: SpanForm) -> str:
        given = {name: form.cleaned_data[name] for name in ("owner", "control_area")}
        draft = drafts.draft_span(actor=self.request.actor, span=form.span, now=timezone.now(), **given)
        return review_url(self.request, FLOW, [draft.pk])


class SpanPage(ObjectMixin[Draft], NewSpanPage):
    queryset = Draft.objects.select_related("owner")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if self.object.withdraws or not self.object.is_span:
            return HttpResponseRedirect(reverse("planning:draft", args=[self.object.pk]))
        return super().get(request, *args, **kwargs)

    def get_initial(self) -> dict[str, Any]:
        draft = self.object
        kept = ("document_type", "power", "rated", "reason", "planned", "revision")
        initial = {name: getattr(draft, name) for name in kept}
        initial |= {"owner": draft.owner_id, "resource": draft.unit or draft.code, "control_area": draft.control_area}
        if draft.starts_at and draft.ends_at:
            start, end = clock.span(draft.starts_at, draft.ends_at).split("–")
            initial |= {"first_day": german_day(draft.starts_at), "start": start, "end": end}
            initial["last_day"] = german_day(draft.ends_at - MINUTE)
        return initial

    def get_form(self, form_class: Any = None) -> SpanForm:
        form = super().get_form(form_class)
        form.fields["owner"].disabled = True
        return form

    def perform(self, form: SpanForm) -> str:
        given = {name: form.cleaned_data[name] for name in ("revision", "control_area")}
        actor, pk = self.request.actor, self.object.pk
        drafts.save_span(actor=actor, draft_id=pk, span=form.span, now=timezone.now(), **given)
        return review_url(self.request, FLOW, [pk])


class FromOrder(ActionView[Activation]):
    queryset = Activation.objects.all()

    def perform(self) -> str:
        draft = drafts.draft_from_order(actor=self.request.actor, activation_id=self.object.pk, now=timezone.now())
        return review_url(self.request, FLOW, [draft.pk])


class ChangeReport(ActionView[Report]):
    """Draft the next version of one of the partner's own reports, or its withdrawal."""

    queryset = Report.objects.all()

    def perform(self) -> str:
        start = drafts.draft_withdrawal if "withdraw" in self.request.POST else drafts.draft_change
        case = self.request.POST.get("case", "")
        draft = start(actor=self.request.actor, report_id=self.object.pk, case=case, now=timezone.now())
        return review_url(self.request, FLOW, [draft.pk]) if draft.withdraws else draft.get_absolute_url()


class NewPointPage(FormPage[PointForm]):
    title = gettext_lazy("Neues Netzelement")
    form_class = PointForm

    def perform(self, form: PointForm) -> str:
        grid_points.save_point(
            actor=self.request.actor, now=timezone.now(), pk=self.kwargs.get("pk"), **form.cleaned_data
        )
        messages.success(self.request, _("Das Netzelement ist gespeichert."))
        return reverse("planning:points")


class PointPage(ObjectMixin[GridPoint], NewPointPage):
    title = gettext_lazy("Netzelement")
    template_name = "planning/point.html"
    queryset = GridPoint.objects.all()

    def get_initial(self) -> dict[str, Any]:
        return {name: getattr(self.object, name) for name in ("owner", "name", "scheme", "code")}

    def get_form(self, form_class: Any = None) -> PointForm:
        form = super().get_form(form_class)
        form.fields["owner"].disabled = True
        return form


class DeletePoint(ActionView[GridPoint]):
    queryset = GridPoint.objects.all()

    def perform(self) -> str:
        grid_points.delete_point(actor=self.request.actor, pk=self.object.pk, now=timezone.now())
        messages.success(self.request, _("Das Netzelement ist gelöscht."))
        return reverse("planning:points")
