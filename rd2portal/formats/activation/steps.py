"""The application table of the ActivationDocument: who sends what to whom, and with which elements."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache

from rd2portal.formats.activation.codes import (
    ACTIVATED,
    AVAILABLE,
    DELTA,
    MEGAWATT,
    ORDER,
    ORDERED,
    PERCENT,
    RESPONSE,
    SET_POINT,
    UPDATE,
)
from rd2portal.formats.parties import Role
from rd2portal.formats.text import Text
from rd2portal.formats.versions import Version


class Usage(StrEnum):
    REQUIRED = "required"
    CONDITIONAL = "conditional"  # A footnote decides, from stored data.
    ALLOWED = "allowed"
    UNUSED = "not used"


class Case(StrEnum):
    REQUEST = "Aufforderungsfall"
    TOLERATION = "Duldungsfall"


# Who takes part: the requesting, the instructing and the clustering operator, and the other roles.
ROLE_OF = {
    "anfNB": Role.GRID_OPERATOR,
    "anwNB": Role.GRID_OPERATOR,
    "cNB": Role.GRID_OPERATOR,
    "DP": Role.DATA_PROVIDER,
    "EIV": Role.DISPATCH_AGENT,
    "BTR": Role.PLANT_OPERATOR,
    "LF": Role.SUPPLIER,
    "BKV": Role.BALANCE_RESPONSIBLE,
}

FOOTNOTES = {
    2: "In the Duldungsfall a set point is given in P1 only.",
    3: "ResourceProvider is required once the master data name an EIV.",
    4: "The reference to planning data is required if the EIV has delivered some.",
    5: "Schedules are given only for an SR in the Planwertmodell.",
    6: "One schedule for each pair of balance groups; none if no member of the group is in the Planwertmodell.",
    7: "A delta is allowed only in the Planwertmodell and the Aufforderungsfall.",
    8: "A set point takes MAW or P1, a delta only MAW.",
    9: "A control group takes only a set point in P1.",
}


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Step:
    process: Text
    number: int = 1
    sender: str = ""  # A key of ROLE_OF, like the receiver.
    receiver: str = ""
    document_type: str = ORDER
    status: str = ORDERED
    kind: str = "SR"  # Of the resource: SR, CR or SG.
    case: Case | None = None  # None where the step serves both.
    units: Mapping[str, tuple[str, ...]]  # By the business types that are allowed.
    provider_role: Role = Role.DISPATCH_AGENT
    provider: Usage = Usage.REQUIRED
    planning: Usage = Usage.UNUSED
    forwarded: bool = False  # Then all Original elements are required, else none is used.
    schedules: Usage = Usage.UNUSED
    footnotes: frozenset[int] = frozenset()

    @property
    def sender_role(self) -> Role:
        return ROLE_OF[self.sender]

    @property
    def receiver_role(self) -> Role:
        return ROLE_OF[self.receiver]

    @property
    def id(self) -> str:
        case = f"/{self.case}" if self.case else ""
        return f"{self.document_type}/{self.status}/{self.kind}{case}/{self.sender}-{self.receiver}"

    @property
    def title(self) -> Text:
        words = Text("{process}, Schritt {number}: {route}", "{process}, step {number}: {route}")
        return words.format(process=self.process, number=self.number, route=f"{self.sender} → {self.receiver}")


_DELTA = {DELTA: (MEGAWATT,)}
_PERCENTAGE = {SET_POINT: (PERCENT,)}
_EITHER = {SET_POINT: (PERCENT, MEGAWATT), **_DELTA}

_REQUEST = Step(
    process=Text("Abruf im Aufforderungsfall", "Order in the Aufforderungsfall"),
    case=Case.REQUEST,
    units=_EITHER,
    planning=Usage.CONDITIONAL,
    footnotes=frozenset({4, 7, 8}),
)
_INFORMATION = replace(_REQUEST, status=ACTIVATED, schedules=Usage.CONDITIONAL, footnotes=frozenset({4, 5, 7, 8}))
_TOLERATION = replace(
    _INFORMATION,
    process=Text("Abruf im Duldungsfall", "Order in the Duldungsfall"),
    case=Case.TOLERATION,
    units=_PERCENTAGE,
    provider=Usage.CONDITIONAL,
    footnotes=frozenset({3, 4, 5}),
)
_RESOURCE = Step(
    process=Text("Abruf einer SR zwischen Netzbetreibern", "Order for an SR between operators"),
    units=_EITHER,
    provider=Usage.CONDITIONAL,
    planning=Usage.REQUIRED,
    schedules=Usage.CONDITIONAL,
    footnotes=frozenset({2, 3, 5, 7, 8}),
)
_CLUSTER = Step(
    process=Text("Abruf einer Cluster-Ressource", "Order for a cluster"),
    kind="CR",
    units=_DELTA,
    provider_role=Role.GRID_OPERATOR,
    planning=Usage.REQUIRED,
)
_GROUP = replace(
    _CLUSTER,
    process=Text("Abruf einer Steuergruppe", "Order for a control group"),
    kind="SG",
    units=_PERCENTAGE,
    schedules=Usage.CONDITIONAL,
    footnotes=frozenset({6}),
)


def _response_to(order: Step) -> Step:
    schedules = Usage.ALLOWED if order.kind == "CR" else order.schedules
    return replace(order, document_type=RESPONSE, status=AVAILABLE, planning=Usage.UNUSED, schedules=schedules)


def _update_for(order: Step, *footnotes: int) -> Step:
    return replace(
        _response_to(order),
        process=Text("Aktualisierung der Antwort ({kind})", "Response update ({kind})").format(kind=order.kind),
        document_type=UPDATE,
        provider_role=Role.GRID_OPERATOR,
        provider=Usage.REQUIRED,
        schedules=Usage.ALLOWED,
        footnotes=frozenset(footnotes),
    )


def _hops(step: Step, *hops: tuple[int, str, str]) -> Iterator[Step]:
    """The step as its first sender sends it, and then as each other party passes it on."""
    for index, (number, sender, receiver) in enumerate(hops):
        yield replace(step, number=number, sender=sender, receiver=receiver, forwarded=index > 0)


def _with_and_without_provider(step: Step, sender: str, receiver: str, round: int = 1) -> Iterator[Step]:
    yield from _hops(step, (2 * round - 1, sender, "DP"), (2 * round, "DP", receiver))
    direct = Text("{process}, ohne DP", "{process}, without DP").format(process=step.process)
    yield from _hops(replace(step, process=direct), (round, sender, receiver))


def _between_operators(order: Step, responder: str, *update_footnotes: int) -> Iterator[Step]:
    yield from _with_and_without_provider(order, "anfNB", responder)
    yield from _with_and_without_provider(_response_to(order), responder, "anfNB", round=2)
    yield from _with_and_without_provider(_update_for(order, *update_footnotes), responder, "anfNB")


_FIRST_TABLE = (
    *_hops(_REQUEST, (1, "anwNB", "DP"), (2, "DP", "EIV")),
    *_hops(_INFORMATION, (4, "anwNB", "DP"), (5, "DP", "LF"), (6, "LF", "BKV")),
    *_hops(_TOLERATION, (1, "anwNB", "DP"), (2, "DP", "EIV"), (4, "EIV", "BTR"), (5, "DP", "LF"), (6, "LF", "BKV")),
    *_between_operators(_RESOURCE, "anwNB", 2, 7, 8),
    *_between_operators(_CLUSTER, "cNB"),
    *_between_operators(_GROUP, "anwNB", 9),
)
# No table for the EIV's response was at hand: we assume the cells of an operator's response for an SR, and only warn.
_FEASIBILITY = replace(
    _response_to(_RESOURCE), process=Text("Rückmeldung des EIV zur Umsetzbarkeit", "The EIV's feasibility response")
)

# By Version.table.
TABLES: dict[str, tuple[Step, ...]] = {
    "1.1d": _FIRST_TABLE,
    "1.1e": (*_FIRST_TABLE, *_hops(_FEASIBILITY, (1, "EIV", "DP"), (2, "DP", "anwNB"))),
}


def find_steps(
    version: Version,
    *,
    sender_role: str | None = None,
    receiver_role: str | None = None,
    document_type: str | None = None,
    status: str | None = None,
    kind: str | None = None,
    case: Case | None = None,
) -> tuple[Step, ...]:
    """The steps that agree with whatever is given, in the table's order."""
    return _find(version.table, (sender_role, receiver_role, document_type, status, kind), case)


@lru_cache(maxsize=1024)
def _find(table: str, wanted: tuple[str | None, ...], case: Case | None) -> tuple[Step, ...]:
    def agrees(step: Step) -> bool:
        cells = step.sender_role, step.receiver_role, step.document_type, step.status, step.kind
        return all(value in (None, cell) for value, cell in zip(wanted, cells, strict=True))

    return tuple(step for step in TABLES[table] if agrees(step) and (not case or step.case in (None, case)))
