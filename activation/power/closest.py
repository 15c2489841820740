"""Among plants of one price: the choice that meets a need with the least excess.

This is a subset sum, at which general solvers are slow. The search starts from the plants taken in turn, and lets one
plant after another vary, outwards from the last one needed, until a total fits exactly. The totals within reach are the
set bits of one integer, so that trying a level against all of them is one shift.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import zip_longest
from math import gcd

from activation.power.offers import ZERO, Offer, Steps

_DIGITS = 14  # Of a power times a percentage times a sensitivity.
_WIDEST = 1 << 22  # Bits for one plant's range. Beyond it, amounts are counted in a coarser unit.
_BUDGET = 1 << 29  # Bits kept in all: 64 MB, and about a tenth of a second.


def closest(need: Decimal, offers: Sequence[Offer]) -> tuple[list[Decimal], bool]:
    """The amounts, and whether no choice has less excess. The offers are in turn, and together cover the need."""
    amounts, last = in_turn(need, offers)
    unit, exact = _unit(offers)
    ladder = _Ladder(unit)
    # What the plants that have not varied yet leave to the others.
    wanted = _whole(need) - sum(_whole(offer.most * offer.sensitivity) for offer in offers[:last])
    reachable, history, spent = 1, [], 0
    for index in _outwards(last, len(offers)):
        offer = offers[index]
        if index < last:
            wanted += _whole(offer.most * offer.sensitivity)
        history.append((index, reachable))
        reachable = ladder.widen(reachable, offer)
        target = -(-wanted // unit)
        spent += reachable.bit_length()
        if reachable >> target & 1:
            break
        if spent > _BUDGET:
            exact = False
            break
    above = reachable >> target
    if not above:  # The coarser unit has rounded away what the need requires.
        return amounts, False
    total = target + (above & -above).bit_length() - 1
    for index, before in reversed(history):
        amounts[index], total = ladder.step_back(before, total, offers[index], prefers_most=index < last)
    return amounts, exact


def in_turn(need: Decimal, offers: Sequence[Offer]) -> tuple[list[Decimal], int]:
    """All that each offer has until the need is met, and the index of the last one taken."""
    amounts = [ZERO] * len(offers)
    for index, offer in enumerate(offers):
        amounts[index] = offer.most
        need -= offer.most * offer.sensitivity
        if need <= 0:
            return amounts, index
    raise ValueError("The offers do not cover the need.")


def _outwards(middle: int, count: int) -> Iterator[int]:
    for pair in zip_longest(range(middle, count), reversed(range(middle))):
        yield from (index for index in pair if index is not None)


def _whole(megawatts: Decimal) -> int:
    return int(megawatts.scaleb(_DIGITS))


def _unit(offers: Sequence[Offer]) -> tuple[int, bool]:
    """The largest unit in which every relief is whole; or a coarser one, and False, where that is too fine."""
    reliefs = [steps.first * offer.sensitivity for offer in offers for steps in offer.amounts]
    reliefs += [steps.width * offer.sensitivity for offer in offers for steps in offer.amounts if steps.number > 1]
    unit = gcd(*map(_whole, reliefs))
    widest = max(offer.most * offer.sensitivity for offer in offers)
    exact = True
    while _whole(widest) // unit > _WIDEST:
        unit, exact = 10 ** len(str(unit)), False
    return unit, exact


class _Ladder:
    """Counts relief in whole units, rounding down, so that a total never delivers less than it says."""

    def __init__(self, unit: int) -> None:
        self.unit = unit

    def widen(self, reachable: int, offer: Offer) -> int:
        """The totals within reach once this plant may take any of its amounts, or none."""
        widened = reachable
        for steps in offer.amounts:
            first, width = self._count(steps, offer)
            widened |= _repeat(reachable, width, steps.number) << first
        return widened

    def step_back(self, before: int, total: int, offer: Offer, *, prefers_most: bool) -> tuple[Decimal, int]:
        """An amount of this plant that leads to the total, and the total that it leaves to the plants before it."""
        found = [(ZERO, total)] if before >> total & 1 else []
        for steps in offer.amounts:
            first, width = self._count(steps, offer)
            # Bit 0 is the total left by the last step, and each `width` bits further up is one step less.
            lowest = total - first - (steps.number - 1) * width
            window = before >> lowest if lowest >= 0 else before << -lowest
            if hits := window & _repeat(1, width, steps.number):
                bit = (hits & -hits if prefers_most else hits).bit_length() - 1
                fewer = bit // width if width else 0
                found.append((steps.last - fewer * steps.width, lowest + bit))
        return max(found) if prefers_most else min(found)

    def _count(self, steps: Steps, offer: Offer) -> tuple[int, int]:
        first, width = steps.first * offer.sensitivity, steps.width * offer.sensitivity
        return _whole(first) // self.unit, _whole(width) // self.unit


def _repeat(bits: int, distance: int, count: int) -> int:
    """The bits laid over each other `count` times, each copy `distance` further up."""
    done = 1
    while done < count:
        more = min(done, count - done)
        bits |= bits << more * distance
        done += more
    return bits
