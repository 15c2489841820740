"""A series' values laid out in time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import groupby

from rd2portal.formats.days import QUARTER_HOUR, Period
from rd2portal.formats.planning.values import Series

# One for each quarter hour of a day; None where nothing is stated.
Values = tuple[Decimal | None, ...]


def blocks(series: Series) -> Iterator[tuple[Period, Decimal]]:
    """Each stretch over which the value stays the same."""
    positions = series.positions or range(1, len(series.quantities) + 1)
    points = zip(positions, series.quantities, strict=True)
    changes = [(next(same)[0], quantity) for quantity, same in groupby(points, key=lambda point: point[1])]
    starts = [series.period.start + (position - 1) * series.resolution for position, _quantity in changes]
    for start, end, (_position, quantity) in zip(starts, [*starts[1:], series.period.end], changes, strict=True):
        yield Period(start, end), quantity


def on_day(series: Series, day: date) -> Values:
    return within(series, Period.of_day(day))


def within(series: Series, whole: Period) -> Values:
    """A value for each quarter hour. Where it changes within one, the highest."""
    count = (whole.end - whole.start) // QUARTER_HOUR
    if (series.period, series.resolution, len(series.quantities)) == (whole, QUARTER_HOUR, count):
        return series.quantities
    values: list[Decimal | None] = [None] * count
    for period, quantity in blocks(series):
        for index in quarters(period, whole):
            held = values[index]
            values[index] = quantity if held is None else max(held, quantity)
    return tuple(values)


def quarters(period: Period, whole: Period) -> range:
    """The indexes of those quarter hours of `whole` that the period touches."""
    start, end = max(period.start, whole.start), min(period.end, whole.end)
    if start >= end:
        return range(0)
    return range((start - whole.start) // QUARTER_HOUR, -((whole.start - end) // QUARTER_HOUR))


def at_changes(series: Series, quantities: Sequence[Decimal]) -> Series:
    """The series with these values, one for each step of its resolution, given only where they change."""
    points = [next(same) for _quantity, same in groupby(enumerate(quantities, 1), key=lambda point: point[1])]
    positions = tuple(position for position, _quantity in points)
    return replace(
        series,
        quantities=tuple(quantity for _position, quantity in points),
        positions=None if positions[-1] == len(positions) else positions,
    )


def filled(values: Values, fallback: Values) -> Values:
    return tuple(other if value is None else value for value, other in zip(values, fallback, strict=True))
