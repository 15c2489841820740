"""What a partner has sent so far, from which its next versions start."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime

from django.db.models import Q

from activation.planning.columns import Columns, columns_of, overlaid
from activation.planning.models import Report, ReportQuerySet
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.exchange.outbound import sending
from rd2portal.exchange.outbound.numbering import next_version
from rd2portal.formats.days import Period
from rd2portal.formats.planning.series import COSTS
from rd2portal.formats.planning.values import Series
from rd2portal.market.models import Partner
from stammdaten.keeping.storage import chunks

# A document with such an ID is about one resource. Those of a partner's own system may hold many, so none is continued.
PREFIX = "RDP"
_LAST_VERSION = 999


def own_reports(owner: Partner) -> ReportQuerySet:
    """The versions that hold, and those that wait for approval."""
    sent = Report.objects.filter(owner=owner, author=owner.mp_id, document__direction=Direction.OUT)
    return sent.filter(Q(current=True) | Q(document__status=Status.APPROVAL))


@dataclass(slots=True)
class Thread:
    """What one receiver has got about one resource and period."""

    reports: list[Report] = field(default_factory=list)  # All that overlap the period, the youngest last.
    latest: Report | None = None  # Of the document that is continued.
    highest: Document | None = None  # The row that has used up the highest version number of that document.

    @property
    def series(self) -> tuple[Series, ...]:
        return self.latest.series if self.latest else ()

    @property
    def uncertain(self) -> bool:
        """Whether even the same values must go again: a later hop has rejected them, or a stopped version followed."""
        if self.latest is None or self.highest is None:
            return False
        return self.highest.pk != self.latest.document_id or self.highest.onward == Status.REJECTED

    def columns(self, period: Period, *, in_effect: bool = False) -> Columns:
        reports = [report for report in self.reports if report.current or not in_effect]
        if reports and reports[-1].document_type != COSTS:  # Only costs can overlap in part.
            reports = reports[-1:]
        return overlaid(columns_of(report.document_type, report.series, period) for report in reports)

    def next_name(self, document_type: str, now: datetime) -> tuple[str, int]:
        if self.highest and (version := next_version(self.highest)) <= _LAST_VERSION:
            return self.highest.document_id, version
        return sending.new_document_id(f"{PREFIX}-{document_type}", now), 1


class Sent:
    """An owner's documents of one type about some resources, in two queries for each 500 of those."""

    def __init__(self, owner: Partner, document_type: str, codes: Collection[str], first: date, last: date) -> None:
        self._reports: dict[str, list[Report]] = defaultdict(list)
        self._unsettled: dict[str, list[Document]] = defaultdict(list)
        rows = own_reports(owner).filter(document_type=document_type, last_day__gte=first, day__lte=last)
        rows = rows.select_related("document").defer("document__packed").by_rank()
        unsettled = Document.objects.filter(
            Q(status=Status.APPROVAL) | Q(status=Status.DISCARDED, offered_at__isnull=False),
            owner=owner,
            document_type=document_type,
            direction=Direction.OUT,
        )
        for chunk in chunks(codes):
            reports = list(rows.filter(code__in=chunk))
            for report in reports:
                self._reports[report.code].append(report)
            for document in unsettled.filter(document_id__in={report.document.document_id for report in reports}):
                self._unsettled[document.document_id].append(document)

    def reports(self, code: str) -> list[Report]:
        return self._reports.get(code, [])

    def threads(self, code: str, first: date, last: date) -> dict[str, Thread]:
        """By the receiver's MP-ID."""
        threads: dict[str, Thread] = defaultdict(Thread)
        for report in self._still_standing(each for each in self.reports(code) if each.day <= last):
            if report.last_day < first:
                continue
            thread, document = threads[report.document.peer], report.document
            thread.reports.append(report)
            if (report.day, report.last_day) == (first, last) and document.document_id.startswith(f"{PREFIX}-"):
                thread.latest = report
                rivals = [document, *self._unsettled[document.document_id]]
                thread.highest = max(rivals, key=lambda each: each.version or 0)
        return dict(threads)

    def _still_standing(self, reports: Iterable[Report]) -> list[Report]:
        """Less the documents whose withdrawal waits for approval: those have no next version."""
        given = sorted(reports, key=lambda report: report.document_id)
        known = {report.document_id for report in given}
        return [
            report
            for report in given
            if not any(
                later.status == Status.APPROVAL and later.pk > report.document_id and later.pk not in known
                for later in self._unsettled[report.document.document_id]
            )
        ]
