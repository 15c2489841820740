"""Apply the six formats' rules. A table says which of them hold in which format."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from decimal import Decimal
from math import ceil

from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.common_rules import IDENTIFIER
from rd2portal.formats.days import QUARTER_HOUR, Period
from rd2portal.formats.elements.layouts import LAYOUTS, parts, value_of
from rd2portal.formats.elements.lexical import write_period
from rd2portal.formats.findings import Finding
from rd2portal.formats.identifiers import resource_id_fault
from rd2portal.formats.others import rules
from rd2portal.formats.others.notes import check_notes
from rd2portal.formats.others.step_checks import check_step
from rd2portal.formats.others.values import OtherDocument, Series
from rd2portal.formats.versions import Version

NO_ACTIVATION = 999  # Stands in planning data for a quarter hour without a set point.
Range = tuple[str, Callable[[Decimal], bool]]


def _same(series: Period, whole: Period, _made: datetime) -> bool:
    return series == whole


def _within(series: Period, whole: Period, _made: datetime) -> bool:
    return whole.start <= series.start and series.end <= whole.end


def _rest_of_day(series: Period, whole: Period, made: datetime) -> bool:
    """On the running day a series may leave out the quarter hours that had begun when the document was made."""
    latest = max(whole.start, made + QUARTER_HOUR)
    return series.end == whole.end and whole.start <= series.start <= latest


@dataclass(frozen=True, slots=True, kw_only=True)
class Demands:
    fits_day: Callable[[Period, Period, datetime], bool] | None = None  # None: the document is not about one day.
    every_position: bool = False  # Otherwise a value holds until the next position.
    series_in_withdrawal: int | None = None  # None: the format has no withdrawal.
    names_resource: bool = False
    may_be_instant: bool = False  # A measure can be lifted in the minute in which it starts.
    ranges: dict[str, Range] = field(default_factory=dict)  # By unit, where the schema does not see to it.


DEMANDS = {
    versions.PLANNING: Demands(
        fits_day=_rest_of_day,
        every_position=True,
        names_resource=True,
        ranges={"P1": ("0 … 100; 999", lambda value: value <= 100 or value == NO_ACTIVATION)},
    ),
    versions.OUTAGE: Demands(
        fits_day=_same, series_in_withdrawal=0, names_resource=True, ranges={"MAW": ("≥ 0", lambda value: value >= 0)}
    ),
    versions.CONSTRAINT: Demands(
        fits_day=_within,
        every_position=True,
        series_in_withdrawal=1,
        ranges={"C62": ("0 … 1", lambda value: value <= 1), "MAW": ("0 … 999999.999", lambda value: value < 10**6)},
    ),
    versions.COSTS: Demands(),
    versions.CASCADE: Demands(may_be_instant=True, ranges={"MAW": ("> 0", lambda value: value > 0)}),
    versions.STATUS_REQUEST: Demands(),
}


def check(value: OtherDocument, root: etree._Element, version: Version, now: datetime) -> Iterator[Finding]:
    demands = DEMANDS[value.format]
    yield from check_step(value, root, version)
    yield from _document(value, demands)
    seen: set[str] = set()
    for index, (series, (element, _resources)) in enumerate(zip(value.series, parts(root), strict=True)):
        of_period = list(_period(series, element, value, demands))
        findings = [*_names(series, seen, demands), *of_period]
        if not of_period:  # Positions are counted within the period.
            findings += _positions(series, element, demands)
        findings += _range(element, demands)
        resource = series.resources[0] if series.resources else ""
        yield from (replace(each, field=("series", index, *each.field), resource=resource) for each in findings)
        seen.add(series.series_id)
    yield from check_notes(root, version)


def _document(document: OtherDocument, demands: Demands) -> Iterator[Finding]:
    if period := document.period:
        if demands.fits_day and not period.is_whole_day:
            nearest = Period.of_day(Period(period.start + timedelta(hours=2), period.end).day)
            yield rules.WHOLE_DAY.finding(("period",), found=write_period(period), expected=write_period(nearest))
        elif period.end <= period.start and LAYOUTS[document.format].period:
            yield rules.PERIOD_ORDER.finding(("period",), found=write_period(period))
    if demands.series_in_withdrawal is not None:
        has_too_many = document.withdrawn and len(document.series) > demands.series_in_withdrawal
        says_nothing = not document.withdrawn and not document.series
        if has_too_many or says_nothing:
            yield rules.WITHDRAWAL.finding(("withdrawn",))


def _names(series: Series, seen: set[str], demands: Demands) -> Iterator[Finding]:
    if series.series_id in seen:
        yield rules.SERIES_ID.finding(("series_id",), found=series.series_id)
    if demands.names_resource and not series.resources:
        yield rules.NAMES_RESOURCE.finding(("resources",), found=series.series_id)
    for code in series.resources:
        if fault := resource_id_fault(code):
            yield IDENTIFIER.finding(("resources",), found=code, fault=fault)


def _period(series: Series, element: etree._Element, document: OtherDocument, demands: Demands) -> Iterator[Finding]:
    period, whole = series.period, document.period
    if period is None or whole is None:
        return
    if period.end < period.start or (period.end == period.start and not demands.may_be_instant):
        yield rules.PERIOD_ORDER.finding(("period",), found=write_period(period))
    elif demands.fits_day:
        off_grid = (period.start - whole.start) % QUARTER_HOUR or (period.end - whole.end) % QUARTER_HOUR
        if off_grid or not demands.fits_day(period, whole, document.created_at):
            yield rules.SERIES_PERIOD.finding(("period",), found=write_period(period), expected=write_period(whole))
        elif (repeated := _repeated_period(element)) not in (None, write_period(whole)):
            yield rules.SERIES_PERIOD.finding(found=repeated, expected=write_period(whole))


def _repeated_period(element: etree._Element) -> str | None:
    """An outage's series gives its period a second time, as dates and times."""
    names = [f"{{*}}{side}_DateAndOrTime.{part}" for side in ("start", "end") for part in ("date", "time")]
    texts = [value_of(element.find(name)).strip() for name in names]
    return "{}T{}/{}T{}".format(*texts).replace(":00Z", "Z") if texts[0] else None


