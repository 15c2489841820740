"""What holds for resources on a day, in a number of queries that does not grow with theirs."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from types import MappingProxyType
from typing import Any

from django.db.models import F, Q

from activation.planning.models import Report
from activation.planning.reading.outlook import Constraint, Outage, Outlook, Plan, Sensitivity
from rd2portal.exchange.models import NOT_IN_EFFECT
from rd2portal.formats.days import quarter_hours
from rd2portal.formats.identifiers import resource_kind
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.blocks import Values, blocks, filled, on_day
from rd2portal.formats.planning.values import Series
from stammdaten.models import UnitState
from stammdaten.values import Facts

Named = Mapping[str, tuple[str, int | None]]  # By resource, the ID and version of the plan that an order names.

OUTAGES = (kinds.OUTAGE, kinds.LOAD_OUTAGE)
_FOR_ORDERS = (kinds.PLAN, *OUTAGES, kinds.ADJUSTMENT, kinds.SENSITIVITIES, kinds.COSTS, kinds.CONSTRAINT)
_MOST_PARAMETERS = 5000  # Beyond this, the whole day is read.
_NOTHING_NAMED: Named = MappingProxyType({})


def plans(owner_id: int, codes: Iterable[str], day: date, named: Named = _NOTHING_NAMED) -> dict[str, Plan]:
    """For each resource that has one: the plan that is named or, failing that, the one that holds."""
    wanted = set(codes)
    reports = _load(owner_id, wanted, day, (kinds.PLAN,), named)
    found = {code: _plan(reports[kinds.PLAN, code], named.get(code), day) for code in wanted}
    return {code: plan for code, plan in found.items() if plan}


def outlooks(owner_id: int, facts: Iterable[Facts], day: date, named: Named = _NOTHING_NAMED) -> dict[str, Outlook]:
    """One for each of the resources. A cluster's or group's has only what was reported under its own ID."""
    rated = {each.code: each.rated_power for each in facts}
    reports = _load(owner_id, rated, day, _FOR_ORDERS, named)
    outages = {
        code: tuple(spans(_once(reports[kinds.OUTAGE, code] + reports[kinds.LOAD_OUTAGE, code]))) for code in rated
    }
    adjustments = {code: _adjustments(reports[kinds.ADJUSTMENT, code]) for code in rated}
    units = {each.unit for code in rated for each in outages[code] + adjustments[code] if each.unit}
    unit_powers = _unit_powers(owner_id, units, day)
    constraints = _constraints(_once(reports[kinds.CONSTRAINT, ""]), day)
    return {
        code: Outlook(
            code=code,
            day=day,
            rated=power or None,
            unit_powers=unit_powers,
            plan=_plan(reports[kinds.PLAN, code], named.get(code), day),
            outages=outages[code],
            adjustments=adjustments[code],
            sensitivities=tuple(_sensitivities(reports[kinds.SENSITIVITIES, code], day)),
            costs=_by_name(reports[kinds.COSTS, code], day),
            constraints=tuple(each for each in constraints if code in each.sensitivities),
        )
        for code, power in rated.items()
    }


def spans(reports: Iterable[Report]) -> Iterator[Outage]:
    """The stretches of outages in which something is out, and every stretch of an adjustment."""
    for report in reports:
        for series in report.series:
            named = (series.technical_resource or series.subject).strip()
            for period, power in blocks(series):
                if power or report.document_type == kinds.ADJUSTMENT:
                    yield Outage(
                        start=period.start,
                        end=period.end,
                        power=power,
                        unit=named if resource_kind(named) == "TR" else "",
                        reason=series.reason or "",
                        draw=report.document_type == kinds.LOAD_OUTAGE,
                        planned=series.business_type == kinds.PLANNED_WORK,
                        document_pk=report.document_id,
                    )


def _load(
    owner_id: int, codes: Collection[str], day: date, document_types: tuple[str, ...], named: Named
) -> dict[tuple[str, str], list[Report]]:
    """By type and resource, the highest rank last. All constraints stand under the empty code."""
    reports = Report.objects.on(day, *document_types).filter(owner=owner_id)
    if len(codes) <= _MOST_PARAMETERS:
        reports = reports.filter(Q(code__in=list(codes)) | Q(document_type=kinds.CONSTRAINT))
    wanted = Q(current=True)
    if numbers := {version for _identification, version in named.values() if version}:
        # An order may know the plan by its author's ID and version, or by those of our copy.
        older = Q(version__in=numbers) | Q(document__version__in=numbers)
        wanted |= older & Q(document_type=kinds.PLAN) & ~Q(document__status__in=NOT_IN_EFFECT)
        reports = reports.annotate(copy_id=F("document__document_id"), copy_version=F("document__version"))
    found = defaultdict(list)
    for report in reports.filter(wanted).by_rank():
        code = "" if report.document_type == kinds.CONSTRAINT else report.code
        found[report.document_type, code].append(report)
    return found


def _once(reports: list[Report]) -> list[Report]:
    """A data provider may forward each version under a new ID. Only the author's highest counts, and only once."""
    highest: dict[tuple[str, str], int] = defaultdict(int)
    for report in reports:
        name = (report.author, report.identification)
        highest[name] = max(highest[name], report.version)
    distinct = {
        (report.author, report.identification, bytes(report.packed)): report
        for report in reports
        if report.version == highest[report.author, report.identification]
    }
    return list(distinct.values())


