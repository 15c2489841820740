"""The endpoints of what was reported, of what holds, and of a forecast system's deliveries."""

from collections import defaultdict
from datetime import date
from functools import cached_property
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from activation.api.drafts import AtOnce
from activation.planning.api import shapes
from activation.planning.api.composing import InArea, Owned, show_draft
from activation.planning.composing import drafts, forecasts
from activation.planning.filters import ReportFilter
from activation.planning.models import Report
from activation.planning.reading import missing
from activation.planning.reading.in_force import outlooks
from rd2portal.formats.days import german_day
from rd2portal.formats.planning import series as kinds
from rd2portal.web.api import limits
from rd2portal.web.api.fields import Day, MpId, Strict, acting_partner
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.api.paging import ListQuery
from rd2portal.web.api.views import Collection, Endpoint
from stammdaten.models import State
from stammdaten.values import Facts

_MOST_RESOURCES = 2000
_DELIVERY_BYTES = 30_000_000


class PlanningReportQuery(FilteredQuery):
    filterset = ReportFilter
    help_texts = {"q": "A resource's ID."}
    current = serializers.BooleanField(help_text="True: only the versions that hold.")
    identification = serializers.CharField(max_length=35)
    version = serializers.IntegerField(min_value=1, max_value=999)


class NextVersion(Strict):
    case = serializers.CharField(max_length=35, default="", help_text="Which of a day's outages, if it has several.")


class Withdrawal(NextVersion, AtOnce):
    pass


class NewDelivery(Owned, InArea):
    document_type = serializers.ChoiceField([kinds.PLAN, kinds.TRIAL, kinds.SENSITIVITIES], default=kinds.PLAN)
    day = Day()
    resources = serializers.DictField(
        child=shapes.ColumnsField(), help_text="The series, by resource. One left out, or a null, stays as it was sent."
    )
    summed = serializers.ListField(
        child=serializers.CharField(max_length=16),
        default=list,
        max_length=_MOST_RESOURCES,
        help_text="Clusters and groups whose plans are added up from their members', those of this call included.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        codes = [*attrs["resources"], *attrs["summed"]]
        if len(codes) > _MOST_RESOURCES or len(set(codes)) < len(codes):
            raise ValidationError(_("Bitte höchstens %(n)d Ressourcen angeben, jede einmal.") % {"n": _MOST_RESOURCES})
        if not all(code.isprintable() and len(code) <= 16 for code in codes):
            raise ValidationError({"resources": [_("Erwartet werden IDs von Ressourcen.")]})
        return attrs


class PlanningReports(Collection):
    """What each version of planning data, an outage, costs or a constraint says of one resource."""

    queryset = Report.objects.select_related("owner", "document").defer("document__packed")
    serializer_class = shapes.PlanningReportSerializer
    list_query = PlanningReportQuery

    @cached_property
    def body(self) -> bytes:
        most = max(settings.API_MAX_JSON_BYTES, _DELIVERY_BYTES if self.action == "deliver" else 0)
        return limits.read_body(self.request._request, most)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """A delivery is written and checked here, before the transaction that every write runs in."""
        super().initial(request, *args, **kwargs)
        if self.action == "deliver":
            given = self.read(NewDelivery)
            owner = acting_partner(self.actor, given.pop("owner", None))
            self.prepared = forecasts.prepare(actor=self.actor, owner=owner, now=self.now, **given)

    @extend_schema(request=NewDelivery, responses={202: shapes.DeliverySerializer})
    @action(["post"], detail=False)
    def deliver(self, request: Request) -> Response:
        """A day for many resources. Only what has changed leaves, as the next version, with the past untouched.

        A resource that is refused does not keep back the others: look at `refused`.
        """
        return self.show(forecasts.send(self.prepared, actor=self.actor, now=self.now), shapes.DeliverySerializer, 202)

    @extend_schema(request=NextVersion, responses={201: shapes.PlanningOutcomeSerializer})
    @action(["post"], detail=True)
    def change(self, request: Request, pk: str) -> Response:
        """Draft the next version of one of the partner's own reports."""
        report, given = self.get_editable(), self.read(NextVersion)
        return show_draft(
            self, drafts.draft_change(actor=self.actor, report_id=report.pk, now=self.now, **given), send=False
        )

    @extend_schema(request=Withdrawal, responses={201: shapes.PlanningOutcomeSerializer})
    @action(["post"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Draft the withdrawal of a constraint, of an outage on all its days, or of a day's adjustment."""
        report, given = self.get_editable(), self.read(Withdrawal)
        draft = drafts.draft_withdrawal(actor=self.actor, report_id=report.pk, case=given["case"], now=self.now)
        return show_draft(self, draft, send=given["send"])


class ResourceDayQuery(ListQuery):
    orderings = {"resource": "code"}
    default_ordering = "resource"
    owner = MpId(source="owner__mp_id")
    resource = serializers.ListField(source="code__in", child=serializers.CharField(max_length=16), max_length=500)
    day = Day(help_text="Default: today.")

    def filter_day(self, rows: Any, _day: date) -> Any:
        """The day has shaped the rows already."""
        return rows


class _DayList(Endpoint):
    queryset = State.objects.select_related("owner")
    query_class = ResourceDayQuery

    @property
    def day(self) -> date:
        return self.query.validated_data.get("day") or german_day(self.now)

    def states(self) -> Any:
        assert isinstance(self.query, ListQuery)
        return self.query.narrow(self.get_queryset())


class ResourceDays(_DayList):
    serializer_class = shapes.ResourceDaySerializer

    def list(self, request: Request) -> Response:
        """What holds for each resource on a day: plan, outages, costs, sensitivities and constraints."""
        return self.show_page(self.states().on(self.day))

    def complete(self, rows: Any) -> Any:
        by_owner = defaultdict(list)
        for state in rows:
            by_owner[state.owner_id].append(state)
        for owner_id, states in by_owner.items():
            facts = [Facts(code=each.code, kind=each.kind, rated_power=each.rated_power) for each in states]
            found = outlooks(owner_id, facts, self.day)
            for state in states:
                state.outlook = found[state.code]
        return rows


class MissingPlans(_DayList):
    serializer_class = shapes.OutstandingSerializer

    def list(self, request: Request) -> Response:
        """The resources whose planning data for a day are missing or came late."""
        return self.show_page(missing.outstanding(self.states(), self.day))
