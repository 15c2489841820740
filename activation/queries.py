"""What was ordered, and what was confirmed."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from django.db.models import Q

from activation.curves import Curve
from activation.models import Activation
from activation.parties import known_facts
from activation.timeline import folding
from activation.timeline.folding import Place
from rd2portal.exchange.models import Status
from rd2portal.market.directory import Directory


@dataclass(frozen=True, slots=True)
class Comparison:
    """One direction of an order beside its answer."""

    ordered: Curve
    confirmed: Curve | None

    @property
    def deviations(self) -> tuple[int, ...]:
        """The positions of the measures for which the answer gives another value."""
        if self.confirmed is None:
            return ()
        marks = self.ordered.marks
        comparable = (self.ordered.business_type, self.ordered.unit) == (
            self.confirmed.business_type,
            self.confirmed.unit,
        )
        pairs = enumerate(zip(self.ordered.quantities, self.confirmed.quantities, strict=False), 1)
        return tuple(place for place, (asked, given) in pairs if place in marks and (asked != given or not comparable))


def answer_to(order: Activation) -> Activation | None:
    """The last word on this version of the order, be it the response or an update."""
    return order.responses.filter(current=True).order_by("pk").last()


def last_answer(order: Activation) -> Activation | None:
    """Like `answer_to`, but one that waits for approval counts too, so that nobody answers a second time."""
    return order.responses.filter(Q(current=True) | Q(document__status=Status.APPROVAL)).order_by("pk").last()


def compare(order: Activation) -> list[Comparison]:
    answer = answer_to(order)
    return pair_up(order.curves, answer.curves if answer else ())


def pair_up(ordered: Sequence[Curve], confirmed: Sequence[Curve]) -> list[Comparison]:
    by_direction = {curve.direction: curve for curve in confirmed}
    return [Comparison(curve, by_direction.get(curve.direction)) for curve in ordered]


def deviations(order: Activation, confirmed: Sequence[Curve], known_power: Decimal | None = None) -> list[Place]:
    """The measures for which an answer gives another value, in whichever unit, with or without A44.

    Without `known_power`, the rated power is looked up where the units differ.
    """
    rated = cache(lambda: known_power or rated_power(order))
    cells = folding.cells_of(order.curves).items()
    return [place for place, cell in cells if folding.deviates(cell, folding.confirmation(confirmed, place), rated)]


def rated_power(activation: Activation) -> Decimal | None:
    """What a value in per cent is a share of."""
    facts = known_facts(activation.owner, activation.resource, activation.day, Directory())
    return facts.rated_power if facts else None
