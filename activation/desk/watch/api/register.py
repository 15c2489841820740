"""The register's entries, sums and published lists, and the plants for the controllability check."""

from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from activation.desk.watch import register
from activation.desk.watch.live import operator_ids
from activation.desk.watch.models import Entry
from activation.desk.watch.publishing import Layout, published
from activation.desk.watch.recording import recorded_until
from activation.desk.watch.register import Grouping
from rd2portal.formats.days import german_day
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.api.paging import page_of
from rd2portal.web.api.views import Endpoint
from stammdaten.models import State

_ESTIMATE = "MWh between plan and instruction. An estimate, and not the Ausfallarbeit of settlement."


def _energy(help_text: str, **options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=None, decimal_places=3, help_text=help_text, **options)


class EntryQuery(FilteredQuery):
    filterset = register.EntryFilters
    help_texts = {"q": "Part of a name or place, or the beginning of a resource's ID."}
    orderings = {"starts_at": "starts_at"}
    default_ordering = "-starts_at"


class _WholeQuery(EntryQuery):
    """The same filters for an answer that is not paged. `chosen` names the parameter that is no filter."""

    chosen = ""

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        fields[self.chosen].required = True
        return {name: field for name, field in fields.items() if name not in ("limit", "cursor", "ordering")}


class SumQuery(_WholeQuery):
    chosen = "by"
    by = serializers.ChoiceField(Grouping.values)

    def filter_by(self, rows: Any, _grouping: str) -> Any:
        return rows


class PublishedQuery(_WholeQuery):
    chosen = "layout"
    layout = serializers.ChoiceField(Layout.values)

    def filter_layout(self, rows: Any, _layout: str) -> Any:
        return rows


class RegisterEntrySerializer(serializers.ModelSerializer[Entry]):
    owner = serializers.CharField(source="owner.mp_id")
    energy = _energy(f"{_ESTIMATE} Null where the rated power is unknown.", allow_null=True)
    cause = serializers.CharField(help_text="A measure's cause, or `none`.")
    evidence = serializers.CharField(help_text="`confirmed`, `deviating`, `switched`, `arrived` or `at_provider`.")

    class Meta:
        model = Entry
        fields = read_only_fields = [
            *("owner", "resource", "name", "energy_source", "starts_at", "ends_at", "minutes", "goes_on"),
            *("business_type", "direction", "unit", "value", "reason", "level", "evidence", "order"),
            *("measure", "cause", "place", "requester", "instructing", "lowers", "energy", "peak", "without_plan"),
        ]


class RegisterSumSerializer(serializers.Serializer[Any]):
    measure = serializers.IntegerField(source="measure_id", required=False)
    month = serializers.DateField(required=False, help_text="Its first day.")
    resource = serializers.CharField(required=False)
    name = serializers.CharField(source="title", required=False, help_text="A plant's name, or a measure's place.")
    cause = serializers.CharField(required=False)
    starts_at = serializers.DateTimeField(source="since", required=False)
    ends_at = serializers.DateTimeField(source="until", required=False)
    requester = serializers.CharField(source="asked_by", required=False)
    plants = serializers.IntegerField(required=False)
    minutes = serializers.IntegerField(source="duration", help_text="Of all plants together.")
    less = _energy(_ESTIMATE)
    more = _energy("Likewise, where the feed-in was raised.")
    by_rated_power = _energy("The part of both for which the rated power stands in for a plan.")
    minutes_unknown = serializers.IntegerField(source="duration_unknown", help_text="Their energy is in no sum.")


class RegisterSumsSerializer(serializers.Serializer[Any]):
    recorded_until = serializers.DateTimeField(allow_null=True, help_text="Null while the register is behind.")
    results = RegisterSumSerializer(many=True)


class Register(Endpoint):
    queryset = Entry.objects.prefetch_related("owner")
    serializer_class = RegisterEntrySerializer
    query_class = EntryQuery

    @extend_schema(responses={200: page_of(RegisterEntrySerializer)})
    def list(self, request: Request) -> Response:
        """What each plant was told, when and why. With `resource` these are the lines of that plant's notice."""
        return self.show_page(self._narrow(self.get_queryset()))

    @extend_schema(responses={200: RegisterSumsSerializer})
    @action(detail=False, query_class=SumQuery)
    def sums(self, request: Request) -> Response:
        """The entries summed by measure, month, resource or cause."""
        asked = self.query.validated_data
        rows = self._narrow(register.sums(self.actor, Grouping(asked["by"]), asked))
        results = [row | {"cause": row["why"]} if "why" in row else row for row in rows]
        shown = {"recorded_until": recorded_until(operator_ids(self.actor), self.now), "results": results}
        return self.show(shown, RegisterSumsSerializer)

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.BINARY})
    @action(detail=False, query_class=PublishedQuery)
    def published(self, request: Request) -> HttpResponseBase:
        """The finished entries as CSV, in the columns that distribution or transmission operators publish."""
        entries = register.in_order_of_plants(self._narrow(self.get_queryset()))
        return published("csv", Layout(self.query.validated_data["layout"]), entries.iterator(chunk_size=500))

    def _narrow(self, rows: Any) -> Any:
        assert isinstance(self.query, EntryQuery)
        return self.query.narrow(rows)


class ControllabilityQuery(FilteredQuery):
    filterset = register.ControllabilityFilters
    help_texts = {"not_since": "Only plants that have followed no order since this day."}
    orderings = {"resource": "code"}
    default_ordering = "resource"


class ControllabilitySerializer(serializers.Serializer[State]):
    owner = serializers.CharField(source="owner.mp_id")
    resource = serializers.CharField(source="code")
    name = serializers.CharField()
    rated_power = serializers.DecimalField(None, 3)
    followed_at = serializers.DateTimeField(allow_null=True, help_text="The start of the last order that it followed.")
    evidence = serializers.CharField(allow_null=True, help_text="`confirmed` or `switched`.")
    ordered_at = serializers.DateTimeField(allow_null=True, help_text="The start of its last entry of any kind.")


class Controllability(Endpoint):
    queryset = State.objects.all()
    serializer_class = ControllabilitySerializer
    query_class = ControllabilityQuery

    @extend_schema(responses={200: page_of(ControllabilitySerializer)})
    def list(self, request: Request) -> Response:
        """When each SR in the operator's own grid last followed an order."""
        assert isinstance(self.query, ControllabilityQuery)
        return self.show_page(self.query.narrow(register.controllability(self.actor, german_day(self.now))))
