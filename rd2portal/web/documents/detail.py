"""One document: its state, its way, its content and what can be done with it."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from rd2portal.exchange import actions, outcome
from rd2portal.exchange.drafts import approval
from rd2portal.exchange.forwarding.chain import Hop, chain_of
from rd2portal.exchange.models import Direction, Document, Link, Status
from rd2portal.exchange.outbound import stopping
from rd2portal.exchange.outbound.comtest import round_trip
from rd2portal.formats.days import german_day
from rd2portal.formats.findings import Unreadable
from rd2portal.formats.message import open_message
from rd2portal.market.access import Actor
from rd2portal.market.models import Contact
from rd2portal.web import exports, registry
from rd2portal.web.documents import corrections, wording
from rd2portal.web.documents.listing import CONFIRMATIONS
from rd2portal.web.documents.source import excerpt
from rd2portal.web.views import ActionView, ObjectMixin, ObjectPage, positive_number

READABLE_CHARACTERS = 2_000_000  # A larger file takes seconds to read, so that waits for a click.
_RESOURCES = 8
_COMPANIONS = 20
_WARNINGS = 50
_REASON_CHARACTERS = 1500


class DocumentPage(ObjectPage[Document]):
    """State and content refresh apart, so that watching the status never unpacks the file."""

    queryset = Document.objects.select_related("owner", "created_by")
    template_name = "web/documents/detail.html"

    @property
    def part(self) -> str:
        target = self.request.htmx.target if self.request.htmx else ""
        return target if target in ("state", "content") else ""

    def get_template_names(self) -> list[str]:
        return [f"web/documents/{self.part or 'detail'}.html"]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        state = self._state() if self.part != "content" else {}
        content = self._content() if self.part != "state" else {}
        return super().get_context_data(**state, **content, **kwargs)

    def _state(self) -> dict[str, Any]:
        document, actor = self.object, self.request.actor
        resources = list(document.mentions.order_by("pk").values_list("code", flat=True)[: _RESOURCES + 1])
        related = registry.related_links.get(document.format)
        answered = document.direction == Direction.OUT and document.delivered_at and document.decided_at
        return {
            "kind": wording.kind(document),
            "offered": _buttons(document, actor),
            "related": list(related(document, actor)) if related else [],
            **verdict(document, actor),
            "resources": resources[:_RESOURCES],
            "more_resources": len(resources) > _RESOURCES,
            "round_trip": round_trip(document) if answered else None,
        }

    def _content(self) -> dict[str, Any]:
        document = self.object
        if document.archive_id:
            return {"archived": True}
        if document.status == Status.RECEIVED or not has_file(document):
            return {"pending": True}
        content = document.content
        source = excerpt(content, document.findings, positive_number(self.request.GET.get("line")))
        if source.characters > READABLE_CHARACTERS and "readable" not in self.request.GET:
            return {"source": source, "readable_on_request": document.format in registry.readable_views}
        return {"source": source, "readable": self._readable(content)}

    def _readable(self, content: bytes) -> str:
        document, view = self.object, registry.readable_views.get(self.object.format)
        try:
            message = open_message(content, on=german_day(document.recorded_at))
        except Unreadable:
            return ""
        if view is None or message.version_findings() or message.schema_findings():
            return ""
        return render_to_string(view.template, dict(view.context(document, message, self.request.actor)), self.request)


def verdict(document: Document, actor: Actor) -> dict[str, Any]:
    """The context of verdict.html and chain.html."""
    links = Link.objects.filter(direction=Direction.OUT, key=document.peer, failures__gt=0)
    cause = outcome.cause(document)
    return {
        "explanation": wording.explanation(document),
        "outcome_badge": wording.outcome_badge(document),
        "tone": wording.tone_of(outcome.of(document)),
        "further_peer": cause.peer if cause.peer != document.peer else "",
        "contacts": Contact.objects.filter(partner__mp_id=peer) if (peer := outcome.whom_to_call(document)) else [],
        "causes": wording.causes(cause.reason_codes),
        "reason": Truncator(cause.reason).chars(_REASON_CHARACTERS),
        "hops": [(hop, _note(hop)) for hop in chain_of(document, actor)],
        **(_to_approve(document) if document.status == Status.APPROVAL else {}),
        "failing_link": links.first() if document.status == Status.EXPORTED else None,
    }


def _to_approve(document: Document) -> dict[str, Any]:
    """All that one click releases: the documents that go with this one, and the warnings of them all."""
    companions = approval.companions(document)
    warned = [document, *companions.filter(stored_findings__isnull=False)[:_COMPANIONS]]
    return {
        "companions": list(companions[:_COMPANIONS]),
        "further_companions": max(companions.count() - _COMPANIONS, 0),
        "approval_warnings": [(each, finding) for each in warned for finding in each.findings][:_WARNINGS],
    }


def _buttons(document: Document, actor: Actor) -> list[tuple[str, object, object]]:
    """Each with its action's name, its label, and the question to ask first."""
    questions: dict[str, object] = {**CONFIRMATIONS}
    questions["discard"] = _("Wirklich verwerfen?")
    if document.direction == Direction.OUT:
        questions["discard"] = f"{questions['discard']} {stopping.arrival(document)}"
    buttons: list[tuple[str, object, object]] = []
    if corrections.is_offered(document, actor):
        buttons.append(("correct", _("Berichtigen"), None))
    for name, action in actions.offered(document, actor).items():
        buttons.append((name, action.label, questions.get(name)))
    return buttons


def _note(hop: Hop) -> str:
    """An accepted hop's text may be about the rest of a bundle, which is not for those further down the chain."""
    return "" if hop.status == Status.ACCEPTED else wording.short_reason(hop.reason_codes, hop.reason)


def has_file(document: Document) -> bool:
    """A forward that waits or is held has not been written yet."""
    return bool(document.sha256)


class Download(ObjectMixin[Document]):
    queryset = Document.objects.all()

    def get(self, request: HttpRequest, **_url: Any) -> HttpResponseBase:
        document = self.object
        if document.archive_id:
            messages.warning(request, document.whereabouts)
            return redirect(document)
        if not has_file(document):
            raise Http404
        return exports.attachment([document.content], file_name(document), "application/octet-stream")


def file_name(document: Document) -> str:
    return document.file_name or f"{document.document_id}.xml"


class Act(ActionView[Document]):
    queryset = Document.objects.all()

    def perform(self) -> str:
        name = self.request.POST.get("action", "")
        if name == "correct":
            return corrections.start(self.object, self.request)
        if name not in actions.ACTIONS:
            raise BadRequest
        actions.perform(name, document_id=self.object.pk, actor=self.request.actor, now=timezone.now())
        messages.success(self.request, f"{actions.ACTIONS[name].logged_as.label}: {self.object}")
        return self.url_after_refusal()

    def url_after_refusal(self) -> str:
        """Other pages show these buttons too, and name themselves in `next`."""
        back = self.request.POST.get("next", "")
        is_own = back.isprintable() and back.startswith("/") and url_has_allowed_host_and_scheme(back, None)
        return back if is_own else self.object.get_absolute_url()
