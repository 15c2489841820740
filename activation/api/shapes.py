"""How the API shows activations and their drafts."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from activation.composing import followups
from activation.curves import Curve, Transfer
from activation.models import Activation, Draft
from rd2portal.exchange import outcome
from rd2portal.exchange.models import Status
from rd2portal.exchange.outcome import Outcome
from rd2portal.web.api.errors import FindingSerializer
from rd2portal.web.api.ledger import CauseSerializer, Owner
from rd2portal.web.api.values import Value
from rd2portal.web.drafts.api import SentDraftsSerializer

_CONTENT = (
    *("id", "owner", "document_type", "status", "process_type", "resource", "day", "control_area"),
    *("planning_id", "planning_version", "order", "series", "schedules"),
)


def series(**options: Any) -> Any:
    help_text = "One for each direction. In an order, an interval reason marks a quarter hour with a measure."
    return Value(dataclass=Curve, many=True, help_text=help_text, **options)


def schedules(**options: Any) -> Any:
    return Value(dataclass=Transfer, many=True, help_text="Balancing schedules, in MW.", **options)


class _Content(serializers.ModelSerializer[Any]):
    owner = Owner()
    series = series(source="curves")
    schedules = schedules(source="transfers")


class ActivationSerializer(_Content):
    document_id = serializers.CharField(source="identification")
    document_status = serializers.ChoiceField(Status.values, source="document.status", help_text="Its ACK status.")
    outcome = serializers.SerializerMethodField(help_text="Of the worst hop from its author to its last receiver.")
    outcome_cause = serializers.SerializerMethodField(help_text="The other party and the reasons of the worst hop.")
    warnings = FindingSerializer(many=True, source="document.findings", read_only=True)

    class Meta:
        model = Activation
        fields = read_only_fields = [
            *_CONTENT,
            *("document", "document_id", "version", "document_status", "outgoing", "peer", "author", "addressee"),
            *("starts_at", "ends_at", "latest", "current", "awaits_response"),
            *("outcome", "outcome_cause", "deviates", "requester", "arrived_at", "is_withdrawal", "warnings"),
        ]

    @extend_schema_field({"type": "string", "enum": Outcome.values})
    def get_outcome(self, activation: Activation) -> str:
        return outcome.of(activation.document).value

    @extend_schema_field(CauseSerializer)
    def get_outcome_cause(self, activation: Activation) -> Any:
        return CauseSerializer(outcome.cause(activation.document)).data


class ActivationDetailSerializer(ActivationSerializer):
    actions = serializers.SerializerMethodField(help_text="What the caller can do with it now.")

    class Meta(ActivationSerializer.Meta):
        fields = [*ActivationSerializer.Meta.fields, "actions"]

    def get_actions(self, activation: Activation) -> list[str]:
        return followups.offered(activation, self.context["view"].actor, self.context["view"].now)


class ActivationDraftSerializer(_Content):
    class Meta:
        model = Draft
        fields = read_only_fields = [*_CONTENT, "batch", "replaces", "source", "revision", "changed_at", "sent"]


class DraftsSerializer(SentDraftsSerializer):
    """`documents` and `warnings` are those of what was sent, and empty without `send`."""

    drafts = ActivationDraftSerializer(many=True)
    skipped = serializers.DictField(child=serializers.CharField(), default=dict, help_text="Members without an order.")


class SentActivationsSerializer(SentDraftsSerializer):
    activations = ActivationSerializer(many=True)
