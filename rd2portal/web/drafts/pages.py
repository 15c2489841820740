"""One preview for any number of drafts, from which they are sent or discarded together."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from rd2portal.exchange.drafts.flow import Flow, chunks, flows, outdated
from rd2portal.exchange.drafts.review import Review
from rd2portal.exchange.models import Document, Status
from rd2portal.market.access import Right
from rd2portal.web.documents.source import excerpt
from rd2portal.web.documents.wording import sent_message
from rd2portal.web.drafts import selection
from rd2portal.web.lists import BulkAction, ListPage
from rd2portal.web.submissions import REFUSALS, once, reasons
from rd2portal.web.views import Page

_QUIET_LINES = 200  # Of the drafts without a finding, only so many are listed.
_NAMED_DOCUMENTS = 3


def review_context(flow: Flow[Any], review: Review) -> dict[str, Any]:
    """What web/drafts/lines.html and web/drafts/send.html need."""
    remarked = [line for line in review.lines if line.findings or line.refusal]
    quiet = [line for line in review.lines if not (line.findings or line.refusal)]
    return {
        "review": review,
        "lines": sorted(remarked, key=lambda line: line.conformant) + quiet[:_QUIET_LINES],
        "unlisted": max(len(quiet) - _QUIET_LINES, 0),
        "faulty": sum(not line.conformant for line in review.lines),
        "warnings": sum(not finding.is_error for finding in review.all_findings),
        "seen": selection.write_seen({line.draft.pk: flow.revision_of(line.draft) for line in review.lines}),
        "needs_approval": any(line.draft.owner.requires_approval for line in review.lines),
    }


def say_sent(request: HttpRequest, documents: Sequence[Document]) -> None:
    waiting = sum(document.status == Status.APPROVAL for document in documents)
    if not documents:
        messages.info(request, _("Es gab nichts zu senden."))
    elif len(documents) <= _NAMED_DOCUMENTS and waiting in (0, len(documents)):
        messages.success(request, sent_message(documents))
    elif waiting:
        text = _("%(waiting)d von %(count)d Dokumenten warten auf die Freigabe durch eine zweite Person.")
        messages.success(request, text % {"waiting": waiting, "count": len(documents)})
    else:
        messages.success(request, _("%(count)d Dokumente werden gesendet.") % {"count": len(documents)})


class ReviewPage(Page):
    title = gettext_lazy("Vorschau")
    template_name = "web/drafts/review.html"
    right = Right.EDIT

    @cached_property
    def flow(self) -> Flow[Any]:
        if self.kwargs["flow"] not in flows:
            raise Http404
        return flows[self.kwargs["flow"]]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        flow, actor, wanted = self.flow, self.request.actor, selection.selected(request)
        rows: Any = flow.rows()
        left = [pk for chunk in chunks(wanted) for pk in rows.permitted(actor).filter(pk__in=chunk).values_list("pk")]
        review = flow.review(actor=actor, draft_ids=[pk for (pk,) in left], now=timezone.now())
        if not review.lines:
            messages.info(request, _("Diese Entwürfe sind schon gesendet oder verworfen."))
            return HttpResponseRedirect(reverse(flow.list_url_name))
        only = review.lines[0] if len(review.lines) == 1 else None
        source = excerpt(only.content, only.findings) if only and only.content else None
        return self.render_to_response(self.get_context_data(source=source, **review_context(flow, review)))

    def post(self, request: HttpRequest, **_url: Any) -> HttpResponse:
        act = self._discard if request.POST.get("action") == "discard" else self._send
        seen = selection.read_seen(request.POST.get("seen", ""))
        try:
            return once(request, lambda: act(seen))
        except REFUSALS as refusal:
            for reason in reasons(refusal):
                messages.error(request, reason)
            return HttpResponseRedirect(request.get_full_path())

    def _send(self, seen: dict[int, int]) -> str:
        flow, actor = self.flow, self.request.actor
        drafts = flow.load(actor, flow.with_companions(flow.load(actor, seen)))
        if any(draft.pk not in seen and not flow.is_sent(draft) for draft in drafts):
            raise outdated()
        documents = flow.send(actor=actor, draft_ids=seen, revisions=seen, now=timezone.now()).documents
        say_sent(self.request, documents)
        return flow.url_after(documents)

    def _discard(self, seen: dict[int, int]) -> str:
        for pk, revision in seen.items():
            self.flow.open(self.request.actor, pk, revision)
            self.flow.discard(actor=self.request.actor, draft_id=pk, now=timezone.now())
        text = ngettext("%(n)d Entwurf ist verworfen.", "%(n)d Entwürfe sind verworfen.", len(seen))
        messages.success(self.request, text % {"n": len(seen)})
        return reverse(self.flow.list_url_name)


class DraftListPage(ListPage):
    """A list of one flow's drafts. Sending the ticked ones, or all that the filter finds, leads to their preview."""

    flow: Flow[Any]
    template_name = "web/drafts/list.html"
    empty = gettext_lazy("Keine Entwürfe.")

    @cached_property
    def bulk_actions(self) -> dict[str, BulkAction]:  # type: ignore[override]
        return {
            "send": BulkAction(_("Prüfen und senden"), lambda draft, actor, now: None),  # See `post`.
            "discard": BulkAction(
                _("Verwerfen"),
                lambda draft, actor, now: self.flow.discard(actor=actor, draft_id=draft.pk, now=now),
                _("Diese Entwürfe wirklich verwerfen?"),
            ),
        }

    def post(self, request: HttpRequest, **url: Any) -> HttpResponse:
        if request.POST.get("action") == "send" and (drafts := self.selection()):
            for draft in drafts:
                self.request.actor.require(Right.EDIT, draft.owner_id)
            return HttpResponseRedirect(selection.review_url(request, self.flow, [draft.pk for draft in drafts]))
        return super().post(request, **url)

    def selection(self) -> list[Any]:
        """An import leaves more drafts than a page shows, so all that the filter finds can be sent at once."""
        if "up_to" not in self.request.POST:
            return super().selection()
        newest = self.request.POST["up_to"]
        if not newest.isdecimal() or len(newest) > 18:
            return []
        return list(self.rows.filter(pk__lte=int(newest))[: selection.MOST_DRAFTS])

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        newest = self.get_queryset().order_by("-pk").values_list("pk", flat=True).first()
        return super().get_context_data(newest=newest, **kwargs)
