"""From a resource's reports to what holds on each day."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

from rd2portal.formats.days import german_day
from rd2portal.formats.findings import FieldPath
from rd2portal.formats.identifiers import resource_kind
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.table_check import OBJECTS
from rd2portal.formats.stammdaten.values import MasterDataDocument
from stammdaten.merging import agent_of, facts_from, merge
from stammdaten.values import KIND_OF, SR, BalanceData, Facts, Value


@dataclass(slots=True, kw_only=True)
class Report:
    """A revision with its typed value, stored or about to be."""

    code: str
    kind: str
    document_type: str
    status: str
    valid_from: datetime
    reported_at: datetime
    reporter: str
    value: Any  # None for an end of existence.
    document_id: int = sys.maxsize
    revision_id: int | None = None
    field: FieldPath = ()  # Where it stands in its document.

    @property
    def day(self) -> date:
        return german_day(self.valid_from)

    @property
    def youth(self) -> tuple[datetime, int]:
        """Of two reports made in the same second, the one received later is the younger."""
        return self.reported_at, self.document_id

    @property
    def is_end(self) -> bool:
        return self.status == codes.END

    @property
    def by_agent(self) -> bool:
        return self.document_type == codes.REDUCED

    @property
    def is_balance(self) -> bool:
        return self.document_type == codes.BALANCE_GROUPS


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """The days on which the same reports hold. After an end, `value` is the last that held."""

    starts: date
    ends: date = date.max
    agent: Report | None = None
    operator: Report | None = None
    balance: Report | None = None
    end: Report | None = None
    value: Value | None = None

    @property
    def exists(self) -> bool:
        return self.value is not None and self.end is None

    @cached_property
    def facts(self) -> Facts | None:
        return facts_from(self.value, self.balance.value if self.balance else None) if self.value else None

    @property
    def reports(self) -> tuple[Report | None, ...]:
        return self.agent, self.operator, self.balance, self.end


def reports_in(document: MasterDataDocument, *, forwarded: bool) -> list[Report]:
    """One for each resource that a document speaks of."""
    origin = document.origin if forwarded else None
    header: dict[str, Any] = {
        "document_type": document.document_type,
        "status": document.status,
        "valid_from": document.valid_from,
        "reported_at": (origin and origin.created_at) or document.created_at,
        "reporter": ((origin and origin.sender) or document.sender).mp_id,
    }
    subjects = {code: rest for code, *rest in _subjects(document)}
    return [
        Report(code=code, kind=kind, value=value, field=field, **header)
        for code, (kind, value, field) in subjects.items()
    ]


def _subjects(document: MasterDataDocument) -> Iterator[tuple[str, Any, Any, Any]]:
    if document.document_type == codes.BALANCE_GROUPS:
        if code := document.balance_resource:
            yield code, SR, BalanceData(code=code, balance_groups=document.balance_groups), ("balance_resource",)
    elif document.status == codes.END and document.ended:
        for index, code in enumerate(document.ended):
            yield code, resource_kind(code), None, ("ended", index)
    else:
        for name in OBJECTS:
            for index, held in enumerate(getattr(document, name)):
                yield held.code, KIND_OF[type(held)], None if document.status == codes.END else held, (name, index)


def stretches(reports: Sequence[Report]) -> list[Stretch]:
    """Of each side's reports, the youngest that has begun holds, so it also displaces one dated further ahead."""
    found: list[Stretch] = []
    standing = sorted(reports, key=lambda report: report.youth)
    for day in sorted({report.day for report in reports}):
        previous = found[-1] if found else None
        operator = _youngest(standing, day, codes.ENRICHED, codes.AGGREGATES)
        named, former = agent_of(operator and operator.value), agent_of(previous and previous.value)
        if named and former not in ("", named):  # A handover ends the former agent's reports for good.
            standing = [each for each in standing if not (each.by_agent and each.reporter == former and each.day < day)]
        agent = _youngest((each for each in standing if named in ("", each.reporter)), day, codes.REDUCED)
        stretch = _stretch(day, agent, operator, _youngest(standing, day, codes.BALANCE_GROUPS), previous)
        if previous is None:
            found.append(stretch)
        elif any(old is not new for old, new in zip(previous.reports, stretch.reports, strict=True)):
            found[-1:] = replace(previous, ends=day), stretch
    return found


def _youngest(reports: Iterable[Report], day: date, *types: str) -> Report | None:
    begun = [report for report in reports if report.document_type in types and report.day <= day]
    return begun[-1] if begun else None


def _stretch(
    day: date, agent: Report | None, operator: Report | None, balance: Report | None, previous: Stretch | None
) -> Stretch:
    agent_is_younger = agent is not None and (operator is None or agent.youth > operator.youth)
    end = None
    if operator and operator.is_end:
        # A mere change by the agent does not undo the operator's end; a new initial report for a later day does.
        revived = agent and agent_is_younger and agent.status == codes.CREATE and agent.day >= operator.day
        end, operator = None if revived else operator, None
    if agent and agent.is_end:
        end, agent = end or (agent if agent_is_younger else None), None
    if end:
        last = (previous and previous.value) or (operator and operator.value) or None
        return Stretch(starts=day, end=end, value=last)
    value: Value | None
    if agent and operator:
        value = merge(agent.value, operator.value, agent_is_younger=agent_is_younger)
    else:
        value = holder.value if (holder := agent or operator) else None
    return Stretch(starts=day, agent=agent, operator=operator, balance=balance, value=value)


def on(timeline: Iterable[Stretch], day: date) -> Stretch | None:
    return next((stretch for stretch in timeline if stretch.starts <= day < stretch.ends), None)
