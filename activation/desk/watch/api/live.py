"""What is running, in megawatts."""

from datetime import timedelta
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from activation.desk.watch.courses import Course, Phase
from activation.desk.watch.effects import Condition
from activation.desk.watch.live import Situation, Turn, operator_ids, situation_of
from activation.desk.watch.places import Places, master_data_stamp, places_of
from rd2portal.formats.days import quarter_starts
from rd2portal.market.models import Partner
from rd2portal.web.api.fields import Day, MpId, Strict
from rd2portal.web.api.views import Endpoint

_MOST_RESOURCES = 500


def _megawatts(help_text: str = "") -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=None, decimal_places=3, help_text=help_text or None)


class LiveQuery(Strict):
    owner = MpId(required=False)
    tomorrow = serializers.BooleanField(default=False, help_text="Give `totals` and `plants` for the next day.")
    condition = serializers.ChoiceField(Condition.values, required=False, help_text="Only plants that have it.")
    after = serializers.CharField(max_length=16, required=False, help_text="The `next` of the answer before.")


class LivePowerSerializer(serializers.Serializer[Any]):
    """MW against the plan, or against the rated power where there is none: an estimate, not a measurement."""

    ordered = _megawatts("The sum of the next five.")
    confirmed = _megawatts("Also what the operator has switched itself.")
    unanswered = _megawatts()
    at_provider = _megawatts("An outside data provider has it; whether the plant does is not known.")
    not_arrived = _megawatts()
    declined = _megawatts("By how much the answers fall short.")
    rejected = _megawatts("Beyond what is ordered.")
    requested = _megawatts("By other operators, beyond what is ordered.")
    in_effect = _megawatts("What the plants have been told and have not declined.")


class LiveQuarterSerializer(serializers.Serializer[Any]):
    starts_at = serializers.DateTimeField()
    less = LivePowerSerializer()
    more = LivePowerSerializer()


class LivePlantNowSerializer(serializers.Serializer[Any]):
    less = LivePowerSerializer()
    more = LivePowerSerializer()
    estimated = serializers.BooleanField(help_text="The rated power stands in for a plan.")
    unknown = serializers.BooleanField(help_text="The rated power is unknown, so the figures are too low.")


class LivePhaseSerializer(serializers.Serializer[Phase]):
    starts_at = serializers.DateTimeField()
    ends_at = serializers.DateTimeField()
    condition = serializers.ChoiceField(Condition.values)
    order = serializers.IntegerField(source="span.order_id", help_text="Of several, the one in the worst condition.")
    measure = serializers.IntegerField(source="measure.pk", allow_null=True)
    business_type = serializers.CharField(source="span.business_type")
    direction = serializers.CharField(source="span.direction")
    unit = serializers.CharField(source="span.unit")
    value = serializers.DecimalField(None, 3, source="span.value")
    reason = serializers.CharField(source="span.reason")


class LivePointSerializer(serializers.Serializer[Any]):
    latitude = serializers.FloatField()
    longitude = serializers.FloatField()


class LivePlantSerializer(serializers.Serializer[Any]):
    owner = serializers.CharField()
    resource = serializers.CharField()
    name = serializers.CharField()
    coordinates = LivePointSerializer(many=True, help_text="Of its TRs.")
    now = LivePlantNowSerializer(allow_null=True)
    phases = LivePhaseSerializer(many=True)


class LiveEventSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    turn = serializers.ChoiceField(Turn.values)
    power = _megawatts("What these plants are ordered to give afterwards or, at an end, before.")
    resources = serializers.ListField(child=serializers.CharField())


class LiveTroubleSerializer(serializers.Serializer[Any]):
    condition = serializers.ChoiceField(Condition.values)
    resources = serializers.ListField(child=serializers.CharField())


class LiveSerializer(serializers.Serializer[Any]):
    now = LiveQuarterSerializer(help_text="The running quarter hour.")
    troubles = LiveTroubleSerializer(many=True, help_text="Of what runs or starts within two hours, the worst first.")
    soon = LiveEventSerializer(many=True, help_text="Within two hours.")
    day = Day()
    totals = LiveQuarterSerializer(many=True, help_text="Those of the day's quarter hours that have any.")
    plants = LivePlantSerializer(many=True)
    next = serializers.CharField(allow_null=True, help_text="Where more plants follow, the value for `after`.")


class Live(Endpoint):
    query_class = LiveQuery

    @extend_schema(responses={200: LiveSerializer})
    def list(self, request: Request) -> Response:
        """What the caller's grid operators have ordered, how far it has come, and what starts or ends soon."""
        asked = self.query.validated_data
        operators = Partner.objects.filter(pk__in=operator_ids(self.actor))
        if "owner" in asked:
            operators = operators.filter(mp_id=asked["owner"])
        owners = dict(operators.order_by("pk").values_list("pk", "mp_id"))
        situation = situation_of(tuple(owners), self.now)
        day = situation.today + timedelta(days=1) if asked["tomorrow"] else situation.today
        courses = [course for course in situation.courses(day) if _is_wanted(course, asked)]
        courses.sort(key=lambda course: (course.resource, course.owner_id))
        codes = sorted({course.resource for course in courses})
        last = codes[_MOST_RESOURCES - 1] if len(codes) > _MOST_RESOURCES else None
        places = places_of(tuple(owners), situation.quarter, master_data_stamp())
        quarters = zip(quarter_starts(day), situation.totals(day), strict=True)
        shown = {
            "now": {"starts_at": situation.quarter, "less": situation.power[0], "more": situation.power[1]},
            "troubles": [
                {"condition": condition, "resources": [row.course.resource for row in rows]}
                for condition, rows in situation.troubles.items()
            ],
            "soon": [
                {"at": e.at, "turn": e.turn, "power": e.power, "resources": [p.course.resource for p in e.plants]}
                for e in situation.events
            ],
            "day": day,
            "totals": [
                {"starts_at": start, "less": less, "more": more}
                for start, (less, more) in quarters
                if any(less) or any(more)
            ],
            "plants": [
                _plant(course, owners[course.owner_id], situation, places)
                for course in courses
                if last is None or course.resource <= last
            ],
            "next": last,
        }
        return self.show(shown, LiveSerializer)


def _is_wanted(course: Course, asked: dict[str, Any]) -> bool:
    if "condition" in asked and all(phase.condition != asked["condition"] for phase in course.phases):
        return False
    return course.resource > asked.get("after", "")


def _plant(course: Course, owner: str, situation: Situation, places: Places) -> dict[str, Any]:
    phase = course.phase_at(situation.quarter)
    return {
        "owner": owner,
        "resource": course.resource,
        "name": course.name,
        "coordinates": places.get((course.owner_id, course.resource), ()),
        "now": phase.at(situation.quarter) if phase else None,
        "phases": course.phases,
    }
