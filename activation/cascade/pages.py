"""A measure's page, and the forms that lead to a draft's preview."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from activation.cascade import alarms, coverage, drafts, reachability, wording
from activation.cascade.flow import FLOW
from activation.cascade.forms import NewMeasureForm, ReachabilityForm, ShareForm, TermsForm
from activation.cascade.models import TERMS, Draft, Measure, State, Step
from activation.cascade.stages import ASKING, next_stages
from activation.desk.pages import wording as desk_wording
from rd2portal.formats.cascade import codes
from rd2portal.formats.findings import Finding
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from rd2portal.web import display
from rd2portal.web.documents.wording import outcome_badge, outcome_note
from rd2portal.web.drafts.pages import say_sent
from rd2portal.web.drafts.selection import review_url
from rd2portal.web.registry import Item
from rd2portal.web.views import ActionView, FormPage, ObjectMixin, ObjectPage, PortalView

MEASURES = Measure.objects.whole()
_FIRST_TIME = {codes.NOTICE: _("Ankündigen"), codes.REQUEST: _("Anfordern"), codes.LIFTING: _("Aufheben")}
_AGAIN = {codes.NOTICE: _("Ankündigung ändern"), codes.REQUEST: _("Anforderung ändern")}
_SPARE_ROWS = 3


def _verb(measure: Measure, stage: str) -> Any:
    if stage == codes.OBSTACLE:
        return _("Hemmnis melden")
    is_change = measure.holding and measure.holding.stage == stage
    return _AGAIN[stage] if is_change and stage in _AGAIN else _FIRST_TIME[stage]


def _desk_url(measure: Measure, request: Step) -> str:
    """The desk proposes plants for what is not covered yet. The clerk confirms direction and need there."""
    now = timezone.now()
    query = {
        "request": str(request.document_id),
        "start": max(request.start or now, now).isoformat(timespec="minutes"),
    }
    if request.end > now:
        query["end"] = request.end.isoformat(timespec="minutes")
    if rest := coverage.uncovered(measure, now):
        query["need"] = f"{rest.normalize():f}"
    if request.business_type == codes.CONSUMPTION:
        query["raise"] = "1"
    return f"{reverse('desk:new')}?{urlencode(query)}"


class MeasurePage(ObjectPage[Measure]):
    template_name = "cascade/detail.html"
    queryset = MEASURES

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        measure, now = self.object, timezone.now()
        state, holding, shares = measure.state(now), measure.holding, list(measure.whole_shares().order_by("pk"))
        request = holding if holding and measure.incoming and state == State.REQUESTED else None
        waiting = [*measure.drafts.all(), *measure.drafted_shares.all()]
        own = coverage.at_the_desk(measure)
        return super().get_context_data(
            badge=wording.state_badge(measure, now),
            contacts=Directory().contacts_of(measure.peer),
            facts=measure.terms and _facts(measure.terms, holding),
            now=now,
            is_past_its_end=holding and holding.stage in ASKING and holding.end <= now,
            follows=[(stage, _verb(measure, stage)) for stage in next_stages(measure)],
            may_pass_on=measure.incoming and state in (State.ANNOUNCED, State.REQUESTED),
            desk_url=_desk_url(measure, request) if request and not measure.test else "",
            steps=[_row(step) for step in measure.history[::-1]],
            warnings=_warnings(measure.untaken or measure.history[-1:]),
            shares=[(share, wording.state_badge(share, now), _row(share.history[-1])) for share in shares],
            shared=wording.part_of(coverage.passed_on(measure), measure.quantity),
            shares_run=any(codes.LIFTING in next_stages(share) for share in shares),
            shares_lag=any(_lags(share, holding) for share in shares),
            own=[desk_wording.item(each, now) for each in own],
            own_run=bool(coverage.under_way(own, now)),
            uncovered=_uncovered(measure) if request else "",
            is_lifted=state in (State.ENDING, State.LIFTED),
            parent=[wording.item(measure.parent)] if measure.parent else [],
            drafts=[Item(str(draft), draft.get_absolute_url(), wording.gist(draft)) for draft in waiting],
            **kwargs,
        )


def _uncovered(measure: Measure) -> str:
    asked = measure.quantity
    return wording.part_of(coverage.uncovered(measure, timezone.now()), asked) if asked else ""


def _facts(terms: Step, holding: Step | None) -> list[tuple[Any, str]]:
    end = _("Voraussichtliches Ende"), wording.minute(terms.end)
    if holding and holding.stage == codes.LIFTING:
        end = _("Tatsächliches Ende"), wording.minute(holding.end)
    return [
        (_("Leistung"), wording.megawatts(terms.quantity)),
        (_("Betrifft"), terms.get_business_type_display()),
        (_("Beginn"), wording.minute(terms.start)),
        end,
        (_("Grund"), terms.get_reason_display()),
        (_("Regelzone"), terms.get_control_area_display()),
        (
            _("Netzverknüpfungspunkte"),
            ", ".join(f"{point['code']} ({point['scheme']})" for point in terms.points) or display.NOTHING,
        ),
        (_("Erläuterung"), terms.reason_text or display.NOTHING),
    ]


def _lags(share: Measure, above: Step | None) -> bool:
    """Whether the measure has been requested or changed since the share last was."""
    own = share.holding
    return bool(own and above and own.stage in ASKING and above.stage in ASKING and own.pk < above.pk)


def _row(step: Step) -> dict[str, Any]:
    document = step.document
    return {"step": step, "gist": wording.gist(step), "badge": outcome_badge(document), "note": outcome_note(document)}


def _warnings(steps: Iterable[Step]) -> list[Finding]:
    return [finding for step in steps for finding in step.document.findings]


class Take(ActionView[Measure]):
    queryset = MEASURES

    def perform(self) -> str:
        seen = self.request.POST.get("seen", "")
        number = int(seen) if seen.isdecimal() and len(seen) < 19 else 0
        alarms.take(actor=self.request.actor, measure_id=self.object.pk, seen=number, now=timezone.now())
        messages.success(self.request, _("Sie haben übernommen."))
        return self.object.get_absolute_url()


def _preview(view: PortalView, made: Iterable[Draft]) -> str:
    return review_url(view.request, FLOW, [draft.pk for draft in made])


class LiftShares(ActionView[Measure]):
    queryset = MEASURES

    def perform(self) -> str:
        made = drafts.draft_liftings(actor=self.request.actor, measure_id=self.object.pk, now=timezone.now())
        return _preview(self, made)


class _DraftingPage(FormPage[Any]):
    template_name = "cascade/form.html"
    submit_label = _("Weiter zur Vorschau")

    def form_valid(self, form: Any) -> HttpResponse:
        try:
            return super().form_valid(form)
        except ValidationError as error:
            for name, texts in error.message_dict.items():
                form.add_error(name if name in form.fields else None, texts)
            return self.form_invalid(form)


class NewMeasure(_DraftingPage):
    title = _("Neue Notfallmaßnahme")
    form_class = NewMeasureForm

    def get_initial(self) -> dict[str, Any]:
        start = drafts.this_minute(timezone.now())
        steps = Step.objects.filter(measure__owner__in=self.request.actor.partner_ids())
        area = steps.order_by("-pk").values_list("control_area", flat=True).first()
        return {"start": start, "end": start + timedelta(hours=1), "control_area": area}

    def perform(self, form: NewMeasureForm) -> str:
        entered = form.cleaned_data
        whom = {"owner": entered["owner"], "peer": entered["peer"].mp_id, "test": entered["test"]}
        draft = drafts.draft_new(actor=self.request.actor, **whom, values=form.values(), now=timezone.now())
        return _preview(self, [draft])


class NextMessage(ObjectMixin[Measure], _DraftingPage):
    queryset = MEASURES
    form_class = TermsForm

    @cached_property
    def stage(self) -> str:
        asked = self.request.GET.get("stage", "")
        return asked if asked in codes.STAGES else next(iter(next_stages(self.object)), codes.LIFTING)

    def get_form_kwargs(self) -> dict[str, Any]:
        """The form's `revision` is the step that held when it was opened."""
        initial = drafts.proposal(self.object, self.stage, timezone.now())
        initial["revision"] = self.object.holding and self.object.holding.pk
        return super().get_form_kwargs() | {"stage": self.stage, "initial": initial}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        self.title = _verb(self.object, self.stage)
        return super().get_context_data(about=[wording.item(self.object)], test=self.object.test, **kwargs)

    def perform(self, form: TermsForm) -> str:
        if form.cleaned_data["revision"] != form.initial["revision"]:
            raise Refused(_("Die Maßnahme hat sich inzwischen geändert. Bitte von ihrer Seite aus neu beginnen."))
        values = form.values() | {"stage": self.stage}
        draft = drafts.draft_next(
            actor=self.request.actor, measure_id=self.object.pk, values=values, now=timezone.now()
        )
        return _preview(self, [draft])


