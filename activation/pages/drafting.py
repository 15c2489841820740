"""A draft's pages: the grid, the preview, sending and discarding."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from activation.clusters import coverage
from activation.composing import drafts, release
from activation.models import Draft
from activation.pages import series, wording
from activation.pages.editor import Editor
from activation.process_steps import way_of
from rd2portal.market.access import Right
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Outdated, Refused
from rd2portal.web.documents.source import excerpt
from rd2portal.web.documents.wording import sent_message
from rd2portal.web.submissions import once
from rd2portal.web.views import ActionView, ObjectPage, positive_number

_DRAFTS = Draft.objects.select_related("owner", "order", "replaces", "sent", "changed_by")


class _DraftPage(ObjectPage[Draft]):
    queryset = _DRAFTS

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if self.object.sent:
            return HttpResponseRedirect(self.object.sent.get_absolute_url())
        try:
            return self.page()
        except Refused as refusal:  # The master data or the order have changed under the draft.
            self.template_name = "activation/draft.html"
            return self.show(refusal=str(refusal))

    def page(self) -> HttpResponse:
        raise NotImplementedError

    def show(self, **context: Any) -> HttpResponse:
        draft = self.object
        others = release.batch_of(draft).exclude(pk=draft.pk)
        return self.render_to_response(self.get_context_data(kind=wording.kind(draft), others=others, **context))


class GridPage(_DraftPage):
    template_name = "activation/draft.html"

    def page(self) -> HttpResponse:
        checked = release.preview(self.object, timezone.now())
        editor = Editor(self.object, checked.way)
        editor.mark(each for each in checked.findings if "check" in self.request.GET or not each.is_error)
        return self.show(editor=editor, problems=editor.problems(), revision=self.object.revision)

    def post(self, request: HttpRequest, **_url: Any) -> HttpResponse:
        draft, revision = self.object, positive_number(request.POST.get("revision"))
        self.request.actor.require(Right.EDIT, draft.owner_id)
        try:
            editor = Editor(draft, way_of(draft, timezone.now()), request.POST)
        except Refused:
            return HttpResponseRedirect(draft.get_absolute_url())
        values, conflict = editor.read(), None
        try:
            if not editor.problems():
                return once(request, lambda: self._save(revision, values))
        except Outdated:
            conflict, revision = series.sentences(draft.day, draft.curves) or [wording.gist(draft)], draft.revision
        except Refused as refusal:
            editor.messages.append(str(refusal))
        return self.show(editor=editor, problems=editor.problems(), revision=revision, conflict=conflict, unsaved=True)

    def _save(self, revision: int, values: dict[str, Any]) -> str:
        draft = drafts.save_draft(
            actor=self.request.actor, draft_id=self.object.pk, revision=revision, now=timezone.now(), **values
        )
        if self.request.POST.get("action") == "preview":
            return reverse("activation:preview", args=[draft.pk])
        messages.success(self.request, _("Der Entwurf ist gespeichert. Gesendet wurde noch nichts."))
        return draft.get_absolute_url()


class PreviewPage(_DraftPage):
    template_name = "activation/preview.html"
    right = Right.EDIT

    def page(self) -> HttpResponse:
        days: list[dict[str, Any]] = []
        for draft in release.batch_of(self.object):
            checked = release.preview_to_send(draft, Directory(), timezone.now())
            if not checked.conformant:
                return HttpResponseRedirect(f"{draft.get_absolute_url()}?check=1")
            days.append(
                {
                    "draft": draft,
                    "checked": checked,
                    "ending": wording.ending(draft) if draft.only_ends else "",
                    "source": excerpt(checked.content, []) if draft.pk == self.object.pk else None,
                    **wording.drawn(draft, None, checked.way.rated_power),
                }
            )
        sums = coverage.totals([each["draft"] for each in days], timezone.now())
        return self.show(days=days, totals=sums, way=way_of(self.object, timezone.now()))


class SendDraft(ActionView[Draft]):
    queryset = Draft.objects.all()

    def perform(self) -> str:
        posted, batch = self.request.POST, release.batch_of(self.object).values_list("pk", flat=True)
        seen = {pk: positive_number(posted.get(f"revision-{pk}")) for pk in batch}
        sent = release.send_draft(actor=self.request.actor, draft_id=self.object.pk, revisions=seen, now=timezone.now())
        messages.success(self.request, sent_message([activation.document for activation in sent]))
        return sent[0].get_absolute_url()


class DiscardDraft(ActionView[Draft]):
    queryset = Draft.objects.all()

    def perform(self) -> str:
        drafts.discard_draft(actor=self.request.actor, draft_id=self.object.pk, now=timezone.now())
        messages.success(self.request, _("Der Entwurf ist verworfen."))
        return reverse("activation:drafts")
