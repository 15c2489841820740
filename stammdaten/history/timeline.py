"""From a resource's reports to what holds on each day."""

import sys
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from itertools import islice
from typing import Any

from rd2portal.formats.days import german_day
from rd2portal.formats.findings import FieldPath
from rd2portal.formats.identifiers import resource_kind
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.table_check import OBJECTS
from rd2portal.formats.stammdaten.values import MasterDataDocument
from stammdaten.history.contents import keywords_in, partners_in
from stammdaten.history.merging import agent_of, facts_from, merge
from stammdaten.values import KIND_OF, SR, BalanceData, Facts, Value


@dataclass(kw_only=True)
class Report:
    """A revision with its typed value, stored or about to be. What follows from it alone is worked out once."""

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
    awaits_naming: bool = False  # These two are explained on `Revision`.
    holds_until: date = date.max

    @cached_property
    def day(self) -> date:
        return german_day(self.valid_from)

    @cached_property
    def facts(self) -> Facts | None:
        """If no other report held beside it."""
        return facts_from(self.value) if self.value and not self.is_balance else None

    @cached_property
    def keywords(self) -> list[str]:
        return keywords_in(self.code, self.value)

    @cached_property
    def partners(self) -> list[tuple[str, Role, FieldPath]]:
        return list(partners_in(self.value))

    def work_out(self) -> None:
        """Do now what would otherwise be done on first use, while the database is locked."""
        for name in ("day", "facts", "keywords", "partners"):
            getattr(self, name)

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
    # The agents' reports that have no effect unless the operator follows them: an end, or that of one not yet named.
    unheeded: tuple[Report, ...] = ()

    @property
    def exists(self) -> bool:
        return self.value is not None and self.end is None

    @cached_property
    def facts(self) -> Facts | None:
        alone = self.operator or self.agent
        if alone and alone.value is self.value and not self.balance:
            return alone.facts
        return facts_from(self.value, self.balance.value if self.balance else None) if self.value else None

    @property
    def reports(self) -> tuple[Report | None, ...]:
        return self.agent, self.operator, self.balance, self.end

    def rests_on(self, report: Report) -> bool:
        return any(each is report for each in (*self.reports, *self.unheeded))


def reports_in(document: MasterDataDocument, *, forwarded: bool) -> list[Report]:
    """One for each resource that a document speaks of."""
    reported_at, reporter = document.created_at, document.sender
    if forwarded and document.origin:
        reported_at = document.origin.created_at or reported_at
        reporter = document.origin.sender or reporter
    header: dict[str, Any] = {
        "document_type": document.document_type,
        "status": document.status,
        "valid_from": document.valid_from,
        "reported_at": reported_at,
        "reporter": reporter.mp_id,
    }
    by_code = {
        code: Report(code=code, kind=kind, value=value, field=field, **header)
        for code, kind, value, field in _subjects(document)
    }
    return list(by_code.values())


def _subjects(document: MasterDataDocument) -> Iterator[tuple[str, Any, Any, FieldPath]]:
    """Each resource's ID, kind and value, and where it stands in the document."""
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


def last_days(reports: Sequence[Report]) -> list[date]:
    """For each report the day from which it no longer holds, or `date.min` if it never does."""
    if len(reports) < 2:
        return [date.max] * len(reports)
    return _ended_by_handover(reports, _displaced_by_younger(reports))


def _displaced_by_younger(reports: Sequence[Report]) -> list[date]:
    """Of each side's reports the youngest that has begun holds, so it also displaces one dated further ahead.

    An agent's end displaces only its other ends: what the agent said before still counts if the resource stays.
    """
    until = [date.max] * len(reports)
    first_report: dict[object, date] = {}  # By side, the earliest day among the younger ones.
    first_end: dict[object, date] = {}
    youngest_first = sorted(range(len(reports)), key=lambda index: (reports[index].youth, index), reverse=True)
    for index in youngest_first:
        report = reports[index]
        side = _side(report)
        limit = first_report.get(side, date.max)
        if report.by_agent and report.is_end:
            limit = min(limit, first_end.get(side, date.max))
            first_end[side] = min(limit, report.day)
        else:
            first_report[side] = min(limit, report.day)
        until[index] = limit if report.day < limit else date.min
    return until


def _ended_by_handover(reports: Sequence[Report], until: list[date]) -> list[date]:
    """An agent's report ends for good on the first later day for which the operator names another agent."""
    namings = sorted(
        (report.day, agent)
        for report, limit in zip(reports, until, strict=True)
        if limit != date.min and not report.by_agent and (agent := agent_of(report.value))
    )
    ended = list(until)
    for index, report in enumerate(reports):
        if not report.by_agent:
            continue
        first_later = bisect_right(namings, report.day, key=lambda naming: naming[0])
        for day, agent in islice(namings, first_later, None):
            if day >= until[index]:
                break
            if agent != report.reporter:
                ended[index] = day
                break
    return ended


