"""Proposing the balancing schedules of the Planwertmodell."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate, pairwise

from activation.curves import Curve, Transfer
from activation.models import Draft
from activation.parties import PLANNED_VALUES, balanced_in
from activation.planning import planned_power
from activation.ways import Way
from rd2portal.formats.activation import codes
from rd2portal.formats.days import quarter_hours
from rd2portal.market.directory import Directory
from stammdaten.values import SR, Facts

_ZERO = Decimal("0.000")


@dataclass(frozen=True, slots=True)
class Proposal:
    transfers: tuple[Transfer, ...] = ()
    estimated: bool = False  # Somewhere the rated power stood in for planning data.


def split(total: Decimal, weights: Sequence[Decimal]) -> list[Decimal]:
    """Parts with three decimals that add up to exactly the total."""
    bounds = list(accumulate(weights, initial=_ZERO))
    return [high - low for low, high in pairwise((total * bound / bounds[-1]).quantize(_ZERO) for bound in bounds)]


def propose(draft: Draft, way: Way) -> Proposal:
    """What a plant feeds in less, the requesting operator gives its suppliers; what it feeds in more, it takes."""
    plants = [facts for facts in way.plants if facts.balancing_model == PLANNED_VALUES] if way.takes_transfers else []
    flows: dict[tuple[str, str], list[Decimal]] = defaultdict(lambda: [_ZERO] * quarter_hours(draft.day))
    estimated = False
    for plant in plants:
        operator = _operator_group(draft, plant, plants)
        if not operator or not plant.shares:
            return Proposal()
        for curve, marks in _with_measures(draft):
            is_delta = curve.business_type == codes.DELTA
            planned = {} if is_delta else planned_power(draft.owner_id, plant.code, draft.day, curve.direction)
            estimated |= not is_delta and not planned.keys() >= marks.keys()
            if not plant.rated_power and not (is_delta and way.facts.kind == SR):
                return Proposal()
            part = _part(plant, way)
            for position, reason in marks.items():
                value = curve.quantities[position - 1]
                change = (
                    _delta(curve, value * part) if is_delta else _gap(curve, value, reason, plant, planned, position)
                )
                amounts = split(abs(change), [share for _supplier, _group, share in plant.shares])
                for (_supplier, group, _share), amount in zip(plant.shares, amounts, strict=True):
                    flows[(group, operator) if change > 0 else (operator, group)][position - 1] += amount
        # Every pair has a schedule, even one of zeros: it may have to undo that of an earlier version.
        for group in balanced_in(plant):
            if (group, operator) not in flows:
                flows[operator, group] = flows[operator, group]
    transfers = (Transfer(out_party=out, in_party=to, quantities=tuple(values)) for (out, to), values in flows.items())
    return Proposal(tuple(transfers), estimated)


def _with_measures(draft: Draft) -> Iterator[tuple[Curve, dict[int, str]]]:
    """An answer's reasons do not mark its measures; its order's do."""
    marks = {curve.direction: curve.marks for curve in (draft.order or draft).curves}
    return ((curve, marks.get(curve.direction, {})) for curve in draft.curves)


def _part(plant: Facts, way: Way) -> Decimal:
    """A plant's part in a cluster's delta."""
    total = sum(facts.rated_power or 0 for facts in way.plants)
    return plant.rated_power / total if plant.rated_power else Decimal(1)


def _delta(curve: Curve, megawatts: Decimal) -> Decimal:
    return megawatts if curve.direction == codes.UP else -megawatts


def _gap(
    curve: Curve, value: Decimal, reason: str, plant: Facts, planned: dict[int, Decimal], position: int
) -> Decimal:
    """How much more a set point makes the plant feed in. A limit that the plan keeps anyway changes nothing."""
    assert plant.rated_power
    target = value * plant.rated_power / 100 if curve.unit == codes.PERCENT else value
    gap = target - planned.get(position, plant.rated_power)
    return _delta(curve, {codes.AT_MOST: min(gap, _ZERO), codes.AT_LEAST: max(gap, _ZERO)}.get(reason, gap))


def _operator_group(draft: Draft, plant: Facts, plants: list[Facts]) -> str:
    """The balance group of whoever first asked for the measure: from a Z14, its settings, or its own schedules."""
    request = draft.order or draft.source
    if request and request.outgoing and (made_from := getattr(request, "draft", None)):
        request = made_from.source or request
    requester = request.author if request else draft.owner.mp_id
    partner = Directory().partner(requester)
    suppliers = {group for facts in plants for _supplier, group in facts.balance_groups}
    named = {group for each in request.transfers for group in (each.in_party, each.out_party)} if request else set()
    return (
        dict(plant.operator_balance_groups).get(requester)
        or (partner and partner.balance_group)
        or (min(others) if len(others := named - suppliers) == 1 else "")
    )
