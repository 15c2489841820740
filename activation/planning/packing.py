"""Series as the compressed bytes that a report stores. Pure."""

import json
import zlib
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from rd2portal.formats.days import Period
from rd2portal.formats.parties import Party
from rd2portal.formats.planning.values import MINUTE, GridElement, Series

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
