"""From a document to what the books keep of it. Pure, so that the migration can use it too."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from rd2portal.formats import versions
from rd2portal.formats.days import QUARTER_HOUR, Period, german_day
from rd2portal.formats.parties import Origin, Party, Role
from rd2portal.formats.planning.blocks import on_day
from rd2portal.formats.planning.series import LIMIT
from rd2portal.formats.planning.values import MINUTE, GridElement, PlanningDocument, Series

_TEXTS = (
    *("series_id", "business_type", "direction", "connecting_area", "resource", "resource_scheme"),
    *("technical_resource", "drawing_resource", "acquiring_area", "unit", "status", "reason"),
)


def pack(series: Iterable[Series]) -> bytes:
    """Compressed JSON, without what only a forward adds."""
    return zlib.compress(json.dumps([_as_list(each) for each in series], separators=(",", ":")).encode(), 3)


def unpack(packed: bytes | memoryview) -> tuple[Series, ...]:
    return tuple(_from_list(*each) for each in json.loads(zlib.decompress(packed)))


def _as_list(series: Series) -> list[Any]:
    element = series.grid_element
    return [
        [getattr(series, name) for name in _TEXTS],
        [party and [party.mp_id, party.scheme] for party in (series.provider, series.requester)],
        element and [element.code, element.scheme],
        [int(series.period.start.timestamp()), int(series.period.end.timestamp()), series.resolution // MINUTE],
        series.positions,
        " ".join(map(str, series.quantities)),
    ]


def _from_list(texts: Any, parties: Any, element: Any, times: Any, positions: Any, quantities: str) -> Series:
    provider, requester = (party and Party(*party) for party in parties)
    start, end, minutes = times
    return Series(
        **dict(zip(_TEXTS, texts, strict=True)),
        provider=provider,
        requester=requester,
        grid_element=element and GridElement(*element),
        period=Period(datetime.fromtimestamp(start, UTC), datetime.fromtimestamp(end, UTC)),
        resolution=timedelta(minutes=minutes),
        positions=positions and tuple(positions),
        quantities=tuple(map(Decimal, quantities.split())),
    )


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


def columns(value: PlanningDocument, series: list[Series], earlier: Sequence[Series], agent: str) -> dict[str, Any]:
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
