"""Dividing a need among plants: for a cluster's members and for the desk alike."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from activation.power.cheapest import cheapest
from activation.power.closest import closest, in_turn
from activation.power.offers import KILOWATT, ZERO, Offer, cost_of, relief_of, split

_FEW = 16  # So many plants the solver weighs against each other at once.
_LEAST_RATE = Decimal("0.001")
_NEAR_ENOUGH = Decimal("0.001")  # Among more than a few plants, as a share of the cost.


@dataclass(frozen=True, slots=True, kw_only=True)
class Division:
    need: Decimal
    amounts: tuple[Decimal, ...]  # By how much each plant moves, in the order of the offers.
    relief: Decimal  # The amounts times their sensitivities.
    cost: Decimal  # For one hour.
    proven: bool  # False where the search stopped at its limit, so that a slightly better choice may exist.

    @property
    def shortfall(self) -> Decimal:
        return max(self.need - self.relief, ZERO)

    @property
    def excess(self) -> Decimal:
        return max(self.relief - self.need, ZERO)


def divide(need: Decimal, offers: Sequence[Offer]) -> Division:
    """The cheapest choice that delivers at least the need; if none does, all that the plants can give.

    With the offers' default prices and sensitivities, that is the choice with the least excess.
    """
    helpful = [index for index, offer in enumerate(offers) if offer.amounts and offer.sensitivity > 0]
    helpful.sort(key=lambda index: (offers[index].rate, offers[index].turn))
    ranked = [offers[index] for index in helpful]
    chosen, proven = [offer.most for offer in ranked], True
    if need <= 0:
        chosen = [ZERO] * len(ranked)
    elif need < relief_of(ranked, chosen):
        chosen, proven = _choose(need, ranked)
        _even_out(ranked, chosen)
    amounts = [ZERO] * len(offers)
    for index, amount in zip(helpful, chosen, strict=True):
        amounts[index] = amount
    return Division(
        need=need, amounts=tuple(amounts), relief=relief_of(ranked, chosen), cost=cost_of(ranked, chosen), proven=proven
    )


def _choose(need: Decimal, ranked: Sequence[Offer]) -> tuple[list[Decimal], bool]:
    """Without levels, rank order would be the cheapest. So only the plants near the last one needed are in question."""
    amounts, last = in_turn(need, ranked)
    rate = ranked[last].rate
    equals = [index for index, offer in enumerate(ranked) if offer.rate == rate]
    start, end = equals[0], equals[-1] + 1
    left = need - relief_of(ranked[:start], amounts[:start])
    amounts[start:end], least_excess = closest(left, ranked[start:end])
    excess = relief_of(ranked, amounts) - need
    if excess == 0 or (least_excess and len(equals) == len(ranked)):
        return amounts, True
    if len(ranked) > _FEW and excess < KILOWATT:
        return amounts, False
    return _improve(need, ranked, amounts, last)


def _improve(need: Decimal, ranked: Sequence[Offer], amounts: list[Decimal], last: int) -> tuple[list[Decimal], bool]:
    """A dearer plant with a better-fitting level may beat the excess of a cheaper one."""
    # A plant that saves money must not be moved for its own sake: all rates rise alike until each is above zero.
    surcharge = max(_LEAST_RATE - ranked[0].rate, ZERO)
    priced = [replace(offer, price=offer.price + surcharge * offer.sensitivity) for offer in ranked]
    near = _in_question(priced, last)
    few, theirs = [priced[index] for index in near], [amounts[index] for index in near]
    left = need - relief_of(priced, amounts) + relief_of(few, theirs)
    are_all = len(few) == len(ranked)
    found, proven = cheapest(left, few, slack=ZERO if are_all else cost_of(priced, amounts) * _NEAR_ENOUGH)
    if found and (cost_of(few, found), relief_of(few, found)) < (cost_of(few, theirs), relief_of(few, theirs)):
        for index, amount in zip(near, found, strict=True):
            amounts[index] = amount
    return amounts, proven and are_all


def _in_question(ranked: Sequence[Offer], last: int) -> list[int]:
    """The neighbours in rank of the last plant needed, and the nearest stepless ones, which can fill any gap."""
    by_distance = sorted(range(len(ranked)), key=lambda index: abs(index - last))
    stepless = [index for index in by_distance if ranked[index].is_stepless]
    cheaper, dearer = [index for index in stepless if index < last], [index for index in stepless if index > last]
    return sorted({*by_distance[:_FEW], *cheaper[:1], *dearer[:1]})


def _even_out(ranked: Sequence[Offer], amounts: list[Decimal]) -> None:
    """Settle what the cost leaves open: the stepless of one turn share pro rata, and twins go by their turn."""
    sharing, twins = defaultdict(list), defaultdict(list)
    for index, offer in enumerate(ranked):
        if offer.is_stepless:
            sharing[offer.price, offer.sensitivity, offer.turn].append(index)
        twins[offer.price, offer.sensitivity, offer.amounts].append(index)
    for group in twins.values():
        for index, amount in zip(group, sorted((amounts[index] for index in group), reverse=True), strict=True):
            amounts[index] = amount
    for group in sharing.values():
        parts = split(sum((amounts[index] for index in group), ZERO), [ranked[index].most for index in group])
        for index, part in zip(group, parts, strict=True):
            amounts[index] = part
