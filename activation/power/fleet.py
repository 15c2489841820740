"""Dividing over many quarter hours: from plants and their plans to each one's instructions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from activation.power import moves
from activation.power.dividing import Division, divide
from activation.power.moves import Manner
from activation.power.offers import ZERO, Offer
from activation.power.plants import Instruction, Plan, Plant, change


@dataclass(frozen=True, slots=True, kw_only=True)
class Member:
    """A plant that may be called on. Its plans and prices are by quarter hour, numbered as the needs are."""

    plant: Plant
    manner: Manner
    plans: Mapping[int, Plan]  # It is left alone in a quarter hour without one.
    prices: Mapping[int, Decimal] = field(default_factory=dict)
    sensitivity: Decimal = Decimal(1)
    turn: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    divisions: dict[int, Division]
    instructions: list[dict[int, list[Instruction]]]  # For each member, by quarter hour.


def divide_over(needs: Mapping[int, Decimal], members: Sequence[Member], *, lowers: bool) -> Outcome:
    """Divide each quarter hour's need. What has not changed since the quarter hour before is not worked out again."""
    outcome = Outcome(divisions={}, instructions=[{} for _member in members])
    offers = [Offer(())] * len(members)
    states: list[object] = [None] * len(members)
    division, told = None, {}
    for slot, need in sorted(needs.items()):
        is_new = division is not None and division.need != need
        for index, member in enumerate(members):
            state = member.plans.get(slot), member.prices.get(slot)
            if state != states[index]:
                offers[index], states[index], is_new = offer_of(member, slot, lowers=lowers), state, True
        if division is None or is_new:
            division = divide(need, offers)
            told = {
                index: moves.instructions(member.plant, member.plans[slot], amount, member.manner, lowers=lowers)
                for index, (member, amount) in enumerate(zip(members, division.amounts, strict=True))
                if amount
            }
        outcome.divisions[slot] = division
        for index, instructions in told.items():
            outcome.instructions[index][slot] = instructions
    return outcome


def offer_of(member: Member, slot: int, *, lowers: bool) -> Offer:
    plan = member.plans.get(slot)
    amounts = moves.amounts(member.plant, plan, lowers=lowers) if plan else ()
    return Offer(amounts, member.sensitivity, member.prices.get(slot, Decimal(1)), member.turn)


def moved_by(plant: Plant, plan: Plan, instructions: Sequence[Instruction], *, lowers: bool) -> Decimal:
    """How far the instructions move a plant in that direction; negative if they move it the other way."""
    raised = sum((change(plant, plan, instruction) for instruction in instructions), ZERO)
    return -raised if lowers else raised