def _side(report: Report) -> object:
    if report.by_agent:
        return report.reporter, report.awaits_naming
    return "balance groups" if report.is_balance else "operator"


def stretches(reports: Sequence[Report]) -> list[Stretch]:
    """What follows from a resource's reports, from its first day on."""
    beginning: dict[date, list[tuple[Report, date]]] = defaultdict(list)
    for report, until in zip(reports, last_days(reports), strict=True):
        if until != date.min:
            beginning[report.day].append((report, until))
    found: list[Stretch] = []
    holding: list[tuple[Report, date]] = []
    for day in sorted(beginning):
        holding = [(report, until) for report, until in holding + beginning[day] if until > day]
        oldest_first = sorted((report for report, _until in holding), key=lambda report: report.youth)
        previous = found[-1] if found else None
        stretch = _stretch(day, oldest_first, previous)
        if previous is None:
            if any(stretch.reports):
                found.append(stretch)
        elif _basis(previous) != _basis(stretch):
            found[-1] = replace(previous, ends=day)
            found.append(stretch)
    return found


def _basis(stretch: Stretch) -> list[int]:
    return [id(report) for report in (*stretch.reports, *stretch.unheeded)]


def _stretch(day: date, holding: list[Report], previous: Stretch | None) -> Stretch:
    """`holding` has at most one report of each side, and perhaps an agent's end after it. The oldest come first."""
    operator = next((each for each in holding if not (each.by_agent or each.is_balance)), None)
    balance = next((each for each in holding if each.is_balance), None)
    heard, unheeded = _agents_reports(holding, operator)
    agent = heard[-1] if heard else None
    if end := _end(agent, operator):
        return Stretch(starts=day, end=end, value=previous.value if previous else None)
    if operator and operator.is_end:  # The agent has reported the resource anew.
        operator = None
    if agent and agent.is_end:
        agents_end, agent = agent, None
        if operator and agents_end.youth > operator.youth:  # It changes nothing unless the operator follows it.
            unheeded.append(agents_end)
            theirs = [each for each in heard if each.reporter == agents_end.reporter and not each.is_end]
            agent = theirs[-1] if theirs else None
    value = merged_value(agent, operator)
    return Stretch(starts=day, agent=agent, operator=operator, balance=balance, value=value, unheeded=tuple(unheeded))


def _agents_reports(holding: list[Report], operator: Report | None) -> tuple[list[Report], list[Report]]:
    """Those of the rightful agent, and those of agents who wait for the operator to name them."""
    named = agent_of(operator.value) if operator else ""
    heard, waiting = [], []
    for report in holding:
        if not report.by_agent:
            continue
        if report.reporter == named or not (named or report.awaits_naming):
            heard.append(report)
        elif not named and operator and report.youth > operator.youth:
            waiting.append(report)
    return heard, waiting


def _end(agent: Report | None, operator: Report | None) -> Report | None:
    """Once the operator has reported a resource, only the operator ends it."""
    if operator is None:
        return agent if agent and agent.is_end else None
    if not operator.is_end:
        return None
    # A mere change by the agent does not undo the operator's end; a new initial report for a later day does.
    revived = agent and agent.youth > operator.youth and agent.status == codes.CREATE and agent.day >= operator.day
    return None if revived else operator


def merged_value(agent: Report | None, operator: Report | None) -> Value | None:
    if agent and operator:
        return merge(agent.value, operator.value, agent_is_younger=agent.youth > operator.youth)
    only = agent or operator
    return only.value if only else None


def on(timeline: Iterable[Stretch], day: date) -> Stretch | None:
    return next((stretch for stretch in timeline if stretch.starts <= day < stretch.ends), None)


def known_from(timeline: Iterable[Stretch], day: date) -> list[Stretch]:
    """What is known of the day and after it."""
    return [stretch for stretch in timeline if stretch.ends > day and stretch.value]


def first_known(timeline: Iterable[Stretch], day: date) -> Stretch | None:
    """What a report for this day meets: a backdated one meets the resource's first stretch."""
    return next((stretch for stretch in timeline if stretch.ends > day and stretch.value), None)


def awaits_naming(report: Report, timeline: Iterable[Stretch]) -> bool:
    """Whether this is an agent's first report of an SR that its operator has reported without an agent."""
    if not (report.by_agent and report.status == codes.CREATE):
        return False
    met = first_known(timeline, report.day)
    return bool(met and met.operator and not agent_of(met.value))
