"""Where an operator's plants stand, by their TRs' coordinates."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from django.db.models import Max

from rd2portal.formats.days import german_day
from stammdaten.models import State, Unit


class Point(NamedTuple):
    latitude: float
    longitude: float


Places = Mapping[tuple[int, str], Sequence[Point]]  # By owner and SR.

# Germany with its offshore areas. One mistyped coordinate would otherwise shrink all other plants to a dot.
_SOUTH_WEST, _NORTH_EAST = Point(46, 3), Point(57, 16)


def master_data_stamp() -> int:
    """Rises whenever master data change."""
    return State.objects.aggregate(newest=Max("pk"))["newest"] or 0


@lru_cache(maxsize=8)
def places_of(owner_ids: tuple[int, ...], quarter: datetime, _stamp: int) -> Places:
    """The coordinates come with the operator's report."""
    states = State.objects.filter(owner__in=owner_ids).on(german_day(quarter))
    units = Unit.objects.filter(revision__in=states.values("operator_report"))
    of_report = defaultdict(list)
    for report, latitude, longitude in units.values_list("revision", "latitude", "longitude"):
        if latitude is not None and longitude is not None and _is_in_germany(Point(float(latitude), float(longitude))):
            of_report[report].append(Point(float(latitude), float(longitude)))
    plants = states.values_list("owner", "code", "operator_report")
    return {(owner_id, code): of_report[report] for owner_id, code, report in plants if report in of_report}


def _is_in_germany(point: Point) -> bool:
    return all(low <= value <= high for low, value, high in zip(_SOUTH_WEST, point, _NORTH_EAST, strict=True))
