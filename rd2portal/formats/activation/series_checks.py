"""The rules that decide what a series means: its day, its positions, its values and its resource."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from rd2portal.formats.activation import codes, rules
from rd2portal.formats.activation.values import ActivationDocument, ActivationSeries, Schedule, idle_quantity
from rd2portal.formats.codes import label
from rd2portal.formats.common_rules import IDENTIFIER, check_party
from rd2portal.formats.days import QUARTER_HOUR, Period, german_day, quarter_hour_text
from rd2portal.formats.elements.layouts import RESOURCE_ID
from rd2portal.formats.elements.lexical import write_period
from rd2portal.formats.findings import FieldPath, Finding, Rule
from rd2portal.formats.identifiers import resource_id_fault
from rd2portal.formats.text import Text

_THREE_DECIMALS = Decimal("0.001")


def check_series(document: ActivationDocument) -> Iterator[Finding]:
    yield from _check_day(document)
    for index, series in enumerate(document.series):
        at = ("series", index)
        yield from _check_identifiers(series, at)
        if index:
            yield from _check_second(document.series[0], series, at)
        if series.unit == codes.PERCENT:
            yield from _check_percentages(series, at)
        if document.document_type == codes.ORDER:
            yield from _check_idle(series, at)


def _check_day(document: ActivationDocument) -> Iterator[Finding]:
    period, resource = document.period, document.resource
    whole = Period.of_day(german_day(period.start + (period.end - period.start) / 2))
    if period != whole:
        found, expected = write_period(period), write_period(whole)
        yield rules.WHOLE_DAY.finding(("period",), resource=resource, found=found, expected=expected)
    for name in ("series", "schedules"):
        for index, series in enumerate(getattr(document, name)):
            yield from _check_quarter_hours(series, (name, index), document, whole)


def _check_quarter_hours(
    series: ActivationSeries | Schedule, at: FieldPath, document: ActivationDocument, whole: Period
) -> Iterator[Finding]:
    resource = document.resource
    if series.period != document.period:
        found, expected = write_period(series.period), write_period(document.period)
        yield rules.SAME_PERIOD.finding((*at, "period"), resource=resource, found=found, expected=expected)
    if len(series.quantities) != (count := (whole.end - whole.start) // QUARTER_HOUR):
        day = Text(f"{whole.day:%d.%m.%Y}", whole.day.isoformat())
        yield rules.QUARTER_HOURS.finding(
            (*at, "quantities"), resource=resource, found=len(series.quantities), expected=count, day=day
        )
    shift = 0  # A gap shifts all later positions, which is one mistake.
    for index, position in enumerate(series.positions or ()):
        if position - (index + 1) not in (0, shift):
            yield rules.POSITIONS.finding(
                (*at, "positions", index), resource=resource, found=position, expected=index + 1
            )
        shift = position - (index + 1)


def _check_identifiers(series: ActivationSeries, at: FieldPath) -> Iterator[Finding]:
    resource = series.resource
    if fault := resource_id_fault(resource, "CAB"):
        well_formed = RESOURCE_ID.fullmatch(resource) and not resource.startswith("D")
        broken = IDENTIFIER if well_formed else rules.RESOURCE_ID
        yield broken.finding((*at, "resource"), resource=resource, found=resource, fault=fault)
    yield from check_party(series.provider, (*at, "provider"), resource)
    if series.origin:
        yield from check_party(series.origin.sender, (*at, "origin", "sender"), resource)


def _check_second(first: ActivationSeries, second: ActivationSeries, at: FieldPath) -> Iterator[Finding]:
    resource = second.resource
    if resource != first.resource:
        yield rules.ONE_RESOURCE.finding((*at, "resource"), resource=resource, found=resource, expected=first.resource)
    if second.direction == first.direction:
        found = label(codes.DIRECTIONS, second.direction)
        yield rules.ONE_PER_DIRECTION.finding((*at, "direction"), resource=resource, found=found)
    if second.series_id == first.series_id:
        yield rules.SERIES_ID.finding((*at, "series_id"), resource=resource, found=second.series_id)


def _check_percentages(series: ActivationSeries, at: FieldPath) -> Iterator[Finding]:
    quantities = series.quantities
    if max(quantities) > 100:
        for index, quantity in enumerate(quantities):
            if quantity > 100:
                yield _at_quarter_hour(rules.PERCENT_RANGE, series, at, index, expected="0–100")
    if not all(map(_THREE_DECIMALS.same_quantum, quantities)):
        index = next(index for index, quantity in enumerate(quantities) if not _THREE_DECIMALS.same_quantum(quantity))
        yield _at_quarter_hour(rules.PERCENT_DECIMALS, series, at, index, expected=f"{quantities[index]:.3f}")


def _check_idle(series: ActivationSeries, at: FieldPath) -> Iterator[Finding]:
    idle = idle_quantity(series.business_type)
    measures = {reason.position for reason in series.interval_reasons}
    odd = [place for place, quantity in enumerate(series.quantities, 1) if quantity != idle and place not in measures]
    if odd:
        yield _at_quarter_hour(rules.IDLE_QUANTITY, series, at, odd[0] - 1, expected=idle, count=len(odd))


def _at_quarter_hour(broken: Rule, series: ActivationSeries, at: FieldPath, index: int, **values: Any) -> Finding:
    return broken.finding(
        (*at, "quantities", index),
        resource=series.resource,
        found=series.quantities[index],
        time=quarter_hour_text(series.period, index + 1),
        **values,
    )
