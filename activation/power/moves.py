"""By how much a plant can be moved from its plan, and the instructions that move it so.

To lower the net feed-in, a plant first sheds feed-in; once that is at zero, a store draws more. To raise it, a store
first draws less, and then the plant feeds in more.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from activation.power.offers import KILOWATT, ZERO, Steps
from activation.power.plants import HUNDRED, Instruction, Plan, Plant
from rd2portal.formats.activation import codes

_TRACE = Decimal("1e-12")  # Less than any two powers differ by.


@dataclass(frozen=True, slots=True)
class Manner:
    """How a plant is spoken to."""

    business_type: str = codes.SET_POINT
    unit: str = codes.PERCENT
    fixes: bool = False  # It takes exact set points and not limits.


def amounts(plant: Plant, plan: Plan, *, lowers: bool) -> tuple[Steps, ...]:
    """Every amount by which the plant can move in that direction, and none in the other."""
    shrinking, growing = _sides(lowers)
    held, grown = plan.power(shrinking), plan.power(growing)
    found = _shedding(plant, shrinking, held)
    if held == 0 or (found and found[-1].last == held):
        found += _adding(plant, growing, grown, _ceiling(plant, plan, growing), after=held)
    room = plan.room_down if lowers else plan.room_up
    if room is not None:
        found = [kept for steps in found if (kept := steps.within(ZERO, room))]
    return _joined(found)


def instructions(plant: Plant, plan: Plan, amount: Decimal, manner: Manner, *, lowers: bool) -> list[Instruction]:
    """What moves the plant by one of its amounts: one instruction, or two where a store changes sides."""
    if manner.business_type == codes.DELTA:
        value = amount.quantize(KILOWATT, ROUND_CEILING)
        return [Instruction(codes.DELTA, codes.MEGAWATT, codes.DOWN if lowers else codes.UP, value, codes.FIXED)]
    shrinking, growing = _sides(lowers)
    shed = min(amount, plan.power(shrinking))
    # Where the plan is a guess, an exact set point could move the plant the wrong way. A limit cannot.
    fixes = manner.fixes and not plan.estimated
    found = []
    if shed:
        value = _in_unit(plant, shrinking, plan.power(shrinking) - shed, manner.unit, ROUND_FLOOR)
        found.append(
            Instruction(codes.SET_POINT, manner.unit, shrinking, value, codes.FIXED if fixes else codes.AT_MOST)
        )
    if amount > shed:
        value = _in_unit(plant, growing, plan.power(growing) + amount - shed, manner.unit, ROUND_CEILING)
        found.append(
            Instruction(codes.SET_POINT, manner.unit, growing, value, codes.FIXED if fixes else codes.AT_LEAST)
        )
    return found


def capped(plant: Plant, plan: Plan, level: Decimal, manner: Manner) -> list[Instruction]:
    """What keeps the feed-in to `level` per cent: the plant's next setting at or below it, or else its lowest."""
    power = plant.rated * level / HUNDRED
    if settings := plant.megawatts[codes.UP]:
        below = [kept.last for steps in settings if (kept := steps.within(ZERO, power))]
        power = max(below, default=settings[0].first)
    lowers = plan.feed_in > power
    if manner.business_type == codes.DELTA:
        return instructions(plant, plan, plan.feed_in - power, manner, lowers=True) if lowers else []
    reason = codes.FIXED if manner.fixes and lowers and not plan.estimated else codes.AT_MOST
    value = _in_unit(plant, codes.UP, power, manner.unit, ROUND_FLOOR)
    return [Instruction(codes.SET_POINT, manner.unit, codes.UP, value, reason)]


def on_top(held: Sequence[Instruction], further: Sequence[Instruction]) -> list[Instruction]:
    """An order's instructions with further ones: deltas add up, and a set point replaces that of its side."""
    sides = {each.direction: each for each in held if each.business_type == further[0].business_type}
    for each in further:
        before = sides.get(each.direction)
        if before and each.business_type == codes.DELTA:
            sides[each.direction] = each._replace(value=each.value + before.value)
        else:
            sides[each.direction] = each
    return sorted(sides.values())


def _sides(lowers: bool) -> tuple[str, str]:
    """The direction of the set point that shrinks, and of the one that grows."""
    return (codes.UP, codes.DOWN) if lowers else (codes.DOWN, codes.UP)


def _ceiling(plant: Plant, plan: Plan, direction: str) -> Decimal:
    if direction == codes.UP:
        rated, most = plant.rated, plan.most_feed_in
    else:
        rated, most = plant.rated_draw - plan.draw_out, plan.most_draw
    return rated if most is None else min(rated, most)


def _shedding(plant: Plant, direction: str, held: Decimal) -> list[Steps]:
    """The amounts by which one side can go below what it holds, the smallest first."""
    if not plant.settings:
        return _stepless(KILOWATT, held - plant.minimum_for(direction))
    found = []
    for steps in reversed(plant.megawatts[direction]):
        if below := steps.within(ZERO, held - _TRACE):
            found.append(Steps(held - below.last, below.width, below.number))
    return found


def _adding(plant: Plant, direction: str, held: Decimal, ceiling: Decimal, *, after: Decimal) -> list[Steps]:
    """The amounts by which one side can go above what it holds, each on top of `after`."""
    if ceiling <= held:
        return []
    if not plant.settings:
        return _stepless(after + max(plant.minimum_for(direction) - held, KILOWATT), after + ceiling - held)
    found = []
    for steps in plant.megawatts[direction]:
        if above := steps.within(held + _TRACE, ceiling):
            found.append(Steps(after + above.first - held, above.width, above.number))
    return found


def _stepless(least: Decimal, most: Decimal) -> list[Steps]:
    return [Steps(least, KILOWATT, int((most - least) // KILOWATT) + 1)] if least <= most else []


def _joined(found: list[Steps]) -> tuple[Steps, ...]:
    """A stepless store that passes through zero has one run of amounts and not two."""
    if len(found) == 2:
        low, high = found
        if low.width == high.width == high.first - low.last:
            return (Steps(low.first, low.width, low.number + high.number),)
    return tuple(found)


def _in_unit(plant: Plant, direction: str, megawatts: Decimal, unit: str, rounding: str) -> Decimal:
    value = min(megawatts * HUNDRED / plant.rated_for(direction), HUNDRED) if unit == codes.PERCENT else megawatts
    return value.quantize(KILOWATT, rounding)
