"""The day's axis, and the megawatts of all plants stacked over it. Places are per cent of the day, as text."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from activation.desk.watch.effects import Power
from activation.power.offers import ZERO
from activation.power.spans import instant
from rd2portal.formats.days import day_bounds

# From the bottom up: the figures of `Power`, with the tone of each.
LAYERS = (
    ("confirmed", "success"),
    ("unanswered", "info"),
    ("at_provider", "info"),
    ("not_arrived", "warning"),
    ("requested", "warning"),
    ("declined", "danger"),
    ("rejected", "danger"),
)
_HEIGHT = 100


class Tick(NamedTuple):
    place: str
    text: str


class Layer(NamedTuple):
    tone: str
    path: str


@dataclass(frozen=True, slots=True)
class Chart:
    quarter_hours: int
    peak: Decimal
    layers: list[Layer]


def share(day: date, moment: datetime) -> float:
    start, end = day_bounds(day)
    return 100 * (moment - start) / (end - start)


def percent(value: float | Decimal) -> str:
    return f"{value:.2f}%"


def ticks(day: date) -> list[Tick]:
    """By the clock, so that they are not evenly spaced on the days when it changes."""
    return [Tick(percent(share(day, instant(day, time(hour)))), f"{hour:02}") for hour in range(3, 24, 3)]


def chart_of(powers: Sequence[Power]) -> Chart | None:
    """None where there is nothing to draw."""
    peak = max(sum((getattr(power, name) for name, _tone in LAYERS), ZERO) for power in powers)
    if not peak:
        return None
    tops, layers = [ZERO] * len(powers), []
    for name, tone in LAYERS:
        if any(getattr(power, name) for power in powers):
            tops = [top + getattr(power, name) for top, power in zip(tops, powers, strict=True)]
            layers.append(Layer(tone, _steps([_HEIGHT - top * _HEIGHT / peak for top in tops])))
    return Chart(len(powers), peak, layers[::-1])  # Each reaches down to zero, so the highest is drawn first.


def _steps(levels: Sequence[Decimal]) -> str:
    steps = "".join(f"V{level:.1f}h{len(list(run))}" for level, run in groupby(levels))
    return f"M0 {_HEIGHT}{steps}V{_HEIGHT}z"
