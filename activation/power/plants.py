"""What an instruction does to a plant's plan."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from activation.power.offers import ZERO, Steps
from rd2portal.formats.activation import codes

HUNDRED = Decimal(100)


@dataclass(frozen=True, kw_only=True)
class Plant:
    """What the master data say."""

    rated: Decimal
    rated_draw: Decimal = ZERO  # Above zero only for a store.
    minimum: Decimal = ZERO  # The lowest feed-in that it can sustain.
    settings: tuple[Steps, ...] = ()  # Its levels or steps; without any it is stepless.
    settings_unit: str = codes.PERCENT

    def rated_for(self, direction: str) -> Decimal:
        """What 100 % means for a set point in this direction."""
        return self.rated_draw if direction == codes.DOWN and self.rated_draw else self.rated

    def minimum_for(self, direction: str) -> Decimal:
        return self.minimum if direction == codes.UP else ZERO

    @cached_property
    def megawatts(self) -> dict[str, list[Steps]]:
        """The settings of each side in MW, rising. Those below the plant's minimum are left out, except for "off"."""
        found: dict[str, list[Steps]] = {codes.UP: [], codes.DOWN: []}
        for direction, side in found.items():
            scale = self.rated_for(direction) / HUNDRED if self.settings_unit == codes.PERCENT else Decimal(1)
            for steps in sorted(self.settings, key=lambda steps: steps.first):
                scaled = Steps(steps.first * scale, steps.width * scale, steps.number)
                sustained = scaled.within(self.minimum_for(direction), scaled.last)
                if scaled.first == 0 and sustained != scaled:
                    side.append(Steps(ZERO))
                if sustained:
                    side.append(sustained)
        return found


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """What a plant would do in one quarter hour if nobody told it otherwise."""

    feed_in: Decimal
    draw: Decimal = ZERO
    estimated: bool = False  # The rated power stands in for planning data.
    draw_out: Decimal = ZERO  # The part of a store's rated draw that is not available.
    # None where nothing but the master data limits it.
    most_feed_in: Decimal | None = None
    most_draw: Decimal | None = None
    room_down: Decimal | None = None
    room_up: Decimal | None = None

    @property
    def net(self) -> Decimal:
        return self.feed_in - self.draw

    def power(self, direction: str) -> Decimal:
        """The side to which a set point in this direction applies."""
        return self.feed_in if direction == codes.UP else self.draw


class Instruction(NamedTuple):
    """One quarter hour of one series of an order, in the format's codes."""

    business_type: str
    unit: str
    direction: str
    value: Decimal
    reason: str

    @property
    def is_ceiling(self) -> bool:
        """Whether it is a limit that keeps the net feed-in down."""
        limit = codes.AT_MOST if self.direction == codes.UP else codes.AT_LEAST
        return self.business_type == codes.SET_POINT and self.reason == limit

    @property
    def is_floor(self) -> bool:
        limit = codes.AT_LEAST if self.direction == codes.UP else codes.AT_MOST
        return self.business_type == codes.SET_POINT and self.reason == limit

    def megawatts(self, plant: Plant) -> Decimal:
        if self.unit == codes.PERCENT:
            return self.value * plant.rated_for(self.direction) / HUNDRED
        return self.value


def change(plant: Plant, plan: Plan, instruction: Instruction) -> Decimal:
    """How much more the plant feeds in, net, than planned. A limit that the plan keeps anyway changes nothing."""
    moved = instruction.megawatts(plant)
    if instruction.business_type == codes.SET_POINT:
        moved -= plan.power(instruction.direction)
        if instruction.reason == codes.AT_MOST:
            moved = min(moved, ZERO)
        elif instruction.reason == codes.AT_LEAST:
            moved = max(moved, ZERO)
    return moved if instruction.direction == codes.UP else -moved


def under(plant: Plant, plan: Plan, instruction: Instruction) -> Plan:
    """The plan of a plant that follows the instruction: where a further order has to start from."""
    moved = change(plant, plan, instruction)
    if instruction.business_type == codes.DELTA:
        net = max(plan.net + moved, -plant.rated_draw)
        feed_in, draw = max(net, ZERO), max(-net, ZERO)
    elif instruction.direction == codes.UP:
        feed_in, draw = plan.feed_in + moved, plan.draw
    else:
        feed_in, draw = plan.feed_in, plan.draw - moved
    # A further order may go further the same way, but must not undo this one.
    room_down = None if plan.room_down is None else max(plan.room_down + moved, ZERO)
    room_up = None if plan.room_up is None else max(plan.room_up - moved, ZERO)
    if moved < 0 or instruction.is_ceiling:
        room_up = ZERO
    if moved > 0 or instruction.is_floor:
        room_down = ZERO
    return replace(plan, feed_in=feed_in, draw=draw, room_down=room_down, room_up=room_up)
