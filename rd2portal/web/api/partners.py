"""The register of market partners, and whom the caller acts for."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from rd2portal.market.access import RIGHT_OF_ROLE
from rd2portal.market.models import Contact, Partner
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.api.views import Collection, Endpoint
from rd2portal.web.partners.views import PartnerFilter


class PartnerSerializer(serializers.ModelSerializer[Partner]):
    class Meta:
        model = Partner
        fields = read_only_fields = ["mp_id", "scheme", "role", "name", "hosted"]


class ContactSerializer(serializers.ModelSerializer[Contact]):
    class Meta:
        model = Contact
        fields = read_only_fields = ["name", "phone", "email", "notes"]


class PartnerDetailSerializer(PartnerSerializer):
    contacts = ContactSerializer(many=True, read_only=True)

    class Meta(PartnerSerializer.Meta):
        fields = [*PartnerSerializer.Meta.fields, "contacts"]


class PartnerQuery(FilteredQuery):
    filterset = PartnerFilter
    orderings = {"mp_id": "mp_id", "name": "name"}
    default_ordering = "mp_id"
    help_texts = {"q": "Part of the name, or the start of the MP-ID."}

    def filter_q(self, rows: QuerySet[Any], text: str) -> QuerySet[Any]:
        return self.apply("q", rows, text)


class Partners(Collection):
    """Market partners, hosted here or outside."""

    queryset = Partner.objects.all()
    serializer_class = PartnerSerializer
    detail_serializer = PartnerDetailSerializer
    list_query = PartnerQuery
    lookup_field = "mp_id"


class RoleSerializer(serializers.Serializer[Any]):
    partner = PartnerSerializer()
    role = serializers.ChoiceField(list(RIGHT_OF_ROLE))


class CallerSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(help_text="As the audit log names the caller.")
    read_only = serializers.BooleanField()  # type: ignore[assignment]
    roles = RoleSerializer(many=True)


class Me(Endpoint):
    serializer_class = CallerSerializer
    open_to_outsiders = True

    @extend_schema(summary="The caller, and the partners it acts for.")
    def list(self, request: Request) -> Response:
        role_of = {right: role for role, right in RIGHT_OF_ROLE.items()}
        roles = [
            {"partner": partner, "role": role_of[self.actor.rights[partner.pk]]}
            for partner in Partner.objects.acting(self.actor)
        ]
        return self.show({"name": self.actor.name, "read_only": self.caller.read_only, "roles": roles})
