"""From a document to its reports, one for each resource. Pure, so that the migration can use it too."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from activation.planning.packing import pack
from rd2portal.formats import versions
from rd2portal.formats.days import QUARTER_HOUR, Period, german_day
from rd2portal.formats.parties import Origin, Role
from rd2portal.formats.planning.blocks import on_day
from rd2portal.formats.planning.series import LIMIT
from rd2portal.formats.planning.values import MINUTE, PlanningDocument, Series


def counterpart(series: Series, others: Sequence[Series]) -> Series | None:
    """The same series in another version of one resource's document: by its codes, or else by its ID."""
    alike = [other for other in others if _identity(other) == _identity(series)]
    alike += [other for other in others if other.series_id == series.series_id and _kind(other) == _kind(series)]
    return alike[0] if alike else None


def _kind(series: Series) -> tuple[object, ...]:
    element = series.grid_element and series.grid_element.code
    return series.subject, series.business_type, series.direction, series.unit, element


def _identity(series: Series) -> tuple[object, ...]:
    return _kind(series), series.status, series.requester and series.requester.mp_id


def by_resource(value: PlanningDocument, resource_of: Mapping[str, str]) -> dict[str, list[Series]]:
    """`resource_of` gives a TR's SR. A constraint is not split, since its sum runs over all its resources."""
    if value.withdrawn:
        return {}
    if value.format == versions.CONSTRAINT:
        limits = [series for series in value.series if series.business_type == LIMIT]
        return {series.subject: list(value.series) for series in limits[:1]}
    shares = defaultdict(list)
    for series in value.series:
        shares[resource_of.get(series.subject, series.subject)].append(series)
    return dict(shares)


def completed(series: Series, earlier: Sequence[Series], whole: Period) -> Series:
    """A series that begins during the day, with the quarter hours before it taken from the earlier version."""
    before = counterpart(series, earlier)
    if before is None or not whole.start <= before.period.start < series.period.start or series.positions:
        return series
    first, last = ((each.period.start - whole.start) // QUARTER_HOUR for each in (before, series))
    kept = tuple(value or Decimal(0) for value in on_day(before, whole.day)[first:last])
    return replace(series, period=Period(before.period.start, series.period.end), quantities=kept + series.quantities)


def report_fields(
    value: PlanningDocument, series: list[Series], earlier: Sequence[Series], agent: str
) -> dict[str, Any]:
    """A `Report`'s fields, from one resource's series in this version and in the one before."""
    origin = (value.sender_role == Role.DATA_PROVIDER and series[0].origin) or Origin()
    author = (origin.sender or value.sender).mp_id
    if value.format == versions.PLANNING:
        series = [completed(each, earlier, value.period) for each in series]
    return {
        "document_type": value.document_type,
        "day": value.day,
        "last_day": max(value.day, german_day(value.period.end - MINUTE)),
        "author": author,
        "identification": origin.document_id or value.document_id,
        "version": origin.version or value.version,
        "created_at": origin.created_at or value.created_at,
        "by_agent": author == agent,
        "all_zero": not any(any(each.quantities) for each in series),
        "packed": pack(series),
    }
