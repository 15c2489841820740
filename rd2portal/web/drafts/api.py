"""The endpoints that every kind of draft has."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from rd2portal.exchange.drafts.flow import Flow
from rd2portal.market.errors import Refused
from rd2portal.web.api.errors import FindingSerializer
from rd2portal.web.api.fields import Id, Strict
from rd2portal.web.api.ledger import PreviewSerializer, SentSerializer
from rd2portal.web.api.views import Collection


class SeenRevision(Strict):
    revision = Id(required=False, help_text="Refuses a draft that has changed since this revision.")


class DraftSelection(Strict):
    drafts = serializers.ListField(child=Id(), min_length=1, max_length=10_000)


class SentDraftsSerializer(SentSerializer):
    warnings = FindingSerializer(many=True)


class LineSerializer(serializers.Serializer[Any]):
    draft = serializers.IntegerField(source="draft.pk")
    title = serializers.CharField()
    gist = serializers.CharField()
    conformant = serializers.BooleanField()
    refusal = serializers.CharField(help_text="Why the draft cannot be sent at all; mostly empty.")
    findings = FindingSerializer(many=True)


class TotalSerializer(serializers.Serializer[Any]):
    label = serializers.CharField()  # type: ignore[assignment]
    value = serializers.CharField()
    alarming = serializers.BooleanField()


class ReviewSerializer(serializers.Serializer[Any]):
    conformant = serializers.BooleanField()
    refusal = serializers.CharField()
    findings = FindingSerializer(many=True, help_text="Those that belong to no single draft.")
    totals = TotalSerializer(many=True)
    drafts = LineSerializer(many=True, source="lines")


class DraftEndpoint(Collection):
    """A subclass names its flow, and adds `create` and `update`."""

    flow: Flow[Any]

    @extend_schema(responses={204: None})
    def destroy(self, request: Request, pk: str) -> Response:
        """Discard a draft."""
        self.flow.discard(actor=self.actor, draft_id=int(pk), now=self.now)
        return Response(status=204)

    @extend_schema(responses=PreviewSerializer)
    @action(["get"], detail=True)
    def preview(self, request: Request, pk: str) -> Response:
        """The XML that would be sent, and all that is wrong with it."""
        (line,) = self.flow.check(self.actor, [self.get_editable()], self.now).lines
        if line.refusal:
            raise Refused(line.refusal)
        shown = {"conformant": line.conformant, "findings": line.findings, "xml": line.content.decode()}
        return self.show(shown, PreviewSerializer)

    @extend_schema(request=SeenRevision, responses={202: SentDraftsSerializer})
    @action(["post"], detail=True)
    def send(self, request: Request, pk: str) -> Response:
        """Send a draft."""
        draft = self.get_editable()
        seen = {draft.pk: self.read(SeenRevision).get("revision", self.flow.revision_of(draft))}
        sent = self.flow.send(actor=self.actor, draft_ids=seen, revisions=seen, now=self.now)
        return self.show(sent, SentDraftsSerializer, 202)

    @extend_schema(request=DraftSelection, responses=ReviewSerializer)
    @action(["post"], detail=False, url_path="preview", changes_nothing=True)
    def preview_together(self, request: Request) -> Response:
        """Every finding for several drafts, and their totals."""
        review = self.flow.review(actor=self.actor, draft_ids=self.read(DraftSelection)["drafts"], now=self.now)
        return self.show(review, ReviewSerializer)

    @extend_schema(request=DraftSelection, responses={202: SentDraftsSerializer})
    @action(["post"], detail=False, url_path="send")
    def send_together(self, request: Request) -> Response:
        """Send several drafts, or none of them."""
        sent = self.flow.send(actor=self.actor, draft_ids=self.read(DraftSelection)["drafts"], now=self.now)
        return self.show(sent, SentDraftsSerializer, 202)
