"""What a partner can compose, for which resources, and by which rules."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from rd2portal.formats import versions
from rd2portal.formats.codes import DOCUMENT_TYPES
from rd2portal.formats.parties import Role
from rd2portal.formats.planning import series as kinds
from rd2portal.market.models import Partner
from rd2portal.market.wording import say_lazily
from stammdaten.values import SG, Facts

_Entitled = Callable[[Facts, str], bool]  # By the resource and the sender's MP-ID.
_MOST_MEGAWATTS = Decimal("999999.999")


def _dispatches(facts: Facts, sender: str) -> bool:
    return facts.dispatch_agent == sender


def _connects(facts: Facts, sender: str) -> bool:
    return facts.connecting == sender


def _is_affected(facts: Facts, sender: str) -> bool:
    return sender in facts.operators


@dataclass(frozen=True, slots=True, kw_only=True)
class Topic:
    document_type: str
    format: str
    senders: Mapping[str, _Entitled]  # By role.
    usual: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # By role, the series expected. Unconfirmed.
    places: int = 3
    most_days: int = 1

    @property
    def title(self) -> str:
        return say_lazily(DOCUMENT_TYPES[self.document_type])

    @property
    def freezes(self) -> bool:
        """Whether each series must stay in every later version, with its past unchanged."""
        return self.format in (versions.PLANNING, versions.COSTS)

    def open_to(self, owner: Partner, facts: Facts) -> bool:
        return owner.role in self.senders and self.senders[owner.role](facts, owner.mp_id)

    def bounds(self, kind: kinds.SeriesKind) -> tuple[Decimal, Decimal]:
        """Of a column's values."""
        most = {kinds.PERCENT: Decimal(100), kinds.FACTOR: Decimal(1)}.get(kind.unit, _MOST_MEGAWATTS)
        signed = kind.business_type == kinds.SENSITIVITY or self.document_type == kinds.COSTS
        return -most if signed else Decimal(0), most


_EIV, _NB = Role.DISPATCH_AGENT.value, Role.GRID_OPERATOR.value
_OF_AGENT = ("PROD", "Pmax", "Pmin", "+RDV", "-RDV", "+RDA", "-RDA")
_ALL = [
    Topic(
        document_type=kinds.PLAN,
        format=versions.PLANNING,
        senders={_EIV: _dispatches, _NB: _connects},
        usual={_EIV: _OF_AGENT, _NB: ("PROD", "+RDV", "-RDV")},
    ),
    Topic(document_type=kinds.TRIAL, format=versions.PLANNING, senders={_EIV: _dispatches}, usual={_EIV: _OF_AGENT}),
    Topic(
        document_type=kinds.SENSITIVITIES,
        format=versions.PLANNING,
        senders={_NB: lambda facts, sender: sender in facts.chain},
    ),
    Topic(document_type=kinds.EXPECTED, format=versions.PLANNING, senders={_NB: _is_affected}),
    Topic(
        document_type=kinds.COSTS,
        format=versions.COSTS,
        senders={_EIV: _dispatches, _NB: lambda facts, sender: _connects(facts, sender) and facts.kind != SG},
        places=2,
        most_days=366,
    ),
    Topic(document_type=kinds.CONSTRAINT, format=versions.CONSTRAINT, senders={_NB: _is_affected}),
    *(
        Topic(document_type=each, format=versions.OUTAGE, senders={_EIV: _dispatches}, most_days=366)
        for each in kinds.SPANS
    ),
]
TOPICS = {topic.document_type: topic for topic in _ALL}
SERIES_TOPICS = {code: topic for code, topic in TOPICS.items() if code not in kinds.SPANS}
