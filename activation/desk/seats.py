"""Each candidate of a measure on one day, with all that is ordered of it already.

A resource has one order a day, which a clerk's own entries and several measures may share. Each measure keeps its part,
and the order says the strictest of them. So when one measure ends, what lay beneath it holds again.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import BooleanField, ExpressionWrapper, F
from django.utils.translation import gettext as _

from activation.clusters.members import manner_of, running_orders
from activation.desk.belonging import parts_in_force
from activation.desk.models import Measure
from activation.desk.standing import FAILED, losses
from activation.plans import Profile, Told, instructions_in, profiles
from activation.power.fleet import moved_by
from activation.power.moves import Manner
from activation.power.offers import ZERO
from activation.power.plants import Instruction, Plan, under
from activation.process_steps import Way, order_ways, require_facts
from activation.timeline.standing import Standing, own_orders
from rd2portal.formats.activation import codes
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from stammdaten.queries import facts_of

Cells = dict[int, Sequence[Instruction]]  # By position.

_Part = Any  # A Part with its `measure_id`, the `document_id` of its order, and whether that has `failed`.


@dataclass(kw_only=True)
class Seat:
    code: str
    sensitivity: Decimal
    lowers: bool
    profile: Profile | None = None
    way: Way | None = None
    refusal: str = ""  # Why there is no way.
    order: Standing | None = None
    current: Told = field(default_factory=dict)  # What that order says.
    by_hand: Cells = field(default_factory=dict)
    beneath: Cells = field(default_factory=dict)  # What it would say without this measure.
    elsewhere: Told = field(default_factory=dict)  # What the owner's further orders say.
    own: Cells = field(default_factory=dict)
    gives: dict[int, Decimal] = field(default_factory=dict)
    lost: dict[int, Decimal] = field(default_factory=dict)

    @cached_property
    def manner(self) -> Manner:
        """An order has one unit a day, so a further measure speaks as the first did."""
        assert self.way
        for told in self.current.values():
            is_fixing = self.way.reason_for(codes.SET_POINT) == codes.FIXED
            return Manner(told[0].business_type, told[0].unit, fixes=is_fixing)
        return manner_of(self.way)

    def plan(self, position: int, told: Iterable[Instruction]) -> Plan:
        """Under these instructions and those of the further orders."""
        assert self.profile
        plan = self.profile.plans[position]
        for instruction in (*told, *self.elsewhere.get(position, ())):
            plan = under(self.profile.plant, plan, instruction)
        return plan

    def moved(self, plan: Plan, told: Sequence[Instruction]) -> Decimal:
        assert self.profile
        return moved_by(self.profile.plant, plan, told, lowers=self.lowers)

    def delivers(self, position: int) -> Decimal:
        return self.gives.get(position, ZERO) - self.lost.get(position, ZERO)

    def strictest(self, position: int, *cells: Sequence[Instruction] | None) -> Sequence[Instruction]:
        """Of limits that the plan keeps anyway, the one that would bind first."""
        given = [told for told in cells if told]
        if len(given) < 2 or self.profile is None:
            return given[0] if given else ()
        plan = self.profile.plans[position]
        extreme = Plan(feed_in=self.profile.plant.rated if self.lowers else ZERO)
        return max(given, key=lambda told: (self.moved(plan, told), self.moved(extreme, told)))


def seats_of(measure: Measure, codes_wanted: Collection[str], day: date, positions: range, now: datetime) -> list[Seat]:
    owner, directory = measure.owner, Directory()
    seats = {
        code: Seat(code=code, sensitivity=Decimal(measure.candidates[code]), lowers=measure.lowers)
        for code in sorted(codes_wanted)
    }
    known = facts_of(owner.pk, seats, day)
    for code, seat in seats.items():
        try:
            known[code] = known.get(code) or require_facts(owner, code, day, directory)
            seat.way = order_ways(owner, known[code], day, directory, now)[0]
        except Refused as refusal:
            seat.refusal = str(refusal)
    for code, profile in profiles(owner.pk, known.values(), day).items():
        seats[code].profile = profile
        if not profile.rated and not seats[code].refusal:
            seats[code].way, seats[code].refusal = None, _("Die Nennleistung ist nicht bekannt.")

    parts, orders = _parts(owner.pk, day), defaultdict(list)
    for order in own_orders(owner.pk, seats, [day]):
        if order.basis.process_type == codes.REDISPATCH:
            orders[order.basis.resource].append(order)
    for code, seat in seats.items():
        _take_order(seat, orders[code], [part for part in parts[code] if part.measure_id == measure.pk])
        _peel(seat, parts[code], measure.pk)
    shared = {seat.order.basis.identification for seat in seats.values() if seat.order}
    for code, told in running_orders(owner.pk, seats, day, shared).items():
        seats[code].elsewhere = told
    holding = {part.resource: part for code in seats for part in parts[code] if part.measure_id == measure.pk}
    for code, lost in losses(measure, day, holding, positions)[0].items():
        seats[code].lost = lost
    return list(seats.values())


def _parts(owner_id: int, day: date) -> dict[str, list[_Part]]:
    """Of all measures."""
    rows = parts_in_force().filter(owner=owner_id, day=day)
    found: dict[str, list[_Part]] = defaultdict(list)
    for part in rows.annotate(document_id=F("order__identification"), failed=ExpressionWrapper(FAILED, BooleanField())):
        found[part.resource].append(part)
    return found


def _take_order(seat: Seat, orders: list[Standing], own_parts: list[_Part]) -> None:
    """The order that the measure has used so far, or else the one to which a clerk's form would add."""
    used = {part.document_id for part in own_parts}
    fitting = [order for order in orders if seat.way and order.basis.status == seat.way.status]
    ours = [order for order in orders if order.basis.identification in used]
    if not (ours or fitting):
        return
    seat.order = (ours or fitting)[-1]
    seat.current = instructions_in(seat.order.basis.curves)
    if seat.way and seat.order.basis.status != seat.way.status:
        seat.way, seat.refusal = None, _("Die Ressource hat den Fall gewechselt. Ihr Abruf lässt sich nur beenden.")


def _peel(seat: Seat, parts: list[_Part], measure_id: int) -> None:
    """Tell the order's quarter hours apart: this measure's, other measures', and a clerk's own."""
    last = {part.measure_id: part for part in parts}
    if own := last.get(measure_id):
        seat.own, seat.gives = dict(instructions_in(own.own)), own.gives
    document_id = seat.order.basis.identification if seat.order else None
    parts = [part for part in parts if part.document_id in (None, document_id)]
    wanted = {part.measure_id: instructions_in(part.own) for part in parts if last[part.measure_id] is part}
    # Where a version was rejected, the order still says what an earlier part said.
    came_through = {part.measure_id: part for part in parts if not part.failed and part.document_id}
    said = [*wanted.values(), *(instructions_in(part.own) for part in came_through.values())]
    kept = instructions_in(parts[-1].by_hand) if parts else {}
    by_hand: Sequence[Instruction] | None
    for position, told in seat.current.items():
        if any(cells.get(position) == told for cells in said):
            others = (cells.get(position) for key, cells in wanted.items() if key != measure_id)
            by_hand, beneath = kept.get(position), seat.strictest(position, kept.get(position), *others)
        else:
            by_hand, beneath = told, told
        if by_hand:
            seat.by_hand[position] = by_hand
        if beneath:
            seat.beneath[position] = beneath
