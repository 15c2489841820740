"""The endpoints of grid areas and of the prices for the choice."""

from typing import Any

from django.core.validators import DecimalValidator
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from activation.desk import areas, prices
from activation.desk.models import Area, Price
from rd2portal.web.api.fields import Day, DecimalText, Id, MpId, Strict, acting_partner
from rd2portal.web.api.ledger import Owner
from rd2portal.web.api.paging import ListQuery
from rd2portal.web.api.views import Collection


class AreaSerializer(serializers.ModelSerializer[Area]):
    owner = Owner()
    kind = serializers.CharField(help_text="substation, feeder or other.")

    class Meta:
        model = Area
        fields = read_only_fields = ["id", "owner", "name", "kind", "parent"]


class AreaDetailSerializer(AreaSerializer):
    resources = serializers.SerializerMethodField(help_text="The sensitivity of each resource in the area itself.")

    class Meta(AreaSerializer.Meta):
        fields = [*AreaSerializer.Meta.fields, "resources"]

    @extend_schema_field(serializers.DictField(child=DecimalText()))
    def get_resources(self, area: Area) -> dict[str, str]:
        return {code: f"{value:f}" for code, value in area.placements.values_list("resource", "sensitivity")}


class AreaChange(Strict):
    """What is left out stays."""

    name = serializers.CharField(max_length=80, required=False)
    kind = serializers.RegexField(f"^({'|'.join(Area.Kind.values)})$", required=False)
    parent = Id(source="parent_id", required=False, allow_null=True)  # type: ignore[assignment]
    resources = serializers.DictField(
        child=DecimalText(allow_null=True), required=False, help_text="Sensitivities by ID; null takes one out."
    )

    def validate_resources(self, given: dict[str, Any]) -> dict[str, Any]:
        serializers.ListField(child=serializers.CharField(max_length=16)).run_validation(list(given))
        return given


class NewArea(AreaChange):
    owner = MpId(required=False, help_text="If the caller acts for several partners.")
    name = serializers.CharField(max_length=80)


class AreaQuery(ListQuery):
    owner = MpId(source="owner__mp_id")
    name = serializers.CharField(max_length=80)
    resource = serializers.CharField(max_length=16, source="placements__resource")


class Areas(Collection):
    """An operator's own substations and feeders. They appear in no document."""

    queryset = Area.objects.select_related("owner")
    serializer_class = AreaSerializer
    detail_serializer = AreaDetailSerializer
    list_query = AreaQuery

    @extend_schema(request=NewArea, responses={201: AreaDetailSerializer})
    def create(self, request: Request) -> Response:
        """Add an area."""
        given = self.read(NewArea)
        return self.show(self._save(owner=acting_partner(self.actor, given.pop("owner", None)), **given), status=201)

    @extend_schema(request=AreaChange)
    def update(self, request: Request, pk: str) -> Response:
        """Change an area, or any number of its resources."""
        area = self.get_editable()
        given = {"name": area.name, "kind": area.kind, "parent_id": area.parent_id} | self.read(AreaChange)
        return self.show(self._save(owner=area.owner, area_id=area.pk, **given))

    def destroy(self, request: Request, pk: str) -> Response:
        """Delete an area that holds no other."""
        areas.delete_area(actor=self.actor, area_id=self.get_editable().pk, now=self.now)
        return Response(status=204)

    def _save(self, *, resources: Any = None, **given: Any) -> Area:
        area = areas.save_area(actor=self.actor, now=self.now, **given)
        areas.place(actor=self.actor, area_id=area.pk, sensitivities=resources or {}, now=self.now)
        return area


class PriceSerializer(serializers.ModelSerializer[Price]):
    owner = serializers.CharField(source="owner.mp_id", allow_null=True, help_text="Null: the whole installation's.")
    kind = serializers.CharField(help_text="renewables, replacement or chp.")

    class Meta:
        model = Price
        fields = read_only_fields = ["id", "owner", "kind", "first_day", "last_day", "euros"]


class NewPrice(Strict):
    owner = MpId(required=False, help_text="If the caller acts for several partners.")
    kind = serializers.RegexField(f"^({'|'.join(Price.Kind.values)})$")
    first_day = Day()
    last_day = Day()
    euros = DecimalText(validators=[DecimalValidator(8, 2)], help_text="Per MWh.")


class Prices(Collection):
    """The renewables' imputed price, the price of replacement energy, and an optional one for CHP plants."""

    queryset = Price.objects.select_related("owner")
    serializer_class = PriceSerializer

    @extend_schema(request=NewPrice, responses={201: PriceSerializer})
    def create(self, request: Request) -> Response:
        """Enter a price. It takes a manager."""
        given = self.read(NewPrice)
        owner = acting_partner(self.actor, given.pop("owner", None))
        return self.show(prices.set_price(actor=self.actor, owner=owner, now=self.now, **given), status=201)

    def destroy(self, request: Request, pk: str) -> Response:
        """Delete one of the operator's own prices."""
        prices.delete_price(actor=self.actor, price_id=self.get_editable().pk, now=self.now)
        return Response(status=204)