def _positions(series: Series, element: etree._Element, demands: Demands) -> Iterator[Finding]:
    if series.period is None or demands.may_be_instant:  # There the schema allows only position 1.
        return
    positions = [int(_digits(each)) for each in element.iter("{*}Pos", "{*}position")]
    by_minute = value_of(element.find("*/{*}resolution")).strip().endswith(("T1M", "T60S"))
    resolution = timedelta(minutes=1) if by_minute else QUARTER_HOUR
    last = ceil((series.period.end - series.period.start) / resolution)
    if demands.every_position:
        if positions != list(range(1, last + 1)):
            index = next((at for at, position in enumerate(positions) if position != at + 1), len(positions) - 1)
            yield rules.EVERY_POSITION.finding(("points", index), found=positions[index], expected=last)
        return
    for index, (previous, position) in enumerate(zip([0, *positions], positions, strict=False)):
        highest = 1 if index == 0 else last
        if not previous < position <= highest:
            yield rules.RISING_POSITIONS.finding(("points", index), found=position, expected=last)
            return


def _range(element: etree._Element, demands: Demands) -> Iterator[Finding]:
    unit = value_of(next(element.iterchildren("{*}MeasurementUnit", "{*}quantity_Measure_Unit.name"))).strip()
    if unit in demands.ranges:
        expected, holds = demands.ranges[unit]
        for index, quantity in enumerate(element.iter("{*}Qty", "{*}quantity")):
            if not holds(Decimal(_digits(quantity) or 0)):
                yield rules.RANGE.finding(("points", index), found=_digits(quantity), expected=expected)


def _digits(element: etree._Element) -> str:
    return value_of(element).strip()
