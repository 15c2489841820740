"""Whose planning data are missing or came late. Who owes them, and by when, is unconfirmed."""

from datetime import date, datetime, time, timedelta
from typing import Any

from django.conf import settings
from django.db.models import BooleanField, Exists, ExpressionWrapper, OuterRef, Q, Subquery

from activation.planning.models import Report
from rd2portal.exchange.models import NOT_IN_EFFECT
from rd2portal.formats.days import BERLIN
from rd2portal.formats.parties import Role
from rd2portal.formats.planning.series import PLAN
from stammdaten.models import Member, State

# The planned-value model, and the forecast model with planning data. In any other, the operator forecasts.
AGENT_PLANS = Q(balancing_model__in=("Z01", "Z03"))


def due_at(day: date) -> datetime:
    due_day = day - timedelta(days=settings.PLANNING_DUE_DAYS)
    return datetime.combine(due_day, time.fromisoformat(settings.PLANNING_DUE_TIME), BERLIN)


def outstanding(states: Any, day: date) -> Any:
    """The resources among these whose planning data for the day are missing or were late.

    Each has `agent_owes`, `has_plan` and `arrived_at`. An operator's forecast does not stand in for the agent's plan,
    and is owed for a cluster or group in place of its members.
    """
    plans = Report.objects.on(day, PLAN).filter(owner=OuterRef("owner"), code=OuterRef("code"))
    plans = plans.filter(by_agent__gte=OuterRef("agent_owes")).exclude(document__status__in=NOT_IN_EFFECT)
    groups = State.objects.on(day).filter(owner=OuterRef(OuterRef("owner")), operator_report=OuterRef("revision"))
    is_member = Exists(Member.objects.filter(Exists(groups), code=OuterRef("code")))
    in_grid = Q(owner__role__in=(Role.GRID_OPERATOR, Role.DATA_PROVIDER))
    owed = (AGENT_PLANS & (in_grid | Q(owner__role=Role.DISPATCH_AGENT))) | (in_grid & ~AGENT_PLANS & ~is_member)
    return (
        states.on(day)
        .filter(owed)
        .annotate(agent_owes=ExpressionWrapper(AGENT_PLANS, BooleanField()))
        .annotate(
            has_plan=Exists(plans.filter(current=True)),
            arrived_at=Subquery(plans.order_by("document").values("document__recorded_at")[:1]),
        )
        .filter(Q(has_plan=False) | Q(arrived_at__gt=due_at(day)))
    )


def debtor(state: Any) -> str:
    return str(state.dispatch_agent if state.agent_owes else state.connecting_operator)
