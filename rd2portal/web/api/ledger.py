"""How the API shows and filters the ledger's documents."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from rd2portal.exchange import actions
from rd2portal.exchange.models import Direction, Document, DocumentQuerySet, Status
from rd2portal.web.api.errors import FindingSerializer
from rd2portal.web.api.fields import Day, Instant, MpId
from rd2portal.web.api.paging import ListQuery


@extend_schema_field({"type": "array", "items": {"type": "string"}})
class Codes(serializers.ReadOnlyField):
    def to_representation(self, value: str) -> list[str]:
        return value.split()


class Owner(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        help_text = "The MP-ID of the hosted partner in whose books it stands."
        super().__init__(source="owner.mp_id", read_only=True, help_text=help_text, **options)


class DocumentSerializer(serializers.ModelSerializer[Document]):
    owner = Owner(allow_null=True)
    reason_codes = Codes()
    is_forward = serializers.BooleanField(read_only=True)

    class Meta:
        model = Document
        fields = [
            *("id", "owner", "direction", "peer", "status", "reason_codes", "reason", "dismissed", "is_forward"),
            *("format", "format_version", "document_type", "document_id", "version", "day"),
            *("file_name", "size", "sha256", "recorded_at", "exported_at", "delivered_at", "due_at", "decided_at"),
        ]
        read_only_fields = fields


class DocumentDetailSerializer(DocumentSerializer):
    findings = FindingSerializer(many=True, read_only=True)
    resources = serializers.SerializerMethodField(help_text="The IDs of the resources that it is about.")
    actions = serializers.SerializerMethodField(help_text="What the caller can do with it now.")

    class Meta(DocumentSerializer.Meta):
        fields = [*DocumentSerializer.Meta.fields, "findings", "resources", "actions"]

    def get_resources(self, document: Document) -> list[str]:
        return list(document.mentions.order_by("pk").values_list("code", flat=True))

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
    sent_at = serializers.DateTimeField(allow_null=True)
    decided_at = serializers.DateTimeField(allow_null=True)
    document = serializers.IntegerField(source="document.pk", allow_null=True, help_text="If the caller may read it.")
    acknowledgements = serializers.SerializerMethodField()

    def get_acknowledgements(self, hop: Any) -> list[int]:
        return [ack.pk for ack in hop.acks]


class ChainSerializer(serializers.Serializer[Any]):
    hops = HopSerializer(many=True)


class DocumentQuery(ListQuery):
    orderings = {"id": "pk", "recorded_at": "recorded_at", "document_id": "document_id"}

    owner = MpId(source="owner__mp_id")
    peer = MpId(help_text="The other party.")
    direction = serializers.ChoiceField(Direction.values)
    status = serializers.ListField(child=serializers.ChoiceField(Status.values), source="status__in", max_length=20)
    format = serializers.CharField(max_length=40)
    document_type = serializers.CharField(max_length=3)
    document_id = serializers.CharField(max_length=64)
    resource = serializers.CharField(max_length=36)
    day = Day()
    recorded_from = Instant(source="recorded_at__gte")
    recorded_before = Instant(source="recorded_at__lt")
    needs_attention = serializers.BooleanField(help_text="Rejected, overdue, failed or held, and not dismissed.")

    def filter_resource(self, rows: DocumentQuerySet, code: str) -> QuerySet[Any]:
        return rows.about(code)

    def filter_needs_attention(self, rows: DocumentQuerySet, wanted: bool) -> QuerySet[Any]:
        return rows.needing_attention() if wanted else rows.exclude(pk__in=rows.needing_attention())
