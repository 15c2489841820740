"""The amounts by which a plant can move, and what a division makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import accumulate, pairwise
from typing import NamedTuple

ZERO = Decimal("0.000")
KILOWATT = Decimal("0.001")  # The finest step that an order can express.


class Steps(NamedTuple):
    """The values `first`, `first + width` and so on, `number` in all. A single level is one of them."""

    first: Decimal
    width: Decimal = KILOWATT
    number: int = 1

    @property
    def last(self) -> Decimal:
        return self.first + (self.number - 1) * self.width

    def within(self, low: Decimal, high: Decimal) -> "Steps | None":
        """Those from `low` to `high`, both included."""
        if self.number == 1:
            return self if low <= self.first <= high else None
        low, high = max(low, self.first), min(high, self.last)
        if low > high:
            return None
        skipped, rest = divmod(low - self.first, self.width)
        first = self.first + (skipped + 1) * self.width if rest else low
        if first > high:
            return None
        return Steps(first, self.width, int((high - first) // self.width) + 1)


@dataclass(frozen=True, slots=True)
class Offer:
    """What one plant can give in one quarter hour. It can always be left alone instead."""

    amounts: tuple[Steps, ...]  # Above zero, and rising.
    sensitivity: Decimal = Decimal(1)  # The share of an amount that counts towards the need.
    price: Decimal = Decimal(1)  # Per MWh moved. Where all are equal, the cheapest choice has the least excess.
    turn: int = 0  # Among equals the lower turn goes first; stepless plants of one turn share pro rata.
    most: Decimal = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "most", self.amounts[-1].last if self.amounts else ZERO)

    @property
    def rate(self) -> Decimal:
        """The price of one MWh of relief."""
        return self.price / self.sensitivity

    @property
    def is_stepless(self) -> bool:
        return len(self.amounts) == 1 and self.amounts[0].first == self.amounts[0].width == KILOWATT


def relief_of(offers: Sequence[Offer], amounts: Sequence[Decimal]) -> Decimal:
    return sum((offer.sensitivity * amount for offer, amount in zip(offers, amounts, strict=True)), ZERO)


def cost_of(offers: Sequence[Offer], amounts: Sequence[Decimal]) -> Decimal:
    """For one hour."""
    return sum((offer.price * amount for offer, amount in zip(offers, amounts, strict=True)), ZERO)


def split(total: Decimal, weights: Sequence[Decimal]) -> list[Decimal]:
    """Parts with three decimals that add up to exactly the total."""
    bounds = list(accumulate(weights, initial=ZERO))
    # Rounding every half the same way keeps a part from exceeding its weight where the total does not exceed theirs.
    rounded = ((total * bound / bounds[-1]).quantize(ZERO, "ROUND_HALF_UP") for bound in bounds)
    return [high - low for low, high in pairwise(rounded)]
