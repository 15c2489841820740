"""What is odd about reports, by the books, without being surely wrong."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from rd2portal.formats.codes import ROLES
from rd2portal.formats.days import german_day, midnight
from rd2portal.formats.findings import FieldPath, Finding, Rule
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.text import Text
from rd2portal.market.models import Partner
from stammdaten import rules
from stammdaten.history.timeline import Report, Stretch, awaits_naming, on
from stammdaten.keeping import storage
from stammdaten.keeping.books import Books

_PLANNED_VALUES = "Z01"
_NAMED_DAYS = 3


def day_text(day: date) -> Text:
    return Text(f"{day:%d.%m.%Y}", day.isoformat())


def finding_on(broken: Rule, report: Report, field: FieldPath = (), day: date | None = None, **values: Any) -> Finding:
    return broken.finding((*report.field, *field), resource=report.code, day=day_text(day or report.day), **values)


def about(books: Books, reports: Sequence[Report]) -> Iterator[Finding]:
    for report in reports:
        timeline = books.timeline(report.code, report.day)
        if awaits_naming(report, timeline):
            yield finding_on(rules.AGENT_NOT_NAMED, report, ("dispatch_agent",), found=report.reporter)
        elif (stretch := on(timeline, report.day)) and stretch.exists:
            yield from _left_to_the_operator(report, stretch)
            yield from _model_change(report, stretch)
        yield from _displaced(report, timeline)
    yield from _other_roles(reports)


def _left_to_the_operator(report: Report, stretch: Stretch) -> Iterator[Finding]:
    if not (report.by_agent and stretch.operator):
        return
    if report.is_end:
        yield finding_on(rules.OPERATOR_DECIDES, report, found=report.code)
        return
    listed = {unit.code for unit in report.value.units}
    for unit in stretch.operator.value.units:
        if unit.code not in listed:
            yield finding_on(rules.OPERATOR_DECIDES, report, ("units",), found=unit.code)


def _displaced(report: Report, timeline: Sequence[Stretch]) -> Iterator[Finding]:
    """The sender's own reports for later days that this one makes void."""
    own = (each for stretch in timeline for each in stretch.reports if each and each.reporter == report.reporter)
    older = (each for each in own if each.document_type == report.document_type and each.youth < report.youth)
    for day in sorted({each.day for each in older if each.day > report.day})[:_NAMED_DAYS]:
        yield finding_on(rules.DISPLACES, report, day=day)


def _model_change(report: Report, stretch: Stretch) -> Iterator[Finding]:
    if not hasattr(report.value, "units"):
        return
    before, after = _models(stretch.value), _models(report.value)
    day = report.day
    proper = day.day == 1 and report.valid_from == midnight(day) and day > german_day(report.reported_at)
    changed = any(before.get(key, model) != model for key, model in after.items())
    if changed and not proper and report.status == codes.CHANGE:
        yield finding_on(rules.MONTH_START, report, ("balancing_model",))
    if before[report.code] == _PLANNED_VALUES and after[report.code] != _PLANNED_VALUES:
        yield finding_on(rules.BACK_TO_FORECAST, report, ("balancing_model",))


def _models(plant: Any) -> dict[str, str]:
    return {plant.code: plant.balancing_model} | {unit.code: unit.settlement_model for unit in plant.units}


def _other_roles(reports: Sequence[Report]) -> Iterator[Finding]:
    """Once for each partner and role. One that is not registered at all may simply never hear from us."""
    first: dict[tuple[str, Role], tuple[Report, FieldPath]] = {}
    for report in reports:
        for mp_id, role, field in report.partners:
            first.setdefault((mp_id, role), (report, field))
    registered: dict[str, str] = {}
    for chunk in storage.chunks({mp_id for mp_id, _role in first}):
        registered |= dict(Partner.objects.filter(mp_id__in=chunk).values_list("mp_id", "role"))
    for (mp_id, role), (report, field) in first.items():
        if (actual := registered.get(mp_id, role)) != role:
            yield finding_on(rules.OTHER_ROLE, report, field, found=mp_id, expected=ROLES[role], role=ROLES[actual])
