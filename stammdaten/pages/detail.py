"""One resource: what holds on a day, its revisions, its groups and its documents."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase, HttpResponseRedirect
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.models import Direction, Document, Mention
from rd2portal.formats import versions
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten.value_check import earliest_valid_from
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.web import exports
from rd2portal.web.display import today
from rd2portal.web.documents import overview
from rd2portal.web.documents.wording import sent_message
from rd2portal.web.forms import DayField
from rd2portal.web.submissions import REFUSALS, reasons
from rd2portal.web.views import ActionView, FormPage, ObjectMixin, ObjectPage, positive_number
from stammdaten.composing import drafts, release
from stammdaten.composing.export import export_xml
from stammdaten.keeping import corrections, storage
from stammdaten.models import Draft, Kind, Phase, Resource, Revision, State
from stammdaten.pages import hooks, settling, totals, tree
from stammdaten.pages.facts import Change, Reader
from stammdaten.pages.wording import standing
from stammdaten.queries import values_of

_REVISIONS = 20
_DOCUMENTS = 10


class DayForm(forms.Form):
    day = DayField(label=gettext_lazy("Stand am"), required=False)


def _chosen_day(request: HttpRequest) -> date | None:
    form = DayForm(request.GET)
    return form.cleaned_data["day"] if form.is_valid() else None


@dataclass(frozen=True, slots=True)
class Entry:
    revision: Revision
    changes: list[Change] | None  # Against the previous revision of its type; None for the first, and for an end.
    can_redraft: bool


class ResourcePage(ObjectPage[Resource]):
    queryset = Resource.objects.select_related("owner")
    template_name = "stammdaten/detail.html"

    @cached_property
    def states(self) -> list[State]:
        return list(self.object.states.defer("facts").order_by("starts"))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        resource, actor, chosen = self.object, self.request.actor, _chosen_day(self.request)
        day = chosen or max(today(), self.states[0].starts)
        state = next((each for each in self.states if each.starts <= day < each.ends), None)
        value = values_of([state]).get(state.pk) if state else None
        above, below = tree.around(resource, day)
        reader = Reader(self.request, tree.links(below))
        balance = storage.load(pk=state.balance_report_id) if state and state.balance_report_id else []
        may_edit = actor.may(Right.EDIT, resource.owner_id)
        mentions = Mention.objects.filter(code=resource.code, document__owner=resource.owner_id).order_by("-document")
        documents = overview.visible(actor).filter(pk__in=mentions.values("document")[:_DOCUMENTS]).order_by("-pk")
        return super().get_context_data(
            day=day,
            state=state,
            shown=state or self.states[0],
            standing=standing(state, today()) if state else None,
            states=[each for each in self.states if each.phase != Phase.VOID],
            sheet=reader.sheet(value) if value else None,
            balance=reader.sheet(balance[0].value) if balance else None,
            entries=list(self._entries(reader, may_edit)),
            above=above,
            below=below,
            members=totals.of_members(resource.owner_id, value, day),
            tasks=list(settling.tasks(self.request, self.states[-1])),
            documents=list(map(overview.event, documents)),
            drafts=Draft.objects.filter(owner=resource.owner_id, code=resource.code).defer("data"),
            reports=may_edit and any(self._reports(each) for each in self.states if each.ends > today()),
            may_balance=resource.kind == Kind.RESOURCE and resource.owner.role == Role.GRID_OPERATOR,
            may_correct=corrections.may_correct(actor, resource),
            versions=versions.known(versions.STAMMDATEN),
            buttons=[button for hook in hooks.resource_buttons for button in hook(resource, actor)],
            cards=[card for hook in hooks.resource_cards for card in hook(resource, actor)],
            panels=[(name, panel) for name, hook in hooks.resource_panels if (panel := hook(resource, actor, day))],
            **kwargs,
        )

    def _reports(self, state: State) -> bool:
        return self.object.owner.mp_id in (state.connecting_operator, state.dispatch_agent)

    def _entries(self, reader: Reader, may_edit: bool) -> Iterator[Entry]:
        rows = self.object.revisions.select_related("document").defer("document__packed", "document__stored_findings")
        revisions = list(rows.order_by("-pk")[: 2 * _REVISIONS])
        values = {report.revision_id: report.value for report in storage.load(pk__in=[row.pk for row in revisions])}
        for place, revision in enumerate(revisions[:_REVISIONS], 1):
            earlier = (
                values[row.pk]
                for row in revisions[place:]
                if row.document_type == revision.document_type and (row.in_effect or revision.is_correction)
            )
            before = next((each for each in earlier if each), None)
            value = values[revision.pk]
            changes = reader.changes(before, value) if before and value else None
            is_own = revision.document.direction == Direction.OUT
            yield Entry(revision, changes, can_redraft=may_edit and is_own and value is not None)


class StartDraft(ActionView[Resource]):
    queryset = Resource.objects.all()

    def perform(self) -> str:
        posted, actor, now = self.request.POST, self.request.actor, timezone.now()
        if "answer" in posted:
            answer = drafts.draft_answer(actor=actor, resource_id=self.object.pk, agent=posted["answer"], now=now)
            return reverse("stammdaten:preview", args=[answer.pk])
        if "revision" in posted:
            revision = self.object.revisions.get(pk=positive_number(posted["revision"]))
            return drafts.draft_from_revision(actor=actor, revision_id=revision.pk, now=now).get_absolute_url()
        draft = drafts.draft_from_resource(
            actor=actor, resource_id=self.object.pk, balance_groups="balance_groups" in posted, now=now
        )
        return draft.get_absolute_url()


class ExportXml(ObjectMixin[Resource]):
    queryset = Resource.objects.all()

    def get(self, request: HttpRequest, **_url: Any) -> HttpResponseBase:
        day = _chosen_day(request) or today()
        version = request.GET.get("version", "")[:8] or versions.in_force(versions.STAMMDATEN, today()).name
        try:
            content = export_xml(self.object, day=day, version=version, now=timezone.now())
        except REFUSALS as refusal:
            for reason in reasons(refusal):
                messages.error(request, reason)
            return HttpResponseRedirect(f"{self.object.get_absolute_url()}?day={day}")
        return exports.attachment([content], f"{self.object.code}_{day:%Y%m%d}_{version}.xml", "application/xml")


class EndForm(forms.Form):
    day = DayField(label=gettext_lazy("Besteht nicht mehr ab"))

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        options["initial"] = {"day": earliest_valid_from(today())}
        super().__init__(*args, **options)


class EndPage(ObjectMixin[Resource], FormPage[EndForm]):
    queryset = Resource.objects.all()
    form_class = EndForm
    intro = gettext_lazy("Ab diesem Tag nimmt niemand mehr Abrufe für die Ressource an.")
    submit_label = gettext_lazy("Existenzende senden")

    @property
    def title(self) -> str:  # type: ignore[override]
        return _("Existenzende von %(code)s melden") % {"code": self.object}

    def perform(self, form: EndForm) -> str:
        documents: list[Document] = release.end_existence(
            actor=self.request.actor, resource_id=self.object.pk, day=form.cleaned_data["day"], now=timezone.now()
        )
        messages.success(self.request, sent_message(documents))
        return documents[0].get_absolute_url()


class CorrectionForm(forms.Form):
    partner = forms.ModelChoiceField(
        Partner.objects.filter(role__in=(Role.GRID_OPERATOR, Role.DISPATCH_AGENT)),
        label=gettext_lazy("Richtiger Netzbetreiber oder EIV"),
    )
    reason = forms.CharField(label=gettext_lazy("Begründung"), max_length=500, widget=forms.Textarea({"rows": 3}))

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)


class CorrectionPage(ObjectMixin[Resource], FormPage[CorrectionForm]):
    queryset = Resource.objects.all()
    form_class = CorrectionForm
    right = Right.MANAGE
    intro = gettext_lazy(
        "Der Marktpartner tritt in allen Meldungen an die Stelle dessen, der seine Rolle zuletzt hatte. "
        "Er erhält die noch geltenden Abrufe und Planungsdaten und sollte danach selbst eine Meldung schicken."
    )
    submit_label = gettext_lazy("Berichtigen")

    @property
    def title(self) -> str:  # type: ignore[override]
        return _("Zuständigkeit für %(code)s berichtigen") % {"code": self.object}

    def perform(self, form: CorrectionForm) -> str:
        corrections.correct_owner(
            actor=self.request.actor, resource_id=self.object.pk, now=timezone.now(), **form.cleaned_data
        )
        messages.success(self.request, _("Die Zuständigkeit ist berichtigt."))
        return self.object.get_absolute_url()
