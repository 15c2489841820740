"""The app's addresses under /api/v1/."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ViewSetMixin

from activation.cascade import alarms, drafts, reachability
from activation.cascade.flow import FLOW
from activation.cascade.lists import MeasureFilter, ReachabilityFilter, ReachabilityList
from activation.cascade.models import TERMS, Draft, Measure, Reachability, State, Step
from activation.cascade.stages import next_stages
from rd2portal.formats.cascade import codes
from rd2portal.market.models import Partner
from rd2portal.web.api.fields import Id, Instant, MpId, Strict, acting_partner
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.api.ledger import DocumentSerializer, Owner, SentSerializer
from rd2portal.web.api.views import Collection
from rd2portal.web.drafts.api import DraftEndpoint


class CascadePoint(Strict):
    code = serializers.CharField(max_length=36)
    scheme = serializers.ChoiceField(list(codes.POINT_SCHEMES), default="NDE")


class CascadeTerms(Strict):
    """What is left out is taken from the measure or the draft."""

    business_type = serializers.ChoiceField(list(codes.FLOWS), required=False)
    quantity = serializers.DecimalField(9, 3, required=False, help_text="MW.")
    start = Instant(required=False)
    end = Instant(required=False)
    control_area = serializers.ChoiceField(list(codes.AREAS), required=False)
    reason = serializers.ChoiceField(list(codes.REASONS), required=False)
    points = serializers.ListField(child=CascadePoint(), max_length=500, required=False)
    reason_text = serializers.CharField(max_length=512, allow_blank=True, required=False)


class CascadeNext(CascadeTerms):
    stage = serializers.ChoiceField(list(codes.STAGES))


class CascadeOpening(CascadeNext):
    owner = MpId(required=False, help_text="Needed by a caller who acts for several partners.")
    peer = MpId()
    test = serializers.BooleanField(help_text="True for a test (Z17). It has no default.")


class CascadeChange(CascadeTerms):
    revision = Id(help_text="The one that was read.")


class CascadeShare(CascadeTerms):
    peer = MpId()
    quantity = serializers.DecimalField(9, 3, help_text="MW.")


class CascadeShares(Strict):
    shares = serializers.ListField(child=CascadeShare(), min_length=1, max_length=1000)


class CascadeSeen(Strict):
    step = Id(help_text="The ID of the last step that was read. A later one keeps the alarm up, and gives a 409.")


class CascadeStepSerializer(serializers.ModelSerializer[Step]):
    document = DocumentSerializer()
    points = CascadePoint(many=True)
    counts = serializers.BooleanField(help_text="False while it awaits approval, and if rejected or discarded.")

    class Meta:
        model = Step
        fields = ["id", *TERMS, "created_at", "reference", "counts", "alarming", "taken_at", "document"]


class CascadeMeasureSerializer(serializers.ModelSerializer[Measure]):
    owner = Owner()
    state = serializers.SerializerMethodField()
    deadline = serializers.DateTimeField(allow_null=True, help_text="Of a request that we have received.")
    next_stages = serializers.SerializerMethodField()
    steps = CascadeStepSerializer(many=True, source="history")

    class Meta:
        model = Measure
        fields = [
            *("id", "owner", "incoming", "peer", "identification", "test", "parent"),
            *("state", "deadline", "next_stages", "steps"),
        ]

    @extend_schema_field({"type": "string", "enum": State.values})
    def get_state(self, measure: Measure) -> str:
        return measure.state(self.context["view"].now).value

    def get_next_stages(self, measure: Measure) -> list[str]:
        return list(next_stages(measure))


class CascadeDraftSerializer(serializers.ModelSerializer[Draft]):
    owner = Owner()
    points = CascadePoint(many=True)

    class Meta:
        model = Draft
        fields = ["id", "owner", "revision", "measure", "parent", "peer", "identification", "test", *TERMS]


class CascadeDraftsSerializer(serializers.Serializer[Any]):
    drafts = CascadeDraftSerializer(many=True)


class MeasureQuery(FilteredQuery):
    filterset = MeasureFilter


class Measures(Collection):
    """Emergency measures (Kaskade), received and sent, with their messages."""

    queryset = Measure.objects.whole().prefetch_related("steps__document__owner", "steps__document__mentions")
    serializer_class = CascadeMeasureSerializer
    list_query = MeasureQuery

    @extend_schema(request=CascadeSeen)
    @action(["post"], detail=True)
    def take(self, request: Request, pk: str) -> Response:
        """Say that somebody is dealing with it, which ends the alarm."""
        measure = self.get_editable()
        seen = self.read(CascadeSeen)["step"]
        return self.show(alarms.take(actor=self.actor, measure_id=measure.pk, seen=seen, now=self.now))

    @extend_schema(request=CascadeNext, responses={201: CascadeDraftSerializer})
    @action(["post"], detail=True)
    def next(self, request: Request, pk: str) -> Response:
        """Draft its next message: a request, a change, a lifting or an obstacle."""
        measure = self.get_editable()
        draft = drafts.draft_next(actor=self.actor, measure_id=measure.pk, values=self.read(CascadeNext), now=self.now)
        return self.show(draft, CascadeDraftSerializer, 201)

    @extend_schema(request=CascadeShares, responses={201: CascadeDraftsSerializer})
    @action(["post"], detail=True, url_path="pass-on")
    def pass_on(self, request: Request, pk: str) -> Response:
        """Draft shares of a received measure for the operators below."""
        measure = self.get_editable()
        shares = self.read(CascadeShares)["shares"]
        made = drafts.draft_shares(actor=self.actor, measure_id=measure.pk, shares=shares, now=self.now)
        return self.show({"drafts": made}, CascadeDraftsSerializer, 201)


class Drafts(DraftEndpoint):
    """Drafts of emergency measures' messages."""

    flow = FLOW
    queryset = Draft.objects.select_related("owner")
    serializer_class = CascadeDraftSerializer

    @extend_schema(request=CascadeOpening, responses={201: CascadeDraftSerializer})
    def create(self, request: Request) -> Response:
        """Draft the advance notice or request that opens a measure."""
        values = dict(self.read(CascadeOpening))
        owner = acting_partner(self.actor, values.pop("owner", None))
        peer, test = values.pop("peer"), values.pop("test")
        draft = drafts.draft_new(actor=self.actor, owner=owner, peer=peer, test=test, values=values, now=self.now)
        return self.show(draft, status=201)

    @extend_schema(request=CascadeChange)
    def update(self, request: Request, pk: str) -> Response:
        """Change a draft."""
        draft = self.get_editable()
        values = dict(self.read(CascadeChange))
        revision = values.pop("revision")
        return self.show(
            drafts.change_draft(actor=self.actor, draft_id=draft.pk, revision=revision, values=values, now=self.now)
        )


