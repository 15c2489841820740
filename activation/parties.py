"""Who plays which part in a resource's activation, by its master data."""

from datetime import date

from rd2portal.formats.activation.steps import Case
from rd2portal.formats.parties import Role
from rd2portal.market.directory import Directory
from rd2portal.market.models import Partner
from stammdaten.queries import facts_on
from stammdaten.values import Facts

PLANNED_VALUES = "Z01"


def in_charge(facts: Facts) -> str:
    """The instructing operator of an SR, the clustering one of a CR, the connecting one of an SG."""
    return facts.instructing or facts.connecting


def may_request(facts: Facts, operator: str) -> bool:
    """Further affected operators are kept informed, but do not order, unless the Z14 names them."""
    return operator != in_charge(facts) and operator in (*facts.chain, *facts.requesters)


def case_of(facts: Facts) -> Case:
    return Case.TOLERATION if facts.tolerated else Case.REQUEST


def takes_delta(facts: Facts) -> bool:
    return facts.balancing_model == PLANNED_VALUES and not facts.tolerated


def balanced_in(facts: Facts) -> list[str]:
    """The suppliers' balance groups in which an SR's measures are balanced. Quotas take the place of the locations'."""
    return [entry[1] for entry in facts.shares or facts.balance_groups if entry[1]]


def known_facts(owner: Partner, resource: str, day: date, directory: Directory) -> Facts | None:
    """The owner's master data. Some who carry orders out are never sent any, so a hosted DP's stand in."""
    if (own := facts_on(owner.pk, resource, day)) or owner.role == Role.DATA_PROVIDER:
        return own
    provider = directory.data_provider_of(owner)
    theirs = facts_on(provider.pk, resource, day) if provider and provider.hosted else None
    return theirs if theirs and owner.mp_id in (theirs.instructing, theirs.dispatch_agent, *theirs.suppliers) else None
