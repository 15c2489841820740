"""How reports, drafts and a resource's day look in JSON."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from activation.planning.columns import Columns, columns_of
from activation.planning.composing import spans
from activation.planning.models import Draft, GridPoint, Report
from activation.planning.reading import missing
from rd2portal.formats.planning.series import SPANS
from rd2portal.web.api.errors import FindingSerializer
from rd2portal.web.api.fields import DecimalText, Instant

_DECIMAL = {"type": ["string", "null"], "format": "decimal"}
_VALUES = {"type": "array", "items": _DECIMAL}


def _texts(values: Any) -> list[str | None]:
    return [None if value is None else f"{value:f}" for value in values]


@extend_schema_field(_VALUES)
class ValuesField(serializers.Field[Any, Any, Any, Any]):
    def to_representation(self, value: Any) -> list[str | None]:
        return _texts(value)


@extend_schema_field(
    {
        "type": "object",
        "additionalProperties": {"oneOf": [_VALUES, _DECIMAL]},
        "description": "By the name of a series: a value for each quarter hour, or one for all of them. "
        "A sensitivity is named by its grid element or, in a constraint, by its resource.",
        "example": {"PROD": "2.5"},
    }
)
class ColumnsField(serializers.Field[Any, Any, Any, Any]):
    """A day for a thousand resources has half a million values, so each spelling is read only once."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._read: dict[str, Decimal | None] = {}

    def to_internal_value(self, data: Any) -> dict[str, list[Decimal | None]]:
        if not isinstance(data, Mapping) or not all(name.isprintable() and len(name) <= 36 for name in data):
            raise ValidationError(_("Erwartet wird ein Objekt mit den Namen der Zeitreihen."))
        columns = {}
        for name, values in data.items():
            listed = values if isinstance(values, list) else [values]
            try:
                columns[name] = [self._value(value) for value in listed]
            except ValidationError as error:
                raise ValidationError({name: error.detail}) from None
        return columns

    def _value(self, given: Any) -> Decimal | None:
        if given is None:
            return None
        spelling = str(given)
        if spelling not in self._read:
            self._read[spelling] = DecimalText().to_internal_value(given)
        return self._read[spelling]

    def to_representation(self, value: Columns) -> dict[str, Any]:
        """A series of several days that never changes is given once."""
        return {
            name: _texts(values[:1])[0] if len(values) > 100 and len(set(values)) == 1 else _texts(values)
            for name, values in value.items()
        }


class StretchSerializer(serializers.Serializer[Any]):
    start = Instant()
    end = Instant()
    power = DecimalText(help_text="MW that are not available or, in a market adjustment, are fed in.")
    unit = serializers.CharField(help_text="The TR; empty for the whole SR.")
    reason = serializers.CharField()
    planned = serializers.BooleanField()


class ReportedSpanSerializer(StretchSerializer):
    case = serializers.CharField(help_text="The series' ID, which an outage composed here has on each of its days.")


class PlanningReportSerializer(serializers.ModelSerializer[Report]):
    owner = serializers.CharField(source="owner.mp_id")
    resource = serializers.CharField(source="code", help_text="For a constraint, its grid asset.")
    direction = serializers.CharField(source="document.direction")
    status = serializers.CharField(source="document.status")
    series = serializers.SerializerMethodField()
    spans = serializers.SerializerMethodField()

    class Meta:
        model = Report
        fields = (
            *("id", "owner", "document_type", "resource", "day", "last_day", "author", "identification", "version"),
            *("created_at", "current", "document", "direction", "status", "series", "spans"),
        )

    @extend_schema_field(ColumnsField)
    def get_series(self, report: Report) -> Any:
        """Costs are given for a year at most."""
        if report.document_type in SPANS:
            return {}
        return ColumnsField().to_representation(columns_of(report.document_type, report.series, report.shown_period))

    @extend_schema_field(ReportedSpanSerializer(many=True))
    def get_spans(self, report: Report) -> Any:
        found = spans.joined([report]) if report.document_type in SPANS else ()
        return ReportedSpanSerializer(sorted(found, key=lambda span: span.start), many=True).data


