"""The rules about what a document names: identifiers, chains of operators and members."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

from rd2portal.formats import identifiers
from rd2portal.formats.common_rules import IDENTIFIER, check_party
from rd2portal.formats.findings import FieldPath, Finding
from rd2portal.formats.parties import Origin, Party
from rd2portal.formats.stammdaten import rules, values
from rd2portal.formats.stammdaten.labels import describe
from rd2portal.formats.stammdaten.value_check import Fault
from rd2portal.formats.text import Text

MOST_POSITIONS = 6
RESOURCES = (values.ControllableResource, values.TechnicalResource, values.Cluster, values.ControlGroup)

_ID, _MALO = identifiers.resource_id_fault, identifiers.malo_fault
_EIC = lru_cache(maxsize=4096)(identifiers.eic_fault)
# For each class, the fields that hold identifiers and what judges them; None for a market partner.
_IDENTIFIERS: dict[type, dict[str, Callable[[str], Text | None] | None]] = {
    values.MasterDataDocument: {"ended": _ID, "balance_resource": _ID},
    Origin: {"sender": None},
    values.ControllableResource: {"code": _ID}
    | dict.fromkeys(("connecting_operator", "instructing_operator", "further_operators", "dispatch_agent")),
    values.TechnicalResource: {
        "code": _ID,
        "mastr_number": identifiers.mastr_fault,
        "plant_code": _EIC,
        "eeg_keys": identifiers.eeg_key_fault,
        "plant_operator": None,
    },
    values.MarketLocation: {
        "code": _MALO,
        "balance_group": _EIC,
        "metering_locations": identifiers.melo_fault,
        "supplier": None,
    },
    values.Tranche: {"code": _MALO, "balance_group": _EIC, "supplier": None},
    values.Quota: {"balance_group": _EIC, "supplier": None},
    values.Cluster: dict.fromkeys(("code", "member_resources", "member_clusters", "member_groups"), _ID)
    | dict.fromkeys(("clustering_operator", "further_operators")),
    values.ControlGroup: {"code": _ID, "member_resources": _ID, "connecting_operator": None, "further_operators": None},
    values.AffectedOperator: {"operator": None},
    values.OperatorBalanceGroup: {"operator": None, "balance_group": _EIC},
}


class IdentifierCheck:
    """Checks the identifiers of one document. A market partner is judged once, where it is first named."""

    def __init__(self, document: values.MasterDataDocument, early: bool) -> None:
        self.document, self.early = document, early
        self.partners: set[tuple[str, str]] = set()
        self.codes: set[str] = set()

    def of(self, held: Any, path: FieldPath) -> Iterator[Finding]:
        for name, judge in _IDENTIFIERS[type(held)].items():
            given = getattr(held, name)
            if isinstance(given, tuple):
                for index, each in enumerate(given):
                    yield from self._judge(each, judge, (*path, name, index))
            elif given is not None:
                yield from self._judge(given, judge, (*path, name))
        if isinstance(held, RESOURCES) and held.code:
            if held.code in self.codes:
                yield rules.report(rules.UNIQUE, self.document, (*path, "code"), found=held.code)
            self.codes.add(held.code)

    def of_digits(self, party: Party, field: FieldPath) -> list[Finding]:
        """The schema of 1.1a checks only an MP-ID's length and leaves the digits to a note."""
        if self.early and not re.fullmatch("[0-9]{13}", party.mp_id):
            return [rules.report(rules.MP_ID, self.document, field, found=party.mp_id)]
        return []

    def _judge(self, given: Any, judge: Callable[[str], Text | None] | None, field: FieldPath) -> Iterable[Finding]:
        if judge is None:
            return self._partner(given, field)
        if fault := judge(given):
            return [IDENTIFIER.finding(field, resource=describe(self.document, field)[1], found=given, fault=fault)]
        return ()

    def _partner(self, party: Party, field: FieldPath) -> Iterable[Finding]:
        if (party.mp_id, party.scheme) in self.partners:
            return ()
        self.partners.add((party.mp_id, party.scheme))
        return self.of_digits(party, field) or check_party(party, field, describe(self.document, field)[1])


def chain_faults(held: Any, early: bool) -> Iterator[Fault]:
    """For an SR, CR or SG."""
    links, field = held.affected_operators, ("affected_operators",)
    if not links:
        return
    positions = [link.position for link in links]
    names = [link.operator.mp_id for link in links]
    proper = list(range(1, len(links) + 1))
    if sorted(positions) != proper:
        for index, position in enumerate(positions):
            if position > MOST_POSITIONS:
                yield rules.MAXIMUM, (*field, index, "position"), position, MOST_POSITIONS
        broken = rules.EARLY_CHAIN_POSITIONS if early else rules.CHAIN_POSITIONS
        yield broken, field, ", ".join(map(str, positions)), ", ".join(map(str, proper))
    first = getattr(held, "connecting_operator", None)
    at_position_one = [link.operator.mp_id for link in links if link.position == 1]
    if first and first.mp_id not in at_position_one:
        broken = rules.EARLY_CHAIN_START if early and first.mp_id in names else rules.CHAIN_START
        yield broken, field, "", first.mp_id
    for name in ("instructing_operator", "clustering_operator"):
        if (operator := getattr(held, name, None)) and operator.mp_id not in names:
            yield rules.IN_CHAIN, (name,), operator.mp_id, ""
    yield from _repeats(names, "affected_operators")
    yield from _repeats([party.mp_id for party in held.further_operators], "further_operators", names)


def member_faults(held: object) -> Iterator[Fault]:
    if isinstance(held, values.Cluster) and not held.members:
        yield rules.CLUSTER_MEMBERS, ("member_resources",), "", ""
    if isinstance(held, values.ControlGroup) and len(set(held.members)) == 1:  # With none, the table objects.
        yield rules.GROUP_MEMBERS, ("member_resources",), 1, "≥ 2"
    if isinstance(held, values.Cluster | values.ControlGroup):
        for name in ("member_resources", "member_clusters", "member_groups"):
            yield from _repeats(getattr(held, name, ()), name)


def document_faults(document: values.MasterDataDocument) -> Iterator[Fault]:
    yield from _repeats(document.ended, "ended")
    yield from _repeats([entry.operator.mp_id for entry in document.balance_groups if entry.operator], "balance_groups")
    try:
        TopologicalSorter({cluster.code: cluster.member_clusters for cluster in document.clusters}).prepare()
    except CycleError as error:
        member, container = error.args[1][:2]
        index = max(place for place, cluster in enumerate(document.clusters) if cluster.code == container)
        field = ("clusters", index, "member_clusters", document.clusters[index].member_clusters.index(member))
        yield rules.CIRCLE, field, member, ""


def _repeats(names: Iterable[str], field: str, taken: Iterable[str] = ()) -> Iterator[Fault]:
    seen = set(taken)
    for index, name in enumerate(names):
        if name in seen:
            yield rules.REPEATED, (field, index), name, ""
        seen.add(name)
