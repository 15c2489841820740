"""The endpoints of measures and their steps."""

from collections.abc import Callable
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from activation.desk import starting, steps
from activation.desk.api import shapes
from activation.desk.models import Measure, Step
from activation.desk.pages.measure import MeasureFilters
from activation.desk.summary import listed
from activation.desk.values import Pin
from rd2portal.exchange.drafts.flow import Sent
from rd2portal.formats.stammdaten.codes import ENERGY_SOURCES
from rd2portal.web.api.fields import DecimalText, Id, Instant, MpId, Strict, acting_partner
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.api.paging import ListQuery
from rd2portal.web.api.views import Collection, Endpoint
from rd2portal.web.drafts.api import SeenRevision

_SELECTING = ("area_id", "energy_source", "search", "resources")


class StepAtOnce(Strict):
    send = serializers.BooleanField(default=False, help_text="Send the proposal at once, even if it falls short.")


class _Amount(StepAtOnce):
    need = DecimalText(required=False, help_text="MW of relief.")
    level = DecimalText(required=False, help_text="At most so many per cent, for each plant.")
    starts_at = Instant(required=False, help_text="By default the next quarter hour.")


class NewMeasure(_Amount):
    """`area`, `energy_source`, `search` and `resources` narrow each other; `whole_grid` stands in for them."""

    owner = MpId(required=False, help_text="If the caller acts for several partners.")
    area = Id(source="area_id", required=False)
    energy_source = serializers.ChoiceField(list(ENERGY_SOURCES), required=False)
    search = serializers.CharField(max_length=40, required=False)
    resources = serializers.ListField(child=serializers.CharField(max_length=16), allow_empty=False, required=False)
    whole_grid = serializers.BooleanField(default=False)
    lowers = serializers.BooleanField(default=True, help_text="False asks for more feed-in.")
    ends_at = Instant()
    cause = serializers.ChoiceField(Measure.Cause.values)
    place = serializers.CharField(max_length=80, required=False)
    note = serializers.CharField(max_length=200, required=False)
    emergency = Id(source="emergency_id", required=False, help_text="The document of a received emergency request.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not attrs.pop("whole_grid") and not attrs.keys() & set(_SELECTING):
            raise ValidationError({"area": [self.error_messages["required"]]}, "required")
        return attrs


class MeasureFromOrder(StepAtOnce):
    activation = Id(source="activation_id", help_text="A received order for one of the caller's clusters.")


class MeasureExtension(StepAtOnce):
    ends_at = Instant()


class MeasureChange(_Amount):
    """More relief or a lower level deepens the measure; less relief or a higher level eases it."""


class MeasureEnd(StepAtOnce):
    at = Instant(required=False, help_text="Rounded down to its quarter hour. By default the next quarter hour.")


class StepPin(Strict):
    struck = serializers.BooleanField(default=False)
    level = DecimalText(required=False, help_text="Without one, a resource that is not struck keeps what was proposed.")
    note = serializers.CharField(max_length=200, required=False)


class StepRevision(Strict):
    revision = Id(required=False, help_text="The one that was read.")
    pins = serializers.DictField(
        child=StepPin(allow_null=True), default=dict, help_text="By resource; null leaves it to the desk again."
    )


def _show(view: Endpoint, step: Step, *, send: bool) -> Response:
    sent = steps.send(actor=view.actor, step_id=step.pk, now=view.now) if send else Sent()
    return _result(view, step.pk, sent, 201)


def _result(view: Endpoint, step_id: int, sent: Sent, status: int) -> Response:
    shown = {"step": Step.objects.get(pk=step_id), "documents": sent.documents, "warnings": sent.warnings}
    return view.show(shown, shapes.StepResultSerializer, status)


def _next_step(path: str, use_case: Callable[..., Step], body: type[StepAtOnce], summary: str) -> Any:
    def propose(self: "Measures", request: Request, pk: str) -> Response:
        measure, given = self.get_editable(), self.read(body)
        send = given.pop("send")
        return _show(self, use_case(actor=self.actor, measure_id=measure.pk, now=self.now, **given), send=send)

    propose.__name__, propose.__doc__ = path.replace("-", "_"), summary
    described = extend_schema(request=body, responses={201: shapes.StepResultSerializer})
    return described(action(["post"], detail=True, url_path=path)(propose))


class MeasureQuery(FilteredQuery):
    filterset = MeasureFilters


class Measures(Collection):
    """One cause with many orders. Each call that changes one gives a proposal, which leaves with `send`."""

    queryset = listed(Measure.objects.all())
    serializer_class = shapes.MeasureSerializer
    detail_serializer = shapes.MeasureDetailSerializer
    list_query = MeasureQuery

    @extend_schema(request=NewMeasure, responses={201: shapes.StepResultSerializer})
    def create(self, request: Request) -> Response:
        """Propose a measure, for a need in MW or by a level."""
        given = self.read(NewMeasure)
        send, owner = given.pop("send"), acting_partner(self.actor, given.pop("owner", None))
        selection = starting.Selection(**{name: given.pop(name) for name in _SELECTING if name in given})
        step = starting.start_measure(actor=self.actor, owner=owner, selection=selection, now=self.now, **given)
        return _show(self, step, send=send)

    @extend_schema(request=MeasureFromOrder, responses={201: shapes.StepResultSerializer})
    @action(["post"], detail=False, url_path="from-order")
    def from_order(self, request: Request) -> Response:
        """Propose the measure that carries out a received cluster order."""
        given = self.read(MeasureFromOrder)
        send = given.pop("send")
        return _show(self, starting.start_from_order(actor=self.actor, now=self.now, **given), send=send)

    extend = _next_step("extend", steps.extend, MeasureExtension, "Propose to go on until a later end.")
    change = _next_step("change", steps.change, MeasureChange, "Propose to deepen or ease the measure.")
    make_up = _next_step("make-up", steps.make_up, StepAtOnce, "Propose other plants for what is missing.")
    follow = _next_step("follow", steps.follow_request, StepAtOnce, "Propose to follow the changed cluster order.")
    end = _next_step("end", steps.end, MeasureEnd, "Propose to end the measure.")


class StepQuery(ListQuery):
    measure = Id()


class MeasureSteps(Collection):
    """The proposals and the sent steps of measures, with the reason why each resource was taken or left."""

    queryset = Step.objects.select_related("measure")
    serializer_class = shapes.StepSerializer
    detail_serializer = shapes.StepDetailSerializer
    list_query = StepQuery

    @extend_schema(request=StepRevision, responses={200: shapes.StepResultSerializer})
    @action(["post"], detail=True)
    def revise(self, request: Request, pk: str) -> Response:
        """Work a proposal out again, with resources fixed or struck."""
        step, given = self.get_editable(), self.read(StepRevision)
        pins = {code: None if pin is None else Pin(**pin) for code, pin in given.pop("pins").items()}
        steps.revise(actor=self.actor, step_id=step.pk, pins=pins, now=self.now, **given)
        return _result(self, step.pk, Sent(), 200)

    @extend_schema(request=SeenRevision, responses={202: shapes.StepResultSerializer})
    @action(["post"], detail=True)
    def send(self, request: Request, pk: str) -> Response:
        """Send all of a proposal's orders, or none. Sending it again sends nothing."""
        step, revision = self.get_editable(), self.read(SeenRevision).get("revision")
        return _result(
            self, step.pk, steps.send(actor=self.actor, step_id=step.pk, revision=revision, now=self.now), 202
        )

    def destroy(self, request: Request, pk: str) -> Response:
        """Discard a proposal."""
        steps.discard(actor=self.actor, step_id=self.get_editable().pk, now=self.now)
        return Response(status=204)
