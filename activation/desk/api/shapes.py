"""How the API shows measures, their steps and the reasons for each choice."""

from datetime import datetime
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from activation.desk.models import Choice, Measure, Step
from activation.desk.standing import standing_of
from activation.desk.summary import State, state_of, summary_of
from activation.desk.values import Remark
from rd2portal.web.api.fields import DecimalText
from rd2portal.web.api.ledger import Owner
from rd2portal.web.drafts.api import SentDraftsSerializer


def one_of(values: list[str]) -> str:
    return f"One of {', '.join(values)}."


def _spans(spans: list[tuple[datetime, datetime, Any]], *derived: str) -> list[dict[str, Any]]:
    return [
        {"start": start, "end": end, **held._asdict(), **{name: getattr(held, name) for name in derived}}
        for start, end, held in spans
    ]


class _Span(serializers.Serializer[Any]):
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    need = DecimalText(help_text="In MW at the congestion, like the relief.")
    relief = DecimalText()
    level = DecimalText(allow_null=True)


class StepSpanSerializer(_Span):
    shortfall = DecimalText()


class MeasureSpanSerializer(_Span):
    missing = DecimalText(help_text="Rejected, not confirmed, or beyond what the plants could give.")
    pending = DecimalText(help_text="The part of the relief whose orders have not arrived yet.")


class MeasureStandingSerializer(serializers.Serializer[Any]):
    spans = MeasureSpanSerializer(many=True)
    lost = serializers.DictField(child=DecimalText(), help_text="By resource, the most MW that it does not give.")


class MeasureSerializer(serializers.ModelSerializer[Measure]):
    owner = Owner()
    cause = serializers.CharField(help_text=one_of(Measure.Cause.values))
    state = serializers.SerializerMethodField(help_text=one_of(State.values))
    ends_at = serializers.DateTimeField(allow_null=True, help_text="Null until a step is in force.")
    need = DecimalText(allow_null=True)
    level = DecimalText(allow_null=True)

    class Meta:
        model = Measure
        ref_name = "DeskMeasure"
        fields = read_only_fields = [
            *("id", "owner", "state", "cause", "place", "note", "area", "requester", "request"),
            *("lowers", "need", "level", "starts_at", "ends_at"),
        ]

    def get_state(self, measure: Measure) -> str:
        return state_of(measure, self.context["view"].now).value


class MeasureDetailSerializer(MeasureSerializer):
    steps = serializers.PrimaryKeyRelatedField[Step](many=True, read_only=True)
    standing = serializers.SerializerMethodField(help_text="From the running quarter hour on.")

    class Meta(MeasureSerializer.Meta):
        ref_name = "DeskMeasureDetail"
        fields = [*MeasureSerializer.Meta.fields, "steps", "standing"]

    @extend_schema_field(MeasureStandingSerializer)
    def get_standing(self, measure: Measure) -> Any:
        standing = standing_of(measure, self.context["view"].now)
        return MeasureStandingSerializer({"spans": _spans(standing.spans, "missing"), "lost": standing.lost}).data


class ChoiceSerializer(serializers.ModelSerializer[Choice]):
    verdict = serializers.CharField(help_text=one_of(Choice.Verdict.values))
    reason = serializers.CharField(source="get_verdict_display")
    estimates = serializers.ListField(child=serializers.CharField(), help_text="Of plan, weather, costs and imputed.")
    warnings = serializers.SerializerMethodField()
    obstacles = serializers.SerializerMethodField(help_text="What keeps the step from being sent.")

    class Meta:
        model = Choice
        ref_name = "DeskChoice"
        fields = read_only_fields = [
            *("resource", "name", "taken", "verdict", "reason", "detail", "power", "planned", "sensitivity"),
            *("price", "tolerated", "estimates", "warnings", "obstacles"),
        ]

    def get_warnings(self, choice: Choice) -> list[str]:
        return [str(Remark(*said)) for said in choice.remarks if not Remark(*said).is_error]

    def get_obstacles(self, choice: Choice) -> list[str]:
        return [str(Remark(*said)) for said in choice.remarks if Remark(*said).is_error]


class StepSerializer(serializers.ModelSerializer[Step]):
    kind = serializers.CharField(help_text=one_of(Step.Kind.values))
    spans = serializers.SerializerMethodField()
    cost = serializers.SerializerMethodField(help_text="In euros, for the choice only; null where a price is missing.")

    class Meta:
        model = Step
        ref_name = "MeasureStep"
        fields = read_only_fields = [
            *("id", "measure", "kind", "revision", "starts_at", "ends_at", "need", "level", "spans", "cost"),
            *("proven", "pins", "worked_out_at", "sent_at"),
        ]

    @extend_schema_field(StepSpanSerializer(many=True))
    def get_spans(self, step: Step) -> Any:
        return StepSpanSerializer(_spans(summary_of(step).spans, "shortfall"), many=True).data

    def get_cost(self, step: Step) -> str | None:
        cost = summary_of(step).cost
        return None if cost is None else str(cost)


class StepDetailSerializer(StepSerializer):
    choices = ChoiceSerializer(many=True)
    activations = serializers.SerializerMethodField(help_text="The orders that the step has sent.")

    class Meta(StepSerializer.Meta):
        ref_name = "MeasureStepDetail"
        fields = [*StepSerializer.Meta.fields, "choices", "activations"]

    def get_activations(self, step: Step) -> list[int]:
        return list(step.parts.exclude(order=None).order_by("order").values_list("order", flat=True))


class StepResultSerializer(SentDraftsSerializer):
    """`documents` and `warnings` are those of what was sent, and empty for a proposal."""

    step = StepDetailSerializer()
