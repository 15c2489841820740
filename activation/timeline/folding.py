"""From an order's versions and answers to what holds in each quarter hour. Pure: no Django, no clock.

Positions count a day's quarter hours from 1.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from activation.curves import Curve
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR, midnight

_REFUSED_SERIES = "A57"
_KILOWATT = Decimal("0.001")


class State(StrEnum):
    HOLDS = "holds"  # Ordered, and the last receiver has it.
    PENDING = "pending"  # Ordered, but the last receiver has not accepted it yet.
    LINGERING = "lingering"  # The last receiver has it, while a version that changes it is pending.
    REJECTED = "rejected"  # The newest version asked for it and was rejected.


class Cell(NamedTuple):
    """What one quarter hour of one direction says. An answer's cell has no reason."""

    business_type: str
    unit: str
    value: Decimal
    reason: str = ""


Place = tuple[str, int]  # Direction and position.


@dataclass(frozen=True, slots=True)
class Answer:
    key: int
    counts_from: int
    curves: Sequence[Curve]


@dataclass(frozen=True, slots=True, kw_only=True)
class Version:
    key: int
    cells: dict[Place, Cell]
    counts_from: int  # Where it has arrived, the position of its arrival; until then that of its sending.
    arrived: bool = True
    rejected: bool = False
    requester: str = ""
    answers: Sequence[Answer] = ()  # Oldest first.


class Entry(NamedTuple):
    """All that the timeline says of a quarter hour."""

    state: State
    version: int
    cell: Cell
    requester: str
    answer: int | None = None
    confirmed: Cell | None = None  # None beside an answer: it refuses the series, or leaves it out.


class Run(NamedTuple):
    direction: str
    first: int
    last: int
    entry: Entry


def position_of(day: date, instant: datetime) -> int:
    """The quarter hour that runs at an instant: 1 before the day, and beyond the last one after it."""
    return max((instant - midnight(day)) // QUARTER_HOUR + 1, 1)


def cells_of(curves: Sequence[Curve]) -> dict[Place, Cell]:
    """An order's quarter hours with a measure."""
    return {
        (curve.direction, position): Cell(curve.business_type, curve.unit, curve.quantities[position - 1], reason)
        for curve in curves
        for position, reason in curve.marks.items()
    }


def fold(versions: Sequence[Version]) -> list[Run]:
    """The runs of equal quarter hours of one order. `versions` are those that were sent, lowest first."""
    live = [version for version in versions if not version.rejected]
    ordered = _governed(live)
    arrived = _governed([version for version in live if version.arrived])
    requesters = _requesters(versions)
    entries: list[tuple[Place, Entry]] = []

    def note(place: Place, version: Version, state: State) -> None:
        answer, confirmed = _answer_at(version, place)
        entry = Entry(state, version.key, version.cells[place], requesters[version.key][place], answer, confirmed)
        entries.append((place, entry))

    def agree(place: Place, version: Version, others: dict[Place, Version]) -> bool:
        return place in others and others[place].cells[place] == version.cells[place]

    for place, version in arrived.items():
        note(place, version, State.HOLDS if agree(place, version, ordered) else State.LINGERING)
    for place, version in ordered.items():
        if not agree(place, version, arrived):
            note(place, version, State.PENDING)
    if versions and versions[-1].rejected:
        for place, version in _governed(versions[-1:]).items():
            if not agree(place, version, ordered):
                note(place, version, State.REJECTED)
    return list(_runs(entries))


def reign(starts: Sequence[int], position: int) -> int | None:
    """Of versions that count from these positions, the index of the last that has begun by a position."""
    return next((index for index in reversed(range(len(starts))) if starts[index] <= position), None)


def deviates(ordered: Cell, confirmed: Cell | None, rated_power: Callable[[], Decimal | None]) -> bool:
    """Whether an answer gives another value. Per cent and megawatts compare by the rated power, to the kilowatt."""
    if confirmed is None or ordered.business_type != confirmed.business_type:
        return True
    if ordered.unit == confirmed.unit:
        return ordered.value != confirmed.value
    rated = rated_power()
    if not rated:
        return True
    percent, megawatts = (ordered, confirmed) if ordered.unit == codes.PERCENT else (confirmed, ordered)
    return abs(percent.value * rated / 100 - megawatts.value) >= _KILOWATT


def confirmation(curves: Sequence[Curve], place: Place) -> Cell | None:
    """What an answer says of a quarter hour."""
    direction, position = place
    for curve in curves:
        if curve.direction == direction and all(reason.code != _REFUSED_SERIES for reason in curve.reasons):
            return Cell(curve.business_type, curve.unit, curve.quantities[position - 1])
    return None


def _governed(versions: Sequence[Version]) -> dict[Place, Version]:
    """The measures that result where each version displaces the lower ones from its own start on."""
    found: dict[Place, Version] = {}
    displaced_from = None
    for version in reversed(versions):
        for place in version.cells:
            if version.counts_from <= place[1] and (displaced_from is None or place[1] < displaced_from):
                found[place] = version
        displaced_from = min(version.counts_from, displaced_from or version.counts_from)
    return found


def _requesters(versions: Sequence[Version]) -> dict[int, dict[Place, str]]:
    """A quarter hour that a version only repeats stays with whoever had asked for it."""
    found: dict[int, dict[Place, str]] = {}
    before: Version | None = None
    for version in versions:
        found[version.key] = {
            place: found[before.key][place] if before and before.cells.get(place) == cell else version.requester
            for place, cell in version.cells.items()
        }
        if not version.rejected:
            before = version
    return found


def _answer_at(version: Version, place: Place) -> tuple[int | None, Cell | None]:
    """The first answer speaks for the whole version, a later one from its arrival on."""
    if not version.answers:
        return None, None
    answer = version.answers[reign([each.counts_from for each in version.answers], place[1]) or 0]
    return answer.key, confirmation(answer.curves, place)


def _runs(entries: list[tuple[Place, Entry]]) -> Iterator[Run]:
    run = None
    for (direction, position), entry in sorted(entries, key=lambda each: (each[1].state, each[0])):
        if run and (run.direction, run.last + 1, run.entry) == (direction, position, entry):
            run = Run(direction, run.first, position, entry)
            continue
        if run:
            yield run
        run = Run(direction, position, position, entry)
    if run:
        yield run
