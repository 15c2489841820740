"""Writing, checking and sending drafts."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect, QueryDict
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from rd2portal.exchange.drafts.review import Total
from rd2portal.formats.stammdaten.value_check import earliest_valid_from
from rd2portal.market.access import Right
from rd2portal.market.errors import Outdated, Refused
from rd2portal.market.wording import say
from rd2portal.web.display import today
from rd2portal.web.documents.source import excerpt
from rd2portal.web.documents.wording import sent_message
from rd2portal.web.submissions import REFUSALS, once, reasons
from rd2portal.web.views import ActionView, ObjectMixin, ObjectPage, Page, PortalView, positive_number
from stammdaten.composing import drafts, release
from stammdaten.history.timeline import on
from stammdaten.models import Draft, Kind, Resource, State
from stammdaten.pages import totals
from stammdaten.pages.editor import Editor
from stammdaten.pages.facts import Reader
from stammdaten.pages.fields import JUDGES
from stammdaten.pages.starting import OwnerChoice, model_value
from stammdaten.queries import history
from stammdaten.values import CLASS_OF, BalanceData, Reported


class _EditorPage(Page):
    template_name = "stammdaten/draft.html"
    right: Right | None = Right.EDIT

    def editor(self, data: QueryDict | None = None) -> Editor:
        raise NotImplementedError

    def save(self, value: Reported, head: dict[str, Any]) -> Draft:
        raise NotImplementedError

    def show(self, editor: Editor, **more: Any) -> HttpResponse:
        return self.render_to_response(self.get_context_data(editor=editor, problems=editor.problems(), **more))

    def post(self, request: HttpRequest, **_url: Any) -> HttpResponse:
        editor = self.editor(request.POST)
        value = editor.read()
        if editor.problems():
            return self.show(editor)
        try:
            return once(request, lambda: self._next(self.save(value, editor.head.cleaned_data)))
        except Outdated:
            return self.conflict(value)
        except REFUSALS as refusal:
            editor.messages += reasons(refusal)
            return self.show(editor)

    def conflict(self, value: Reported) -> HttpResponse:
        raise NotImplementedError

    def _next(self, draft: Draft) -> str:
        if self.request.POST.get("action") == "preview":
            return reverse("stammdaten:preview", args=[draft.pk])
        messages.success(self.request, _("Der Entwurf ist gespeichert. Gesendet wurde noch nichts."))
        return draft.get_absolute_url()


class CreatePage(OwnerChoice, _EditorPage):
    @property
    def kind(self) -> Kind:
        if self.kwargs["kind"].upper() not in Kind.values:
            raise Http404
        return Kind(self.kwargs["kind"].upper())

    @property
    def title(self) -> str:  # type: ignore[override]
        return _("%(kind)s anlegen") % {"kind": self.kind.label}

    def editor(self, data: QueryDict | None = None) -> Editor:
        model = model_value(self.request)
        if isinstance(model, CLASS_OF[self.kind]):
            start = drafts.copy_for(self.owner, model)
        else:
            start = drafts.blank(self.owner, self.kind)
        return Editor(self.owner, start, {"valid_from": earliest_valid_from(today()), "version": 0}, today(), data)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(heading=self.title, **kwargs)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return self.show(self.editor(), is_copy=bool({"like", "like_draft"} & set(request.GET)))

    def show(self, editor: Editor, **more: Any) -> HttpResponse:
        return super().show(editor, **more, owner=self.owner)

    def save(self, value: Reported, head: dict[str, Any]) -> Draft:
        return drafts.create_draft(
            actor=self.request.actor,
            owner=self.owner,
            value=value,
            valid_from=head["valid_from"],
            now=timezone.now(),
        )


class DraftPage(ObjectMixin[Draft], _EditorPage):
    queryset = Draft.objects.select_related("owner", "updated_by")
    right = None

    def editor(self, data: QueryDict | None = None) -> Editor:
        draft = self.object
        initial = {"valid_from": draft.valid_from, "version": draft.version}
        return Editor(draft.owner, draft.value, initial, today(), data)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        draft = self.object
        heading = _("Entwurf: %(draft)s") % {"draft": draft}
        return super().get_context_data(object=draft, owner=draft.owner, heading=heading, **kwargs)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        editor, actor = self.editor(), self.request.actor
        if "check" in request.GET and actor.may(Right.EDIT, self.object.owner_id):
            try:
                checked = release.preview_drafts(actor=actor, draft_ids=[self.object.pk], now=timezone.now())
                editor.mark(finding for finding in checked.findings if finding.is_error)
            except Refused as refusal:
                editor.messages.append(str(refusal))
            if editor.problems():
                editor.mark_the_rest()
        return self.show(editor)

    def post(self, request: HttpRequest, **url: Any) -> HttpResponse:
        self.request.actor.require(Right.EDIT, self.object.owner_id)
        return super().post(request, **url)

    def save(self, value: Reported, head: dict[str, Any]) -> Draft:
        return drafts.save_draft(
            actor=self.request.actor,
            draft_id=self.object.pk,
            version=head["version"],
            value=value,
            valid_from=head["valid_from"],
            now=timezone.now(),
        )

    def conflict(self, value: Reported) -> HttpResponse:
        """Keep what was typed and show how it differs. Saving once more then replaces the other's work knowingly."""
        self.object.refresh_from_db()
        data = self.request.POST.copy()
        data["version"] = str(self.object.version)
        editor = self.editor(data)
        editor.read()
        return self.show(editor, conflict=True, changes=Reader(self.request).changes(self.object.value, value))


