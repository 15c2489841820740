"""The endpoints of drafts and grid elements."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from activation.api.drafts import AtOnce
from activation.planning.api import shapes
from activation.planning.composing import drafts, grid_points
from activation.planning.composing.flow import FLOW
from activation.planning.composing.spans import Span
from activation.planning.composing.topics import SERIES_TOPICS
from activation.planning.filters import DraftFilter
from activation.planning.models import Draft, GridPoint
from rd2portal.formats.codes import CONTROL_AREAS
from rd2portal.formats.planning import series as kinds
from rd2portal.web.api.fields import Day, DecimalText, Id, Instant, MpId, Strict, acting_partner
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.api.views import Collection, Endpoint
from rd2portal.web.drafts.api import DraftEndpoint

_CREATED = {201: shapes.PlanningOutcomeSerializer}


class Owned(Strict):
    owner = MpId(required=False, help_text="If the caller acts for several partners.")


class InArea(Strict):
    control_area = serializers.ChoiceField(list(CONTROL_AREAS), required=False, help_text="If master data name none.")


class _SeriesContent(InArea):
    series = shapes.ColumnsField(source="columns", required=False)
    status = serializers.ChoiceField(list(kinds.MEASURE_STATUSES), required=False, help_text="Of a Z09.")
    requester = MpId(required=False, help_text="Of a Z09.")


class NewSeries(_SeriesContent, Owned, AtOnce):
    """Without `series`, the draft starts from what was last sent."""

    document_type = serializers.ChoiceField(list(SERIES_TOPICS))
    resource = serializers.CharField(source="code", max_length=36, help_text="For a constraint, its grid element.")
    day = Day()
    last_day = Day(required=False, help_text="Of costs.")
    summed = serializers.BooleanField(default=False, help_text="Add up the plans of a cluster's or group's members.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["summed"] and "columns" in attrs:
            raise ValidationError(_("Bitte entweder „series“ oder „summed“ angeben."))
        return attrs


class SeriesChange(_SeriesContent):
    revision = Id(help_text="The one that was read.")


class _SpanContent(InArea):
    document_type = serializers.ChoiceField(list(kinds.SPANS), default=kinds.OUTAGE)
    resource = serializers.CharField(max_length=18, help_text="An SR, or one of its TRs.")
    start = Instant()
    end = Instant()
    power = DecimalText(required=False, help_text="MW not available or, in an A67, fed in. Default: the rated power.")
    rated = DecimalText(required=False, help_text="MW, where the owner's master data do not say. An A67 needs it.")
    reason = serializers.ChoiceField(list(kinds.OUTAGE_REASONS), required=False)
    planned = serializers.BooleanField(required=False, help_text="Follows from the reasons B18 and B19.")


class NewSpan(_SpanContent, Owned, AtOnce):
    case = serializers.CharField(max_length=35, required=False, help_text="Of the outage that this one replaces.")


class SpanChange(_SpanContent):
    revision = Id(help_text="The one that was read.")


class FromOrder(AtOnce):
    activation = Id()


class PlanningDraftQuery(FilteredQuery):
    filterset = DraftFilter
    help_texts = {"q": "A resource's ID."}


def show_draft(view: Endpoint, draft: Draft, *, send: bool) -> Response:
    outcome: dict[str, Any] = {"draft": draft, "documents": [], "warnings": []}
    if send:
        sent = FLOW.send(actor=view.actor, draft_ids=[draft.pk], now=view.now)
        outcome = {"draft": None, "documents": sent.documents, "warnings": sent.warnings}
    return view.show(outcome, shapes.PlanningOutcomeSerializer, 201)


class PlanningDrafts(DraftEndpoint):
    """Planning data, outages, costs and constraints that have not been sent."""

    flow = FLOW
    queryset = Draft.objects.select_related("owner")
    serializer_class = shapes.PlanningDraftSerializer
    list_query = PlanningDraftQuery

    @extend_schema(request=NewSeries, responses=_CREATED)
    def create(self, request: Request) -> Response:
        """Draft planning data of any type, costs or a constraint."""
        given = self.read(NewSeries)
        send, owner = given.pop("send"), acting_partner(self.actor, given.pop("owner", None))
        return show_draft(self, drafts.draft_series(actor=self.actor, owner=owner, now=self.now, **given), send=send)

    @extend_schema(request=NewSpan, responses=_CREATED)
    @action(["post"], detail=False)
    def span(self, request: Request) -> Response:
        """Draft an outage or a market adjustment. It is cut into days when it is sent."""
        given = self.read(NewSpan)
        send, owner = given.pop("send"), acting_partner(self.actor, given.pop("owner", None))
        area = given.pop("control_area", "")
        draft = drafts.draft_span(actor=self.actor, owner=owner, span=Span(**given), now=self.now, control_area=area)
        return show_draft(self, draft, send=send)

    @extend_schema(request=FromOrder, responses=_CREATED)
    @action(["post"], detail=False, url_path="from-order")
    def from_order(self, request: Request) -> Response:
        """Draft the activation information (Z09) about an order."""
        given = self.read(FromOrder)
        draft = drafts.draft_from_order(actor=self.actor, activation_id=given["activation"], now=self.now)
        return show_draft(self, draft, send=given["send"])

    @extend_schema(request=PolymorphicProxySerializer("PlanningDraftChange", [SeriesChange, SpanChange], None))
    def update(self, request: Request, pk: str) -> Response:
        """Change a draft. `series` replaces all of its series, and a span is given whole."""
        draft = self.get_editable()
        about: dict[str, Any] = {"actor": self.actor, "draft_id": draft.pk, "now": self.now}
        if not draft.is_span:
            return self.show(drafts.save_series(**about, **self.read(SeriesChange)))
        given = self.read(SpanChange)
        about |= {"revision": given.pop("revision"), "control_area": given.pop("control_area", "")}
        return self.show(drafts.save_span(span=Span(**given), **about))


class GridElementChange(Strict):
    name = serializers.CharField(max_length=100)
    scheme = serializers.ChoiceField(list(kinds.ELEMENT_SCHEMES), default="Z01")
    code = serializers.CharField(max_length=36, required=False, help_text="A UUID that is left out is made up.")


class NewGridElement(GridElementChange, Owned):
    pass


class GridElements(Collection):
    """An operator's interconnection points and grid assets."""

    queryset = GridPoint.objects.select_related("owner")
    serializer_class = shapes.GridElementSerializer

    @extend_schema(request=NewGridElement, responses={201: shapes.GridElementSerializer})
    def create(self, request: Request) -> Response:
        given = self.read(NewGridElement)
        owner = acting_partner(self.actor, given.pop("owner", None))
        return self.show(grid_points.save_point(actor=self.actor, owner=owner, now=self.now, **given), status=201)

    @extend_schema(request=GridElementChange)
    def update(self, request: Request, pk: str) -> Response:
        point, given = self.get_editable(), self.read(GridElementChange)
        return self.show(
            grid_points.save_point(actor=self.actor, owner=point.owner, pk=point.pk, now=self.now, **given)
        )

    @extend_schema(responses={204: None})
    def destroy(self, request: Request, pk: str) -> Response:
        grid_points.delete_point(actor=self.actor, pk=int(pk), now=self.now)
        return Response(status=204)
