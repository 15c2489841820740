"""How the API shows master data."""

from datetime import date
from typing import Any

from rest_framework import serializers

from rd2portal.formats.stammdaten import values
from rd2portal.web.api.ledger import Owner
from rd2portal.web.api.values import Value
from stammdaten.models import Draft, Phase, Revision, State
from stammdaten.values import BalanceData


class RevisionSerializer(serializers.ModelSerializer[Revision]):
    class Meta:
        model = Revision
        fields = read_only_fields = ["document", "document_type", "status", "reporter", "reported_at", "valid_from"]


class _Reported(serializers.Serializer[Any]):
    """Reads a state, to which the view has added `value` and `reports`."""

    owner = Owner()
    code = serializers.CharField()
    name = serializers.CharField()
    phase = serializers.ChoiceField(Phase.values)
    valid_from = serializers.DateField(source="starts")
    valid_before = serializers.SerializerMethodField(help_text="The day of the next change, or null.")
    reports = RevisionSerializer(many=True, help_text="What it is merged from.")

    def get_valid_before(self, state: State) -> date | None:
        return None if state.ends == date.max else state.ends


_MERGED = "The reports merged. Null unless the resource exists."


class ResourceStateSerializer(_Reported):
    awaits_enrichment = serializers.BooleanField()
    lacks_agent = serializers.BooleanField()
    value = Value(dataclass=values.ControllableResource, allow_null=True, help_text=_MERGED)
    balance_groups = Value(dataclass=values.OperatorBalanceGroup, many=True, help_text="From the Z14.")


class ClusterStateSerializer(_Reported):
    value = Value(dataclass=values.Cluster, allow_null=True, help_text=_MERGED)


class ControlGroupStateSerializer(_Reported):
    value = Value(dataclass=values.ControlGroup, allow_null=True, help_text=_MERGED)


class UnitStateSerializer(serializers.Serializer[Any]):
    owner = Owner()
    code = serializers.CharField()
    resource = serializers.CharField(source="state.code", help_text="The ID of its SR.")
    valid_from = serializers.DateField(source="state.starts")
    valid_before = serializers.SerializerMethodField(help_text="The day of its SR's next change, or null.")
    value = Value(dataclass=values.TechnicalResource)

    def get_valid_before(self, unit: Any) -> date | None:
        return None if unit.state.ends == date.max else unit.state.ends


# A draft holds exactly one of these.
CONTENTS: dict[str, type] = {
    "resource": values.ControllableResource,
    "cluster": values.Cluster,
    "control_group": values.ControlGroup,
    "balance_data": BalanceData,
}


def content_name(value: object) -> str:
    return next(name for name, kind in CONTENTS.items() if isinstance(value, kind))


class DraftContent(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {name: Value(dataclass=kind, required=False) for name, kind in CONTENTS.items()}


class ResourceDraftSerializer(DraftContent):
    id = serializers.IntegerField()
    owner = Owner()
    document_type = serializers.CharField()
    version = serializers.IntegerField(help_text="Rises with each change.")
    valid_from = serializers.DateField(allow_null=True)
    updated_at = serializers.DateTimeField()

    def to_representation(self, draft: Draft) -> Any:
        value = draft.value
        return super().to_representation(vars(draft) | {"owner": draft.owner, content_name(value): value})
