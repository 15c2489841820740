"""The map: plants as dots between lines of latitude and longitude. It needs no tiles, and so no other host."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from statistics import median
from typing import NamedTuple

from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from activation.desk.watch.live import Running, Situation
from activation.desk.watch.pages import wording
from activation.desk.watch.places import Places, Point, places_of
from rd2portal.web import display

WIDTH, HEIGHT = 400, 300
_MARGIN = 28
_KM_A_DEGREE = 111.2
_LEAST_KM = 4
_MOST_DOTS = 150  # Beyond this, neighbours share a dot, which has the colour of the worst of them.
_MOST_LABELS = 6
_DEGREES = ("0.01", "0.02", "0.05", "0.1", "0.2", "0.5", "1", "2", "5")
_KILOMETRES = (200, 100, 50, 20, 10, 5, 2, 1)


class Dot(NamedTuple):
    x: int
    y: int
    radius: int
    plants: Sequence[Running]  # The worst first.

    @property
    def tone(self) -> str:
        return wording.TONES[self.plants[0].phase.condition]

    @property
    def title(self) -> str:
        worst = self.plants[0]
        others = f" (+{len(self.plants) - 1})" if len(self.plants) > 1 else ""
        return f"{worst.course.name}: {worst.phase.condition.label}{others}"


class Label(NamedTuple):
    x: int
    y: int
    text: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Map:
    dots: SafeString  # Drawn here and remembered, since a template would take longer than all the rest.
    idle: str  # A path with a point for each TR that has no order now.
    parallels: list[Label]
    meridians: list[Label]
    places: list[Label]
    scale: Label | None  # Its x is the length of the bar.
    unplaced: int  # Plants that run and have no coordinates.


class _Projection:
    """Equal distances north and east are equally long on the page."""

    def __init__(self, points: Sequence[Point]) -> None:
        latitudes, longitudes = zip(*points, strict=True)
        self.centre = Point((min(latitudes) + max(latitudes)) / 2, (min(longitudes) + max(longitudes)) / 2)
        self.km_east = _KM_A_DEGREE * math.cos(math.radians(self.centre.latitude))
        height = max((max(latitudes) - min(latitudes)) * _KM_A_DEGREE, _LEAST_KM)
        width = max((max(longitudes) - min(longitudes)) * self.km_east, _LEAST_KM)
        self.pixels_a_km = min((WIDTH - 2 * _MARGIN) / width, (HEIGHT - 2 * _MARGIN) / height)

    def x(self, longitude: float) -> int:
        return round(WIDTH / 2 + (longitude - self.centre.longitude) * self.km_east * self.pixels_a_km)

    def y(self, latitude: float) -> int:
        return round(HEIGHT / 2 - (latitude - self.centre.latitude) * _KM_A_DEGREE * self.pixels_a_km)


@lru_cache(maxsize=8)
def map_of(situation: Situation, owner_ids: tuple[int, ...], master_data_stamp: int, _language: str) -> Map:
    """It frames the plants that have an order today, so that it stands still while orders start and end."""
    places = places_of(owner_ids, situation.quarter, master_data_stamp)
    points = {
        (course.owner_id, course.resource): [
            point for code in (course.resource, *course.members) for point in places.get((course.owner_id, code), ())
        ]
        for course in situation.courses(situation.today)
    }
    running = [(each, points[each.course.owner_id, each.course.resource]) for each in situation.running]
    unplaced = sum(not theirs for _plant, theirs in running)
    framed = [point for theirs in points.values() for point in theirs]
    if not framed:
        return Map(dots=SafeString(), idle="", parallels=[], meridians=[], places=[], scale=None, unplaced=unplaced)
    view = _Projection(framed)
    kilometres = next((km for km in _KILOMETRES if km * view.pixels_a_km <= WIDTH / 4), 1)
    parallels = _degrees(view.centre.latitude, HEIGHT / view.pixels_a_km / _KM_A_DEGREE)
    meridians = _degrees(view.centre.longitude, WIDTH / view.pixels_a_km / view.km_east)
    return Map(
        dots=format_html_join(
            "",
            '<a href="{}" tabindex="-1"><circle class="paint-{}" cx="{}" cy="{}" r="{}"><title>{}</title></circle></a>',
            [
                (wording.order_url(dot.plants[0].phase), dot.tone, dot.x, dot.y, dot.radius, dot.title)
                for dot in _dots(running, view)
            ],
        ),
        idle=_idle(places, view),
        parallels=[Label(0, view.y(float(each)), f"{display.number(each)}°") for each in parallels],
        meridians=[Label(view.x(float(each)), 0, f"{display.number(each)}°") for each in meridians],
        places=list(_places(running, view)),
        scale=Label(round(kilometres * view.pixels_a_km), 0, f"{kilometres} km"),
        unplaced=unplaced,
    )


def _dots(running: Sequence[tuple[Running, Sequence[Point]]], view: _Projection) -> list[Dot]:
    """The worst come last, and so lie on top."""
    spots = [(plant, view.x(each.longitude), view.y(each.latitude)) for plant, theirs in running for each in theirs]
    cell = 3 if len(spots) <= _MOST_DOTS else 20
    shared: dict[tuple[int, int], tuple[int, int, dict[int, Running]]] = {}
    for plant, x, y in spots:
        shared.setdefault((x // cell, y // cell), (x, y, {}))[2][id(plant)] = plant
    powers = [_power(plants.values()) for _x, _y, plants in shared.values()]
    largest = max(powers, default=0) or 1
    dots = [
        Dot(x, y, round(4 + 5 * math.sqrt(power / largest)), list(plants.values()))
        for (x, y, plants), power in zip(shared.values(), powers, strict=True)
    ]
    return dots[::-1]


def _power(plants: Iterable[Running]) -> float:
    sides = (side for each in plants for side in (each.quarter.less, each.quarter.more))
    return float(sum(max(side.ordered + side.rejected + side.requested, side.in_effect) for side in sides))


def _idle(places: Places, view: _Projection) -> str:
    spots = {(view.x(each.longitude), view.y(each.latitude)) for theirs in places.values() for each in theirs}
    thinned = {(x // 8, y // 8): (x, y) for x, y in sorted(spots) if 0 < x < WIDTH and 0 < y < HEIGHT}
    return "".join(f"M{x} {y}h0" for x, y in thinned.values())


def _degrees(centre: float, extent: float) -> list[Decimal]:
    """Up to four round values, none of them at the very edge."""
    step = next((Decimal(each) for each in _DEGREES if extent / float(each) <= 4), Decimal(10))
    first, last = (centre - extent * 0.42) / float(step), (centre + extent * 0.42) / float(step)
    return [number * step for number in range(math.ceil(first), math.floor(last) + 1)]


def _places(running: Sequence[tuple[Running, Sequence[Point]]], view: _Projection) -> Iterator[Label]:
    """The places of the largest measures, each above its plants, as far as they do not cover each other."""
    by_place: dict[str, list[Point]] = defaultdict(list)
    for plant, theirs in running:
        if theirs and plant.phase.measure and plant.phase.measure.place:
            by_place[plant.phase.measure.place] += theirs
    shown: list[Label] = []
    for place, theirs in sorted(by_place.items(), key=lambda each: -len(each[1]))[:_MOST_LABELS]:
        x = min(max(view.x(median(each.longitude for each in theirs)), 70), WIDTH - 70)
        label = Label(x, view.y(max(each.latitude for each in theirs)) - 13, place)
        if all(abs(label.x - other.x) > 120 or abs(label.y - other.y) > 14 for other in shown):
            shown.append(label)
            yield label
