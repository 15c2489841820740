"""The endpoints of allocation records and their answers."""

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from acknowledgements.bahnstrom import answering
from acknowledgements.bahnstrom.message import ID_TYPES, REASONS
from acknowledgements.bahnstrom.models import Answer, Decision, Record
from acknowledgements.bahnstrom.pages import AnswerFilter, RecordFilter
from rd2portal.exchange.models import Direction
from rd2portal.market.directory import Directory
from rd2portal.web.api.fields import Day, Id, MpId, Strict, acting_partner
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.api.ledger import Owner, SentSerializer
from rd2portal.web.api.views import Collection


class RecordSerializer(serializers.ModelSerializer[Record]):
    owner = Owner()
    issuer = serializers.CharField(source="issuer.mp_id")

    class Meta:
        model = Record
        fields = ["id", "owner", "issuer", "record_id", "due_on", "state", *answering.EDITABLE]


class RecordChange(Strict):
    received_on = Day()
    represented = MpId(default="", allow_blank=True, help_text="`beteiligter`")
    represented_scheme = serializers.ChoiceField(list(ID_TYPES), default="", allow_blank=True)
    note = serializers.CharField(max_length=200, default="", allow_blank=True)
    decision = serializers.ChoiceField(Decision.values, default="", allow_blank=True)
    reason = serializers.ChoiceField(list(REASONS), default="", allow_blank=True)


class NewRecord(RecordChange):
    owner = MpId(required=False, help_text="If the caller acts for several partners.")
    issuer = MpId()
    record_id = serializers.CharField(max_length=64)


class RecordSelection(Strict):
    records = serializers.ListField(
        child=Id(), required=False, max_length=10_000, help_text="Otherwise all decided ones."
    )


class RecordQuery(FilteredQuery):
    filterset = RecordFilter
    orderings = {"id": "pk", "due_on": "due_on"}
    help_texts = {"q": "The start of the record's ID."}


class Records(Collection):
    """DB Energie's allocation records that are to be answered."""

    queryset = Record.objects.select_related("owner", "issuer")
    serializer_class = RecordSerializer
    list_query = RecordQuery

    @extend_schema(request=NewRecord, responses={201: RecordSerializer})
    def create(self, request: Request) -> Response:
        given = self.read(NewRecord)
        owner, issuer = acting_partner(self.actor, given.pop("owner", None)), given.pop("issuer")
        if (partner := Directory().partner(issuer)) is None:
            raise ValidationError({"issuer": [_("%(peer)s ist nicht als Marktpartner angelegt.") % {"peer": issuer}]})
        record = Record(owner=owner, issuer=partner, **given)
        return self.show(answering.save_record(actor=self.actor, record=record, now=self.now), status=201)

    @extend_schema(request=RecordChange)
    def update(self, request: Request, pk: str) -> Response:
        """Decide a record, or decide it anew: the next answer then replaces the earlier."""
        record = self.get_editable()
        for name, value in self.read(RecordChange).items():
            setattr(record, name, value)
        return self.show(answering.save_record(actor=self.actor, record=record, now=self.now))

    @extend_schema(request=RecordSelection, responses={202: SentSerializer})
    @action(["post"], detail=False)
    def send(self, request: Request) -> Response:
        """Send the decisions, as one message for each issuer."""
        documents = answering.send_answers(
            actor=self.actor, record_ids=self.read(RecordSelection).get("records"), now=self.now
        )
        return self.show({"documents": documents}, SentSerializer, 202)


class AnswerSerializer(serializers.ModelSerializer[Answer]):
    owner = Owner()
    direction = serializers.ChoiceField(Direction.values, source="document.direction")

    class Meta:
        model = Answer
        fields = [
            *("id", "owner", "direction", "document", "record", "answer_id", "made_at"),
            *("decision", "reason", "represented", "refers_to", "replaces"),
        ]


class AnswerQuery(FilteredQuery):
    filterset = AnswerFilter
    help_texts = {"q": "The start of the answered record's ID.", "refers_to": "The ID of the record answered."}


class Answers(Collection):
    """Answers to allocation records, sent or received."""

    queryset = Answer.objects.select_related("owner", "document").defer("document__packed")
    serializer_class = AnswerSerializer
    list_query = AnswerQuery
