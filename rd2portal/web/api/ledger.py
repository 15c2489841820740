"""How the API shows and filters the ledger's documents."""

from typing import Any

from django.db.models import QuerySet, prefetch_related_objects
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from rd2portal.exchange import actions, outcome
from rd2portal.exchange.models import Document, DocumentQuerySet, Status
from rd2portal.exchange.outcome import Outcome
from rd2portal.web.api.errors import FindingSerializer
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.documents import wording
from rd2portal.web.documents.filters import DocumentFilter


@extend_schema_field({"type": "array", "items": {"type": "string"}})
class Codes(serializers.ReadOnlyField):
    def to_representation(self, value: str) -> list[str]:
        return value.split()


class Owner(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        help_text = "The MP-ID of the hosted partner to whom it belongs."
        super().__init__(source="owner.mp_id", read_only=True, help_text=help_text, **options)


class CauseSerializer(serializers.Serializer[Any]):
    peer = serializers.CharField()
    reason_codes = Codes()
    reason = serializers.CharField()


class _Documents(serializers.ListSerializer[Document]):
    def to_representation(self, data: Any) -> list[Any]:
        documents = list(data)
        prefetch_related_objects(documents, "mentions", "archive")
        return super().to_representation(documents)


class DocumentSerializer(serializers.ModelSerializer[Document]):
    owner = Owner(allow_null=True)
    reason_codes = Codes()
    is_forward = serializers.BooleanField(read_only=True)
    may_have_arrived = serializers.BooleanField(read_only=True, help_text="Even if it was stopped or is undelivered.")
    archive = serializers.CharField(read_only=True, allow_null=True, help_text="The archive that holds its bytes now.")
    outcome = serializers.SerializerMethodField(help_text="Of the worst hop; `status` is that of its own hop.")
    outcome_cause = serializers.SerializerMethodField(help_text="The other party and the reasons of the worst hop.")
    in_outbox = serializers.SerializerMethodField(help_text="Unanswered, and still in the receiver's folder.")
    resources = serializers.SerializerMethodField(help_text="The IDs of the resources that it is about.")

    class Meta:
        model = Document
        list_serializer_class = _Documents
        fields = [
            *("id", "owner", "direction", "peer", "status", "reason_codes", "reason", "dismissed", "is_forward"),
            *("outcome", "outcome_cause", "in_outbox", "may_have_arrived", "archive"),
            *("format", "format_version", "document_type", "document_id", "version", "day", "resources"),
            *("file_name", "size", "sha256", "recorded_at", "exported_at", "delivered_at", "due_at", "decided_at"),
        ]
        read_only_fields = fields

    @extend_schema_field({"type": "string", "enum": Outcome.values})
    def get_outcome(self, document: Document) -> str:
        return outcome.of(document).value

    @extend_schema_field(CauseSerializer)
    def get_outcome_cause(self, document: Document) -> dict[str, Any]:
        cause = outcome.cause(document)
        return {"peer": cause.peer, "reason_codes": cause.reason_codes.split(), "reason": cause.reason}

    def get_in_outbox(self, document: Document) -> bool:
        return wording.is_uncollected(document)

    def get_resources(self, document: Document) -> list[str]:
        return [mention.code for mention in sorted(document.mentions.all(), key=lambda mention: mention.pk)]


class DocumentDetailSerializer(DocumentSerializer):
    findings = FindingSerializer(many=True, read_only=True)
    actions = serializers.SerializerMethodField(help_text="What the caller can do with it now.")

    class Meta(DocumentSerializer.Meta):
        fields = [*DocumentSerializer.Meta.fields, "findings", "actions"]

    def get_actions(self, document: Document) -> list[str]:
        return list(actions.offered(document, self.context["view"].actor))


class SentSerializer(serializers.Serializer[Any]):
    documents = DocumentDetailSerializer(many=True)


class PreviewSerializer(serializers.Serializer[Any]):
    conformant = serializers.BooleanField()
    findings = FindingSerializer(many=True)
    xml = serializers.CharField(help_text="Empty where the version due cannot hold the values.")


class HopSerializer(serializers.Serializer[Any]):
    depth = serializers.IntegerField(help_text="0 for the first hop, 1 for its forwards, and so on.")
    sender = serializers.CharField()
    receiver = serializers.CharField()
    status = serializers.ChoiceField(Status.values)
    reason_codes = Codes()
    reason = serializers.CharField()
    late = serializers.BooleanField(help_text="Its deadline has passed, and it is still not delivered.")
    sent_at = serializers.DateTimeField(allow_null=True)
    decided_at = serializers.DateTimeField(allow_null=True)
    document = serializers.IntegerField(source="document.pk", allow_null=True, help_text="If the caller may read it.")
    acknowledgements = serializers.SerializerMethodField()

    def get_acknowledgements(self, hop: Any) -> list[int]:
        return [ack.pk for ack in hop.acks]


class ChainSerializer(serializers.Serializer[Any]):
    hops = HopSerializer(many=True)


class DocumentQuery(FilteredQuery):
    filterset = DocumentFilter
    orderings = {"id": "pk", "recorded_at": "recorded_at", "document_id": "document_id"}
    help_texts = {
        "q": "The start of the ID or file name, or a resource's ID.",
        "peer": "The other party.",
        "status": "Of its own hop.",
        "outcome": "Of its worst hop. `late` stands for `overdue` and `undelivered`.",
        "needs_attention": "Rejected, overdue, undelivered, failed or held on any hop, and not dismissed.",
        "open": "Needs attention, or waits for approval.",
    }

    def filter_resource(self, rows: DocumentQuerySet, code: str) -> QuerySet[Any]:
        return self.apply("resource", rows, code)

    def filter_needs_attention(self, rows: DocumentQuerySet, wanted: bool) -> QuerySet[Any]:
        return self.apply("needs_attention", rows, wanted)
