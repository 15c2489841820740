"""Proposing the balancing schedules of the Planwertmodell."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from activation.curves import Transfer
from activation.models import Activation, Draft
from activation.parties import PLANNED_VALUES
from activation.plans import Profile, Told, instructions_in, named_by, profiles
from activation.power import moves
from activation.power.offers import ZERO, Offer, split
from activation.power.plants import Instruction
from activation.power.schedules import Departure, Pair, schedules, share_out
from activation.process_steps import Way
from activation.queries import answer_to
from rd2portal.formats.activation import codes
from rd2portal.formats.days import quarter_hours
from rd2portal.market.directory import Directory
from stammdaten.values import CR, SR, Facts

__all__ = ["Proposal", "propose", "split"]


@dataclass(frozen=True, slots=True)
class Proposal:
    transfers: tuple[Transfer, ...] = ()
    estimated: bool = False  # Somewhere the rated power stood in for planning data.


def propose(draft: Draft, way: Way) -> Proposal:
    """An answer or an information keeps the schedules of its order in each quarter hour that keeps its values."""
    if not way.takes_transfers:
        return Proposal()
    told = instructions_in(draft.curves, draft.order.curves if draft.order else None)
    kept = _kept(draft, told)
    open_positions = {position: each for position, each in told.items() if position not in kept}
    flows: dict[Pair, list[Decimal]] = {}
    estimated = False
    if open_positions or not kept:
        worked_out = _work_out(draft, way, open_positions)
        if worked_out is None:
            return Proposal()
        flows, estimated = worked_out
    for position, transfers in kept.items():
        for transfer in transfers:
            values = flows.setdefault((transfer.out_party, transfer.in_party), [ZERO] * quarter_hours(draft.day))
            values[position - 1] += transfer.quantities[position - 1]
    made = (Transfer(out_party=out, in_party=to, quantities=tuple(values)) for (out, to), values in flows.items())
    return Proposal(tuple(made), estimated)


def _kept(draft: Draft, told: Told) -> dict[int, tuple[Transfer, ...]]:
    """For each position, the schedules of the last document that said the same there."""
    informs = draft.source and draft.source.outgoing
    order = draft.order or (draft.source if informs else None)
    if order is None:
        return {}
    kept: dict[int, tuple[Transfer, ...]] = {}
    # The suppliers are told what was confirmed; an answer starts from what was asked.
    preferred = (answer_to(order), order) if informs else (order, answer_to(order))
    for earlier in filter(None, preferred):
        said, transfers = instructions_in(earlier.curves, order.curves), earlier.transfers
        for position in range(1, quarter_hours(draft.day) + 1):
            if transfers and said.get(position) == told.get(position):
                kept.setdefault(position, transfers)
    return kept


def _work_out(draft: Draft, way: Way, told: Told) -> tuple[dict[Pair, list[Decimal]], bool] | None:
    """None where a balance group, a share or a rated power is not known."""
    named = named_by(draft.order or draft)
    whole = profiles(draft.owner_id, [way.facts], draft.day, named)[draft.resource]
    plants = [whole] if way.facts.kind == SR else whole.members
    is_delta = all(curve.business_type == codes.DELTA for curve in draft.curves)
    needs_rated_power = not (is_delta and way.facts.kind == SR)
    if not plants or (needs_rated_power and not all(plant.rated for plant in plants)):
        return None
    operator_groups = _OperatorGroups(draft, [plant.facts for plant in plants])
    shares = _shared_out(told, plants) if way.facts.kind == CR else [told] * len(plants)
    departures, estimated = [], False
    for plant, share in zip(plants, shares, strict=True):
        if plant.facts.balancing_model != PLANNED_VALUES:
            continue
        operator = operator_groups.of(plant.facts)
        if not operator or not plant.facts.shares:
            return None
        suppliers = tuple((group, weight) for _supplier, group, weight in plant.facts.shares)
        departures.append(Departure(operator=operator, shares=suppliers, changes=plant.changes(share)))
        estimated = estimated or plant.is_estimate(share)
    return schedules(departures), estimated


def _shared_out(told: Told, plants: Sequence[Profile]) -> list[Told]:
    """A cluster's deltas as those of its plants."""
    shares: list[dict[int, list[Instruction]]] = [defaultdict(list) for _plant in plants]
    rated = [plant.rated or ZERO for plant in plants]
    for position, instructions in told.items():
        for each in instructions:
            rooms = list(_rooms(plants, position, lowers=each.direction == codes.DOWN))
            for share, part in zip(shares, share_out(each.value, rooms, rated), strict=True):
                share[position].append(each._replace(value=part))
    return list(shares)


def _rooms(plants: Sequence[Profile], position: int, *, lowers: bool) -> Iterator[Decimal]:
    for plant in plants:
        yield Offer(moves.amounts(plant.plant, plant.plans[position], lowers=lowers)).most


class _OperatorGroups:
    """The balance group of whoever first asked for the measure: from a Z14, its settings, or its own schedules."""

    def __init__(self, draft: Draft, plants: Sequence[Facts]) -> None:
        request = _first_request(draft)
        self.requester = request.author if request else draft.owner.mp_id
        partner = Directory().partner(self.requester)
        transfers = request.transfers if request else ()
        named = {group for each in transfers for group in (each.in_party, each.out_party)}
        others = named - {group for facts in plants for _supplier, group in facts.balance_groups}
        self.usual = (partner and partner.balance_group) or (others.pop() if len(others) == 1 else "")

    def of(self, plant: Facts) -> str:
        return dict(plant.operator_balance_groups).get(self.requester) or self.usual


def _first_request(draft: Draft) -> Activation | None:
    request = draft.order or draft.source
    if request and request.outgoing and (made_from := getattr(request, "draft", None)):
        return made_from.source or request
    return request
