"""The card of the day on a resource's page, and the page of one report."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any
from urllib.parse import urlencode

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from activation.pages import clock
from activation.planning import wording
from activation.planning.columns import columns_of, kind_for
from activation.planning.composing import drafts, spans
from activation.planning.composing.topics import TOPICS
from activation.planning.models import GridPoint, Report
from activation.planning.pages import charts
from activation.planning.pages.listing import REPORTS
from activation.planning.reading.in_force import outlooks
from activation.planning.reading.outlook import Outlook, Plan
from activation.planning.reading.sums import sums
from activation.process_steps import resources_in
from activation.timeline.reading import of_day
from rd2portal.exchange import ledger
from rd2portal.exchange.models import Status
from rd2portal.formats.days import QUARTER_HOUR
from rd2portal.formats.planning import series as kinds
from rd2portal.market.access import Actor, Right
from rd2portal.market.wording import say
from rd2portal.web import display
from rd2portal.web.documents.wording import outcome_badge
from rd2portal.web.registry import Item
from rd2portal.web.views import ObjectPage
from stammdaten.models import Resource
from stammdaten.queries import facts_on
from stammdaten.values import SR, Facts

_MOST_REPORTS = 12
_MOST_ROWS = 400


def day_panel(resource: Resource, actor: Actor, day: date) -> dict[str, Any] | None:
    facts = facts_on(resource.owner_id, resource.code, day) if 2000 < day.year < 2099 else None
    if facts is None:
        return None
    outlook, note = _outlook(resource, facts, day)
    ordered = of_day(resource.owner_id, [facts.code], day)[facts.code]
    about = Q(code=facts.code) | Q(document__in=[each.document_pk for each in outlook.constraints])
    rows: Any = REPORTS
    reports = (
        rows.on(day, *TOPICS).filter(about, owner=resource.owner_id, current=True).order_by("document_type", "-pk")
    )
    names = dict(GridPoint.objects.filter(owner=resource.owner_id).values_list("code", "name"))
    return {
        "day": day,
        "before": day - timedelta(days=1),
        "after": day + timedelta(days=1),
        "chart": charts.of_day(outlook, ordered),
        "note": note,
        "reports": [_item(report, outlook, names) for report in reports[:_MOST_REPORTS]],
        "all": f"{reverse('planning:reports')}?{urlencode({'q': facts.code, 'day': day})}",
        "links": list(_links(resource, facts, actor, day)),
    }


def _outlook(resource: Resource, facts: Facts, day: date) -> tuple[Outlook, str]:
    """A cluster or group has its members' power and outages and, without a plan of its own, the sum of theirs."""
    below = [] if facts.kind == SR else resources_in(resource.owner_id, facts, day)
    found = outlooks(resource.owner_id, [facts, *filter(None, below)], day)
    outlook, members = found[facts.code], [found[each.code] for each in below if each]
    note = "" if outlook.plan else _("Für diesen Tag liegen keine Planungsdaten vor.")
    if not members:
        return outlook, note
    powers = [each.rated for each in members if each.rated]
    outlook = replace(
        outlook, rated=sum(powers, Decimal(0)) if len(powers) == len(below) else None, members=tuple(members)
    )
    total = None if outlook.plan else sums(resource.owner, [facts], day)[facts.code]
    if total and total.columns:
        plan = Plan(
            day=day, identification="", version=0, author="", by_agent=False, document_pk=0, series=total.columns
        )
        outlook, note = replace(outlook, plan=plan), _("Der Plan ist die Summe der Mitglieder.")
        if total.missing:
            note += " " + _("Mitglieder ohne Planungsdaten, die darin fehlen: %(n)d.") % {"n": len(total.missing)}
    return outlook, note


def _item(report: Any, outlook: Outlook, names: dict[str, str]) -> Item:
    is_displaced = (
        report.document_type == kinds.PLAN and outlook.plan and outlook.plan.document_pk != report.document_id
    )
    title = f"{TOPICS[report.document_type].title} v{report.version}"
    if report.document_type == kinds.CONSTRAINT:
        title += f" · {report.name or report.code}"
    badge = display.badge(_("nicht maßgeblich")) if is_displaced else ""
    return Item(title, report.get_absolute_url(), wording.report_gist(report, names), badge)


def _links(resource: Resource, facts: Facts, actor: Actor, day: date) -> Iterator[tuple[str, str]]:
    if not actor.may(Right.EDIT, resource.owner_id):
        return
    subject = {"owner": resource.owner_id, "resource": facts.code}
    if TOPICS[kinds.PLAN].open_to(resource.owner, facts):
        query = urlencode(subject | {"day": day} | ({} if facts.kind == SR else {"summed": "on"}))
        yield _("Planungsdaten melden"), f"{reverse('planning:create')}?{query}"
    if TOPICS[kinds.OUTAGE].open_to(resource.owner, facts):
        query = urlencode(subject | {"first_day": day, "last_day": day})
        yield _("Nichtbeanspruchbarkeit melden"), f"{reverse('planning:new_span')}?{query}"


class ReportPage(ObjectPage[Report]):
    queryset = REPORTS
    template_name = "planning/report.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        report = self.object
        versions = Report.objects.filter(document__in=ledger.versions_of(report.document), code=report.code)
        is_open = report.current or report.document.status == Status.APPROVAL
        may_edit = self.request.actor.may(Right.EDIT, report.owner_id) and drafts.is_ours(report)
        resource = Resource.objects.filter(owner=report.owner_id, code=report.code).first()
        return super().get_context_data(
            badge=outcome_badge(report.document),
            resource_url=resource and f"{resource.get_absolute_url()}?day={report.day}",
            versions=versions.defer("packed").order_by("-pk")[:50],
            may_change=may_edit and (is_open or report.document_type not in kinds.SPANS),
            may_withdraw=may_edit and is_open and not TOPICS[report.document_type].freezes,
            **(self._stretches() if report.document_type in kinds.SPANS else self._columns()),
            **kwargs,
        )

    def _stretches(self) -> dict[str, Any]:
        found = sorted(spans.joined([self.object]), key=lambda span: span.start)
        return {"stretches": [(span, clock.span(span.start, span.end), wording.reason(span.reason)) for span in found]}

    def _columns(self) -> dict[str, Any]:
        """A row for each stretch in which no column changes."""
        report = self.object
        document_type, period = report.document_type, report.shown_period
        columns = columns_of(document_type, report.series, period)
        names = dict(GridPoint.objects.filter(owner=report.owner_id).values_list("code", "name"))
        rows, start = [], period.start
        for values, run in groupby(zip(*columns.values(), strict=True)):
            end = start + len(list(run)) * QUARTER_HOUR
            rows.append(
                (clock.span(start, end) if report.day == report.last_day else wording.stretch(start, end), values)
            )
            start = end
        headings = [
            (names.get(name, name), wording.unit_of(document_type, name), say(kind.meaning) if kind else "")
            for name in columns
            for kind in [kind_for(document_type, name)]
        ]
        lines = [(kind, name, columns.get(name, ())) for kind, name in _CHARTED] if TOPICS[document_type].usual else []
        first = report.series[0]
        return {
            "headings": headings,
            "rows": rows[:_MOST_ROWS],
            "is_cut": len(rows) > _MOST_ROWS or period != report.period,
            "chart": charts.chart(report.code, report.day, lines, None),
            "stage": display.meaning(first.status, kinds.MEASURE_STATUSES) if document_type == kinds.EXPECTED else "",
            "requester": first.requester,
        }


_CHARTED = (("plan", "PROD"), ("plan draw", "VERB"), ("available", "Pmax"), ("adjusted", "Pmin"))
