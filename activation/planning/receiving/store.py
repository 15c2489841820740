"""Entering planning data, outages, costs and constraints in a partner's books.

Each version adds rows and retires only those of its own document, which one lane brings in order. Which of several
documents holds is decided on reading, so two workers cannot overwrite each other.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime
from itertools import islice
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import F

from activation.planning import rules
from activation.planning.models import Report, ReportQuerySet
from activation.planning.receiving import splitting
from rd2portal.exchange import batching, ledger
from rd2portal.exchange.locks import take_turn
from rd2portal.exchange.models import NOT_IN_EFFECT, Direction, Document, DocumentQuerySet
from rd2portal.formats import planning, versions
from rd2portal.formats.days import QUARTER_HOUR, german_day, midnight
from rd2portal.formats.findings import Finding
from rd2portal.formats.message import Message
from rd2portal.formats.planning.blocks import on_day
from rd2portal.formats.planning.series import PLAN
from rd2portal.formats.planning.values import PlanningDocument, Series
from stammdaten.keeping.storage import chunks
from stammdaten.models import PlanningDay
from stammdaten.values import Facts

_Shares = Mapping[str, Sequence[Series]]  # By resource.
_NAME_FIRST_PLAN = """
    INSERT INTO stammdaten_planningday (owner_id, code, day, document_id, identification, version, by_agent)
    VALUES (%s, %s, %s, %s, %s, %s, %s) ON CONFLICT (owner_id, code, day) DO NOTHING
"""


class _Change(NamedTuple):
    risen: Collection[Report]
    retired: Collection[Report]


def enter(document: Document, message: Message, known: Mapping[str, Facts]) -> list[Finding]:
    """Store an accepted or queued document, in the caller's transaction. Returns warnings about its versions.

    `known` has the facts for each ID that the document names; for a TR, those of its SR.
    """
    assert message.known_version
    return enter_value(document, planning.read(message.root, message.known_version), known)


def enter_value(document: Document, value: PlanningDocument, known: Mapping[str, Facts]) -> list[Finding]:
    incoming = document.direction == Direction.IN
    earlier = _holding_reports(document) if value.version > 1 else []
    before = {report.code: report.series for report in earlier if report.day == value.day}
    agents = {facts.code: facts.dispatch_agent for facts in known.values()}
    shares = splitting.by_resource(value, {code: facts.code for code, facts in known.items()})
    reports = [
        Report(
            owner_id=document.owner_id,
            document_id=document.pk,
            code=code,
            current=incoming,
            **splitting.report_fields(value, series, before.get(code, ()), agents.get(code, "")),
        )
        for code, series in sorted(shares.items())
    ]
    batching.insert(*reports)
    if not incoming:
        status_changed(document)
    else:
        for report in earlier:
            report.current = False
            batching.update(report, ("current",))
        batching.write_with(_name_plans, _Change(reports, earlier), PlanningDay)
    if not earlier or value.format not in (versions.PLANNING, versions.COSTS):
        return []
    before = {report.code: report.series for report in earlier}
    return [*islice(_dropped(before, shares), 1), *islice(_rewritten(before, shares, document.recorded_at), 1)]


def status_changed(document: Document) -> None:
    """Work out which version of one of the owner's own documents holds."""
    take_turn(f"planning {document.owner_id} {document.peer} {document.document_id}")
    in_effect = ledger.versions_of(document).exclude(status__in=NOT_IN_EFFECT).order_by("version", "pk")
    holding = in_effect.values_list("pk", flat=True).last()
    reports = reports_of(document).defer("packed")
    retired = list(reports.filter(current=True).exclude(document=holding))
    risen = list(reports.filter(current=False, document=holding)) if holding else []
    if retired:
        reports.filter(current=True).exclude(document=holding).update(current=False)
    if risen:
        reports.filter(document=holding).update(current=True)
    _name_plans([_Change(risen, retired)])


def reports_of(document: Document) -> ReportQuerySet:
    return Report.objects.filter(document__in=ledger.versions_of(document).values("pk"))


def _holding_reports(document: Document) -> list[Report]:
    def load(rows: DocumentQuerySet) -> dict[str, list[Report]]:
        found = defaultdict(list)
        reports: Any = Report.objects.filter(document__in=rows.values("pk"), current=True)
        for report in reports.annotate(received_id=F("document__document_id")):
            found[report.received_id].append(report)
        return found

    return ledger.look_up_versions("reports", document, load) or []


def _name_plans(changes: list[_Change]) -> None:
    """Keep `PlanningDay`, which orders read, on the plan that holds. Every worker takes its rows in the same order."""
    retired = [report for change in changes for report in change.retired]
    plans = [report for change in changes for report in change.risen if report.document_type == PLAN]
    plans.sort(key=lambda plan: (plan.owner_id, plan.day, plan.code))
    rows = [
        (plan.owner_id, plan.code, plan.day, plan.document_id, plan.identification, plan.version, plan.by_agent)
        for plan in plans
    ]
    with connection.cursor() as cursor:
        if rows:
            cursor.executemany(_NAME_FIRST_PLAN, rows)  # Waits for a worker that is inserting the same day.
        if not retired and (not rows or cursor.rowcount == len(rows)):
            return
    plans += [report for report in retired if report.document_type == PLAN]
    for owner_id, day in sorted({(plan.owner_id, plan.day) for plan in plans}):
        for codes in chunks(sorted({plan.code for plan in plans if (plan.owner_id, plan.day) == (owner_id, day)})):
            _rename(owner_id, day, codes)


def _rename(owner_id: int, day: date, codes: list[str]) -> None:
    """The rows are locked before the reports are read, so the worker that comes second sees what the first wrote."""
    days = PlanningDay.objects.filter(owner=owner_id, day=day, code__in=codes)
    named = list(days.select_for_update().order_by("code"))
    reports = Report.objects.on(day, PLAN).filter(owner=owner_id, code__in=codes, current=True)
    holding = {report.code: report for report in reports.by_rank().defer("packed")}
    changed = []
    for row in named:
        if (plan := holding.get(row.code)) and plan.document_id != row.document_id:
            row.document_id, row.by_agent = plan.document_id, plan.by_agent
            row.identification, row.version = plan.identification, plan.version
            changed.append(row)
    fields = ["document", "identification", "version", "by_agent"]
    PlanningDay.objects.bulk_create(changed, update_conflicts=True, unique_fields=["pk"], update_fields=fields)
    if gone := [row.code for row in named if row.code not in holding]:
        days.filter(code__in=gone).delete()


def _dropped(before: _Shares, given: _Shares) -> Iterator[Finding]:
    for code, earlier in before.items():
        for series in earlier:
            if any(series.quantities) and not splitting.counterpart(series, given.get(code, ())):
                yield rules.SERIES_DROPPED.finding(resource=code, found=series.series_id)


def _rewritten(before: _Shares, given: _Shares, arrived_at: datetime) -> Iterator[Finding]:
    """Of costs that last longer, only the last day that has begun is compared."""
    for code, later in given.items():
        for series in later:
            if (old := splitting.counterpart(series, before.get(code, ()))) and old.period.start <= arrived_at:
                day = german_day(min(arrived_at, old.period.end - QUARTER_HOUR))
                begun = (arrived_at - midnight(day)) // QUARTER_HOUR + 1
                pairs = zip(on_day(old, day)[:begun], on_day(series, day), strict=False)
                if any(None not in pair and pair[0] != pair[1] for pair in pairs):
                    yield rules.PAST_CHANGED.finding(resource=code, found=series.series_id)