class PlanningDraftSerializer(serializers.ModelSerializer[Draft]):
    owner = serializers.CharField(source="owner.mp_id")
    resource = serializers.CharField(source="code")
    series = ColumnsField(source="columns")
    start = Instant(source="starts_at", allow_null=True)
    end = Instant(source="ends_at", allow_null=True)
    power = DecimalText(allow_null=True)
    rated = DecimalText(allow_null=True)
    status = serializers.CharField()

    class Meta:
        model = Draft
        fields = (
            *("id", "revision", "changed_at", "owner", "document_type", "resource", "day", "last_day", "control_area"),
            *(
                "withdraws",
                "series",
                "status",
                "requester",
                "case",
                "unit",
                "start",
                "end",
                "power",
                "rated",
                "reason",
                "planned",
            ),
        )


class QueuedSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="pk")
    document_id = serializers.CharField()
    version = serializers.IntegerField()
    day = serializers.DateField()
    peer = serializers.CharField()
    status = serializers.CharField()


class PlanningOutcomeSerializer(serializers.Serializer[Any]):
    draft = PlanningDraftSerializer(allow_null=True, help_text="Null once it is sent.")
    documents = QueuedSerializer(many=True)
    warnings = FindingSerializer(many=True)


class DeliverySerializer(serializers.Serializer[Any]):
    sent = serializers.DictField(child=QueuedSerializer(many=True), help_text="By resource, one for each receiver.")
    unchanged = serializers.ListField(child=serializers.CharField())
    refused = serializers.DictField(child=serializers.CharField(), help_text="The reason, by resource.")
    warnings = FindingSerializer(many=True)


class HoldingPlanSerializer(serializers.Serializer[Any]):
    identification = serializers.CharField()
    version = serializers.IntegerField()
    author = serializers.CharField()
    document = serializers.IntegerField(source="document_pk")
    series = ColumnsField()


class SensitivitySerializer(serializers.Serializer[Any]):
    element = serializers.CharField()
    author = serializers.CharField()
    values = ValuesField(help_text="From -1 to 1.")


class ConstraintSerializer(serializers.Serializer[Any]):
    element = serializers.CharField()
    author = serializers.CharField()
    up = ValuesField()
    down = ValuesField()
    sensitivities = ColumnsField()


class ResourceDaySerializer(serializers.Serializer[Any]):
    owner = serializers.CharField(source="owner.mp_id")
    resource = serializers.CharField(source="code")
    day = serializers.DateField(source="outlook.day")
    plan = HoldingPlanSerializer(source="outlook.plan", allow_null=True)
    unavailable = ValuesField(source="outlook.unavailable")
    available = ValuesField(source="outlook.available")
    adjusted = ValuesField(source="outlook.adjusted")
    outages = StretchSerializer(source="outlook.outages", many=True)
    costs = ColumnsField(source="outlook.costs")
    sensitivities = SensitivitySerializer(source="outlook.sensitivities", many=True)
    constraints = ConstraintSerializer(source="outlook.constraints", many=True)


class OutstandingSerializer(serializers.Serializer[Any]):
    owner = serializers.CharField(source="owner.mp_id")
    resource = serializers.CharField(source="code")
    debtor = serializers.SerializerMethodField()
    has_plan = serializers.BooleanField(help_text="True where it has come, but late.")
    arrived_at = Instant(allow_null=True)

    def get_debtor(self, state: Any) -> str:
        return missing.debtor(state)


class GridElementSerializer(serializers.ModelSerializer[GridPoint]):
    owner = serializers.CharField(source="owner.mp_id")
    scheme = serializers.CharField()

    class Meta:
        model = GridPoint
        fields = ("id", "owner", "name", "code", "scheme")