def _plan(reports: list[Report], name: tuple[str, int | None] | None, day: date) -> Plan | None:
    current = [report for report in reports if report.current]
    asked_for = [report for report in reports if name in _names_of(report)] if name and name[1] else []
    if not (asked_for or current):
        return None
    report = (asked_for or current)[-1]
    series = _by_name([report], day)
    # A plan that begins during the day under a new ID leaves the hours before it to its author's older one.
    if any(None in values for values in series.values()):
        older = _by_name([each for each in current if each.author == report.author], day)
        series = {name: filled(values, older.get(name, values)) for name, values in series.items()}
    return Plan(
        day=day,
        identification=report.identification,
        version=report.version,
        author=report.author,
        by_agent=report.by_agent,
        document_pk=report.document_id,
        named=bool(asked_for),
        series=series,
    )


def _names_of(report: Any) -> list[tuple[str, int]]:
    return [(report.identification, report.version), (report.copy_id, report.copy_version)]


def _by_name(reports: Iterable[Report], day: date) -> dict[str, Values]:
    """In each quarter hour, the last report that states a value holds."""
    found: dict[str, Values] = {}
    for report in reports:
        for series in report.series:
            if kind := kinds.kind_of(report.document_type, series):
                values = on_day(series, day)
                found[kind.name] = filled(values, found[kind.name]) if kind.name in found else values
    return found


def _adjustments(reports: list[Report]) -> tuple[Outage, ...]:
    """Targets do not add up: for each TR, the youngest document holds."""
    stretches = list(spans(reports))
    youngest = {each.unit: each.document_pk for each in stretches}
    return tuple(each for each in stretches if each.document_pk == youngest[each.unit])


def _unit_powers(owner_id: int, units: Collection[str], day: date) -> dict[str, Decimal]:
    if not units:
        return {}
    states = UnitState.objects.filter(owner=owner_id).on(day)
    if len(units) <= _MOST_PARAMETERS:
        states = states.filter(code__in=list(units))
    return dict(states.values_list("code", "rated_power"))


def _signed(series: Iterable[Series], day: date) -> Values:
    """One resource's sensitivity as a factor. It may come as two series, one for each direction."""
    totals: list[Decimal | None] = [None] * quarter_hours(day)
    for each in series:
        scale = Decimal("0.01") if each.unit == kinds.PERCENT else Decimal(1)
        sign = -1 if each.direction == kinds.DOWN else 1
        for index, value in enumerate(on_day(each, day)):
            if value is not None and value != kinds.NO_SET_POINT:
                totals[index] = (totals[index] or 0) + sign * scale * value
    return tuple(totals)


def _sensitivities(reports: list[Report], day: date) -> Iterator[Sensitivity]:
    for author, report in {report.author: report for report in reports}.items():
        by_element = defaultdict(list)
        for series in report.series:
            if series.business_type == kinds.SENSITIVITY:
                by_element[series.grid_element.code if series.grid_element else ""].append(series)
        for element, series_of_element in by_element.items():
            yield Sensitivity(element=element, author=author, values=_signed(series_of_element, day))


def _constraints(reports: list[Report], day: date) -> list[Constraint]:
    """Without a data provider, each receiver gets its own part of one constraint; here they are one again."""
    found: dict[tuple[object, ...], Constraint] = {}
    nothing: Values = (None,) * quarter_hours(day)
    for report in reports:
        limits, acting = {}, defaultdict(list)
        for series in report.series:
            if series.business_type == kinds.LIMIT:
                limits[series.direction] = on_day(series, day)
            else:
                acting[series.subject].append(series)
        constraint = Constraint(
            element=report.code,
            author=report.author,
            document_pk=report.document_id,
            up=limits.get(kinds.UP, nothing),
            down=limits.get(kinds.DOWN, nothing),
            sensitivities={code: _signed(series, day) for code, series in acting.items()},
        )
        key = (constraint.element, constraint.author, constraint.up, constraint.down)
        others = found[key].sensitivities if key in found else {}
        found[key] = replace(constraint, sensitivities=others | constraint.sensitivities)
    return list(found.values())