class PreviewPage(ObjectPage[Draft]):
    queryset = Draft.objects.select_related("owner")
    template_name = "stammdaten/preview.html"
    right = Right.EDIT

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        draft = self.object
        try:
            checked = release.preview_drafts(actor=self.request.actor, draft_ids=[draft.pk], now=timezone.now())
        except Refused:
            checked = None
        if checked is None or not checked.conformant:
            return HttpResponseRedirect(f"{draft.get_absolute_url()}?check=1")
        return self.render_to_response(self.get_context_data(checked=checked, **self._effect(draft, checked)))

    def _effect(self, draft: Draft, checked: release.Release) -> dict[str, Any]:
        assert draft.valid_from
        resource = Resource.objects.filter(owner=draft.owner_id, code=draft.code).first()
        timeline, value, reader = history(resource) if resource else [], draft.value, Reader(self.request)
        stretch = on(timeline, draft.valid_from)
        held = stretch.value if stretch and stretch.exists else None
        if isinstance(value, BalanceData):
            held = stretch.balance.value if stretch and stretch.balance else None
        members = totals.of_members(draft.owner_id, value, draft.valid_from)
        return {
            "changes": reader.changes(held, value) if held else None,
            "sheet": reader.sheet(value),
            "totals": [Total(_("Mitglieder"), members)] if members else release.totals([draft]),
            "source": excerpt(checked.contents[0], []),
        }


class SendDraft(ActionView[Draft]):
    queryset = Draft.objects.all()

    def perform(self) -> str:
        seen = {self.object.pk: positive_number(self.request.POST.get("version"))}
        documents = release.send_drafts(actor=self.request.actor, draft_ids=seen, versions=seen, now=timezone.now())
        messages.success(self.request, sent_message(documents))
        return documents[0].get_absolute_url()


class DiscardDraft(ActionView[Draft]):
    queryset = Draft.objects.all()

    def perform(self) -> str:
        drafts.discard_draft(actor=self.request.actor, draft_id=self.object.pk, now=timezone.now())
        messages.success(self.request, _("Der Entwurf ist verworfen."))
        return reverse("stammdaten:drafts")


class CheckIdentifier(PortalView):
    def get(self, request: HttpRequest) -> HttpResponse:
        judge = JUDGES.get(request.GET.get("kind", ""))
        text = request.GET.get("value", "")[:200].strip()
        if request.GET.get("kind") != "eeg":
            text = "".join(text.split()).upper()
        fault = judge(text) if judge else None
        return HttpResponse(say(fault) if fault else "", content_type="text/plain; charset=utf-8")


class MemberSearch(Page):
    template_name = "stammdaten/member_hits.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        query = self.request.GET
        states = State.objects.permitted(self.request.actor).filter(owner=positive_number(query.get("owner")))
        kinds = [Kind.RESOURCE] if query.get("for") == Kind.GROUP else Kind.values
        hits = states.listed(today()).filter(kind__in=kinds).search(query.get("q", "")).defer("facts")
        return super().get_context_data(hits=hits.order_by("code")[:12], **kwargs)
