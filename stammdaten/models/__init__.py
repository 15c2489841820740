"""Revisions are what was reported; states and keywords are derived from them; drafts are not yet reported."""

from stammdaten.models.drafts import Defaults, Draft
from stammdaten.models.revisions import (
    AffectedOperator,
    Kind,
    MarketLocation,
    Member,
    MeteringLocation,
    OperatorBalanceGroup,
    Quota,
    Resource,
    Revision,
    Tranche,
    Unit,
)
from stammdaten.models.states import Keyword, Phase, PlanningDay, State, UnitState

__all__ = [
    "AffectedOperator",
    "Defaults",
    "Draft",
    "Keyword",
    "Kind",
    "MarketLocation",
    "Member",
    "MeteringLocation",
    "OperatorBalanceGroup",
    "Phase",
    "PlanningDay",
    "Quota",
    "Resource",
    "Revision",
    "State",
    "Tranche",
    "Unit",
    "UnitState",
]
