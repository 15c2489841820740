"""The endpoints of SRs, TRs, clusters and control groups, by their market IDs."""

from datetime import date
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.http import Http404
from django.utils.translation import gettext as _
from django_filters import FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import ErrorDetail, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from rd2portal.formats.days import german_day
from rd2portal.web.api.fields import Day, MpId, Strict
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.api.ledger import SentSerializer
from rd2portal.web.api.paging import ListQuery
from rd2portal.web.api.views import Collection
from rd2portal.web.display import today
from stammdaten import filters
from stammdaten.api import shapes
from stammdaten.composing import drafts, release
from stammdaten.keeping import storage
from stammdaten.models import Kind, Phase, Revision, State, UnitState
from stammdaten.queries import values_of

_AS_OF = "Only what exists on this day. Otherwise all, as they are today or, if yet to begin, on their first day."


class Whose(Strict):
    owner = MpId(required=False, help_text="Needed where several of the caller's partners know the ID.")


class OneQuery(Whose):
    as_of = Day(required=False, help_text=_AS_OF)


class HistoryQuery(Whose, ListQuery):
    orderings = {"valid_from": "starts"}
    default_ordering = "valid_from"


class UnitHistoryQuery(HistoryQuery):
    orderings = {"valid_from": "state__starts"}


class _DatedQuery(FilteredQuery):
    filterset: ClassVar[type[FilterSet]] = filters.SearchFilter
    orderings = {"code": "code", "name": "name"}
    default_ordering = "code"
    help_texts = {
        "q": "The start of any ID within it, or of a word of its name.",
        "operator": "The connecting or clustering operator.",
        "disputed": "The dispatch agent reports what only the operator decides.",
        "shares_unit": "One of its TRs stands in another SR too.",
    }

    as_of = Day(help_text=_AS_OF)
    until = Day(help_text="What exists on any day from `as_of`, or today, to this one: each as it first fits.")

    def filter_as_of(self, rows: QuerySet[Any], day: date) -> QuerySet[Any]:
        return rows  # The view has chosen the day's rows.

    def filter_until(self, rows: QuerySet[Any], day: date) -> QuerySet[Any]:
        return rows  # That has to wait for the other filters.

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        found: Any = super().narrow(rows)
        if until := self.validated_data.get("until"):
            return found.between(*sorted((self.validated_data.get("as_of") or today(), until)))
        return found


class GroupQuery(_DatedQuery):
    filterset: ClassVar[type[FilterSet]] = filters.StateFilter

    def filter_q(self, rows: Any, text: str) -> Any:
        return self.apply("q", rows, text)


class ResourceQuery(GroupQuery):
    filterset = filters.ResourceFilter


class UnitQuery(_DatedQuery):
    filterset = filters.UnitStateFilter


class Ending(Strict):
    day = Day(help_text="The first day on which it exists no more.")


class DraftWish(Strict):
    balance_data = serializers.BooleanField(default=False, help_text="A Z14 rather than the resource itself.")


class _Dated(Collection):
    lookup_field = "code"
    lookup_value_regex = "[0-9A-Za-z_-]{1,36}"
    query_class: type[Strict] = OneQuery

    def get_queryset(self) -> Any:
        rows: Any = super().get_queryset()
        if "until" in self.query.validated_data:
            return rows
        day = self.query.validated_data.get("as_of")
        return rows.on(day) if day else rows.listed(german_day(self.now))

    def get_object(self) -> Any:
        if found := self._named(self.get_queryset()).first():
            return found
        raise Http404

    def _named(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        rows = rows.filter(code=self.kwargs["code"])
        if owner := self.query.validated_data.get("owner"):
            rows = rows.filter(owner__mp_id=owner)
        owners = set(rows.values_list("owner", flat=True))
        if not owners:
            raise Http404
        if len(owners) > 1:
            message = _("Sie handeln für mehrere Marktpartner. Bitte einen nennen.")
            raise ValidationError({"owner": [ErrorDetail(message, "required")]})
        return rows

    def _history(self) -> Response:
        return self.show_page(self._named(super().get_queryset()))


class _States(_Dated):
    list_query: type[ListQuery] = GroupQuery

    def complete(self, rows: list[Any]) -> list[Any]:
        merged = values_of(state for state in rows if state.phase == Phase.EXISTS)
        cited = {
            state: [state.agent_report_id, state.operator_report_id, state.balance_report_id, state.end_report_id]
            for state in rows
        }
        revisions = Revision.objects.only(*shapes.RevisionSerializer.Meta.fields).in_bulk(
            {pk for pks in cited.values() for pk in pks if pk}
        )
        named = [state.balance_report_id for state in rows if state.balance_report_id]
        balances = {report.revision_id: report.value.balance_groups for report in storage.load(pk__in=named)}
        for state in rows:
            state.value = merged.get(state.pk)
            state.reports = [revisions[pk] for pk in cited[state] if pk]
            state.balance_groups = balances.get(state.balance_report_id, ())
        return rows

    @action(["get"], detail=True, query_class=HistoryQuery)
    def history(self, request: Request, code: str) -> Response:
        """What holds from each change to the next, future ones included."""
        return self._history()

    @extend_schema(request=DraftWish, responses={201: shapes.ResourceDraftSerializer})
    @action(["post"], detail=True, query_class=Whose)
    def draft(self, request: Request, code: str) -> Response:
        """Start the next report from what holds, or get the draft that is open already."""
        resource_id, wish = self.get_editable().resource_id, self.read(DraftWish)
        made = drafts.draft_from_resource(
            actor=self.actor, resource_id=resource_id, now=self.now, balance_groups=wish["balance_data"]
        )
        return self.show(made, shapes.ResourceDraftSerializer, 201)

    @extend_schema(request=Ending, responses={202: SentSerializer})
    @action(["post"], detail=True, query_class=Whose)
    def end(self, request: Request, code: str) -> Response:
        """Report the end of its existence (A16)."""
        resource_id, day = self.get_editable().resource_id, self.read(Ending)["day"]
        documents = release.end_existence(actor=self.actor, resource_id=resource_id, day=day, now=self.now)
        return self.show({"documents": documents}, SentSerializer, 202)


_STATES = State.objects.select_related("owner").defer("facts")


class Resources(_States):
    """Controllable resources (SR)."""

    queryset = _STATES.filter(kind=Kind.RESOURCE)
    serializer_class = shapes.ResourceStateSerializer
    list_query = ResourceQuery


class Clusters(_States):
    """Cluster resources (CR)."""

    queryset = _STATES.filter(kind=Kind.CLUSTER)
    serializer_class = shapes.ClusterStateSerializer


class ControlGroups(_States):
    """Control groups (SG)."""

    queryset = _STATES.filter(kind=Kind.GROUP)
    serializer_class = shapes.ControlGroupStateSerializer


class Units(_Dated):
    """Technical resources (TR). They are changed through their SR."""

    queryset = UnitState.objects.select_related("owner", "state").defer("state__facts")
    serializer_class = shapes.UnitStateSerializer
    list_query = UnitQuery

    def complete(self, rows: list[Any]) -> list[Any]:
        plants: dict[int, Any] = values_of({unit.state for unit in rows})
        for unit in rows:
            unit.value = next(each for each in plants[unit.state_id].units if each.code == unit.code)
        return rows

    @action(["get"], detail=True, query_class=UnitHistoryQuery)
    def history(self, request: Request, code: str) -> Response:
        """What holds from each change of its SR to the next."""
        return self._history()
