"""What holds for resources at an instant or on a day."""

from collections import defaultdict
from datetime import date
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from activation.models import OrderedSpan
from activation.timeline.reading import Timeline
from rd2portal.exchange import outcome
from rd2portal.exchange.outcome import Outcome
from rd2portal.formats.days import german_day
from rd2portal.web.api.fields import Day, DecimalText, Instant, MpId, Strict
from rd2portal.web.api.views import Endpoint
from stammdaten.models import State

_MOST_RESOURCES = 500


class TimelineQuery(Strict):
    resource = serializers.ListField(
        child=serializers.CharField(max_length=16),
        max_length=_MOST_RESOURCES,
        required=False,
        help_text="May be repeated. Without it, every resource for which something is ordered.",
    )
    owner = MpId(required=False)
    day = Day(required=False, help_text="The whole German day.")
    at = Instant(required=False, help_text="Only what holds at this instant. Without `day` and `at`: now.")
    after = serializers.CharField(max_length=16, required=False, help_text="The `next` of the answer before.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "day" in attrs and "at" in attrs:
            raise ValidationError(_("Bitte entweder „day“ angeben oder „at“."))
        return attrs


class OrderedSpanSerializer(serializers.ModelSerializer[OrderedSpan]):
    document = serializers.IntegerField(source="order.document_id")
    document_id = serializers.CharField(source="order.identification")
    version = serializers.IntegerField(source="order.version")
    outcome = serializers.SerializerMethodField(help_text="Of that version's worst hop.")

    class Meta:
        model = OrderedSpan
        fields = read_only_fields = [
            *("starts_at", "ends_at", "direction", "business_type", "unit", "value", "reason", "state", "outcome"),
            *("order", "document", "document_id", "version", "status", "outgoing", "author", "requester"),
            *("answer", "confirmed", "confirmed_type", "confirmed_unit", "deviates"),
        ]

    @extend_schema_field({"type": "string", "enum": Outcome.values})
    def get_outcome(self, span: OrderedSpan) -> str:
        return outcome.of(span.order.document).value


class BoundSerializer(serializers.Serializer[Any]):
    value = DecimalText()
    unit = serializers.CharField()
    order = serializers.IntegerField(source="order_id")


class LimitSerializer(serializers.Serializer[Any]):
    starts_at = serializers.DateTimeField()
    ends_at = serializers.DateTimeField()
    direction = serializers.CharField()
    at_most = BoundSerializer(source="ceiling", allow_null=True)
    at_least = BoundSerializer(source="floor", allow_null=True)
    delta = BoundSerializer(allow_null=True)
    contradictory = serializers.BooleanField(help_text="No power satisfies all the orders that hold.")


class TimelineSerializer(serializers.Serializer[Any]):
    owner = serializers.CharField()
    resource = serializers.CharField()
    spans = OrderedSpanSerializer(many=True, help_text="Each order's part, also what is pending or was rejected.")
    limits = LimitSerializer(many=True, help_text="The strictest of what is ordered.")


class TimelinesSerializer(serializers.Serializer[Any]):
    day = Day()
    at = serializers.DateTimeField(allow_null=True)
    timelines = TimelineSerializer(many=True)
    unknown = serializers.ListField(child=serializers.CharField(), help_text="Asked for, but without master data.")
    next = serializers.CharField(allow_null=True, help_text="Where more resources follow, the value for `after`.")


class Timelines(Endpoint):
    queryset = OrderedSpan.objects.all()
    query_class = TimelineQuery

    @extend_schema(responses={200: TimelinesSerializer})
    def list(self, request: Request) -> Response:
        """What holds for these resources now, at an instant or on a day."""
        asked = self.query.validated_data
        at = None if "day" in asked else asked.get("at", self.now)
        day = german_day(at) if at else asked["day"]
        scope = {"owner__mp_id": asked["owner"]} if "owner" in asked else {}
        rows: Any = self.get_queryset().filter(day=day, **scope)
        rows = rows.at(at) if at else rows
        codes, following = asked.get("resource"), None
        if not codes:
            further = rows.filter(resource__gt=asked.get("after", "")).order_by("resource")
            codes = [*further.values_list("resource", flat=True).distinct()[: _MOST_RESOURCES + 1]]
            if len(codes) > _MOST_RESOURCES:
                codes.pop()
                following = codes[-1]
        states: Any = State.objects.permitted(self.actor).on(day).filter(code__in=codes, **scope)
        powers = states.values_list("owner__mp_id", "code", "rated_power")
        rated = {(owner, code): power for owner, code, power in powers}
        spans: dict[tuple[str, str], Any] = defaultdict(list, {key: [] for key in rated if "resource" in asked})
        for span in rows.filter(resource__in=codes).with_documents().select_related("owner"):
            spans[span.owner.mp_id, span.resource].append(span)
        timelines = [_timeline(*key, day, spans[key], rated.get(key)) for key in sorted(spans)]
        unknown = sorted(set(codes) - {code for _owner, code in spans})
        shown = {"day": day, "at": at, "timelines": timelines, "unknown": unknown, "next": following}
        if at:
            for timeline in timelines:
                timeline["limits"] = [each for each in timeline["limits"] if each.starts_at <= at < each.ends_at]
        return self.show(shown, TimelinesSerializer)


def _timeline(owner: str, resource: str, day: date, spans: Any, rated_power: Any) -> dict[str, Any]:
    limits = Timeline(resource, day, spans).limits(rated_power)
    return {"owner": owner, "resource": resource, "spans": spans, "limits": limits}