class ReachabilitySerializer(serializers.ModelSerializer[Reachability]):
    owner = Owner()
    document = DocumentSerializer()

    class Meta:
        model = Reachability
        fields = ["id", "owner", "subject", "status", "created_at", "document"]


class ReachabilityReport(Strict):
    owner = MpId(required=False, help_text="Needed by a caller who acts for several partners.")
    subject = MpId()
    status = serializers.ChoiceField(list(codes.REACHABILITY))
    receivers = serializers.ListField(child=MpId(), min_length=1, max_length=2000)


class ReachabilityQuery(FilteredQuery):
    filterset = ReachabilityFilter


class Reachabilities(Collection):
    """Reachability information (Z15), received and sent."""

    queryset = ReachabilityList.queryset.select_related("document__owner").prefetch_related("document__mentions")
    serializer_class = ReachabilitySerializer
    list_query = ReachabilityQuery

    @extend_schema(request=ReachabilityReport, responses={202: SentSerializer})
    def create(self, request: Request) -> Response:
        """As data provider, tell partners whether another one can be reached."""
        given = self.read(ReachabilityReport)
        owner, named = acting_partner(self.actor, given.get("owner")), {given["subject"], *given["receivers"]}
        partners = Partner.objects.in_bulk(named, field_name="mp_id")
        if unknown := named - partners.keys():
            raise serializers.ValidationError(_("Nicht angelegt: %(ids)s.") % {"ids": ", ".join(sorted(unknown))})
        documents = reachability.report(
            actor=self.actor,
            owner=owner,
            subject=partners[given["subject"]],
            status=given["status"],
            receivers=[partners[mp_id] for mp_id in given["receivers"]],
            now=self.now,
        )
        return self.show({"documents": documents}, SentSerializer, 202)


ENDPOINTS: dict[str, type[ViewSetMixin]] = {
    "emergency-measures": Measures,
    "emergency-drafts": Drafts,
    "reachability": Reachabilities,
}
