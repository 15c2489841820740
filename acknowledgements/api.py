"""The ACKs' endpoints."""

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from acknowledgements import matching
from acknowledgements.models import Acknowledgement
from acknowledgements.pages import AckFilter
from rd2portal.exchange.models import Direction
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.api.ledger import Codes, Owner
from rd2portal.web.api.views import Collection


class AcknowledgementSerializer(serializers.ModelSerializer[Acknowledgement]):
    id = serializers.IntegerField(source="pk", help_text="Also the ID of the ACK's own file among the documents.")
    owner = Owner()
    direction = serializers.ChoiceField(Direction.values, source="document.direction")
    peer = serializers.CharField(source="document.peer")
    recorded_at = serializers.DateTimeField(source="document.recorded_at")
    subject = serializers.IntegerField(source="subject_id", allow_null=True, help_text="The document that it answers.")
    reason_codes = Codes()

    class Meta:
        model = Acknowledgement
        fields = read_only_fields = [
            *("id", "owner", "direction", "peer", "recorded_at", "subject", "refers_to", "standing"),
            *("accepted", "technical", "reason_codes", "reason", "dismissed"),
        ]


class AcknowledgementQuery(FilteredQuery):
    filterset = AckFilter
    help_texts = {
        "q": "The start of the ID or file name of the ACK or of what it answers, or a resource's ID.",
        "subject": "The document that it answers.",
        "open": "Contradicting or unmatched, and not dismissed.",
    }


class Acknowledgements(Collection):
    """ACKs that were written or received."""

    queryset = Acknowledgement.objects.select_related("owner", "document").defer(
        "document__packed", "document__stored_findings"
    )
    serializer_class = AcknowledgementSerializer
    list_query = AcknowledgementQuery
    lookup_field = "document"
    lookup_url_kwarg = "id"

    @action(["post"], detail=True)
    def dismiss(self, request: Request, id: str) -> Response:
        """Mark a contradicting or unmatched ACK as dealt with."""
        matching.dismiss(acknowledgement_id=int(id), actor=self.actor, now=self.now)
        return self.show(self.get_object())