class DraftPage(ObjectMixin[Draft], _DraftingPage):
    queryset = Draft.objects.all()
    form_class = TermsForm

    def get_form_kwargs(self) -> dict[str, Any]:
        initial = {name: getattr(self.object, name) for name in (*TERMS, "revision")}
        return super().get_form_kwargs() | {"stage": self.object.stage, "initial": initial}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        draft = self.object
        self.title, above = str(draft), draft.measure or draft.parent
        about = [wording.item(above)] if above else []
        return super().get_context_data(about=about, test=draft.test, peer=draft.peer, **kwargs)

    def perform(self, form: TermsForm) -> str:
        draft = drafts.change_draft(
            actor=self.request.actor,
            draft_id=self.object.pk,
            revision=form.cleaned_data["revision"],
            values=form.values(),
            now=timezone.now(),
        )
        return _preview(self, [draft])


class PassOn(ObjectMixin[Measure], _DraftingPage):
    """Its form has the shares' times, and a set of rows their receivers."""

    title = _("Anteile weitergeben")
    queryset = MEASURES
    form_class = TermsForm

    @cached_property
    def rows(self) -> Any:
        """Those who have had a share of ours before are proposed."""
        measure = self.object
        earlier = Measure.objects.filter(owner=measure.owner_id, incoming=False).exclude(peer=measure.peer)
        proposed = [{"peer": peer} for peer in earlier.order_by("peer").values_list("peer", flat=True).distinct()[:50]]
        row_set = forms.formset_factory(ShareForm, extra=len(proposed) + _SPARE_ROWS, max_num=100, absolute_max=100)
        rows = row_set(self.request.POST or None, form_kwargs={"measure": measure})
        for row, initial in zip(rows, proposed, strict=False):
            row.initial = initial
        return rows

    def get_form(self, form_class: Any = None) -> TermsForm:
        form: TermsForm = super().get_form(form_class)
        form.initial = drafts.share_proposal(self.object, timezone.now())
        form.fields = {name: form.fields[name] for name in ("start", "end", "reason_text")}
        return form

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        measure, now = self.object, timezone.now()
        return super().get_context_data(
            about=[wording.item(measure)],
            test=measure.test,
            rows=self.rows,
            uncovered=_uncovered(measure),
            deadline=measure.deadline if measure.deadline and measure.deadline > now else None,
            **kwargs,
        )

    def form_valid(self, form: Any) -> HttpResponse:
        return super().form_valid(form) if self.rows.is_valid() else self.form_invalid(form)

    def perform(self, form: TermsForm) -> str:
        filled_in = filter(None, self.rows.cleaned_data)
        shares = [{**form.values(), **row, "peer": row["peer"].mp_id} for row in filled_in]
        if not shares:
            raise Refused(_("Bitte mindestens einem Netzbetreiber eine Leistung zuteilen."))
        made = drafts.draft_shares(
            actor=self.request.actor, measure_id=self.object.pk, shares=shares, now=timezone.now()
        )
        return _preview(self, made)


class ReportReachability(FormPage[ReachabilityForm]):
    title = _("Erreichbarkeit melden")
    intro = _("Jeder Empfänger bekommt ein eigenes Dokument (Z15) und bestätigt es mit einem ACK.")
    submit_label = _("Senden")
    form_class = ReachabilityForm

    def get_initial(self) -> dict[str, Any]:
        return {"subject": self.request.GET.get("subject")}

    def perform(self, form: ReachabilityForm) -> str:
        say_sent(self.request, reachability.report(actor=self.request.actor, now=timezone.now(), **form.cleaned_data))
        return reverse("cascade:reachability")
