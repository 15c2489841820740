"""The one source for what a resource would do without an order: master data and planning data, for the arithmetic."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from activation.curves import Curve
from activation.models import Content
from activation.planning.reading.in_force import Named, outlooks
from activation.planning.reading.outlook import Outlook
from activation.power.offers import ZERO, Steps
from activation.power.plants import Instruction, Plan, Plant, change
from activation.process_steps import resources_in
from rd2portal.formats.activation import codes
from rd2portal.formats.days import quarter_hours
from rd2portal.formats.stammdaten.codes import STORAGE
from rd2portal.formats.stammdaten.values import ControllableResource
from stammdaten.keeping.storage import chunks
from stammdaten.models import State
from stammdaten.queries import values_of
from stammdaten.values import SR, Facts

Told = Mapping[int, Sequence[Instruction]]  # By position.

_SERIES = ("PROD", "VERB", "Pmin", "Vmax", "-RDV", "+RDV", "-RDA", "+RDA")


class _MasterData:
    """The full values of many resources, read together when the first is asked for."""

    def __init__(self, owner_id: int, resources: Iterable[str], day: date) -> None:
        self.owner_id, self.resources, self.day = owner_id, list(resources), day

    @cached_property
    def values(self) -> dict[str, ControllableResource]:
        states = State.objects.filter(owner=self.owner_id).on(self.day).defer("facts")
        found = values_of(state for some in chunks(self.resources) for state in states.filter(code__in=some))
        return {value.code or "": value for value in found.values() if isinstance(value, ControllableResource)}


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A resource's day before any order. Positions count from 1."""

    facts: Facts
    outlook: Outlook
    members: Sequence["Profile"] = ()  # The SRs below a cluster or group.
    rated: Decimal | None = None
    _master_data: _MasterData

    @property
    def value(self) -> ControllableResource:
        """Empty for a cluster or group."""
        return self._master_data.values.get(self.facts.code) or ControllableResource()

    @cached_property
    def plant(self) -> Plant:
        """Without a rated power, a plant can follow nothing."""
        facts, units = self.facts, self.value.units
        stores = [unit for unit in units if unit.unit_type == STORAGE]
        rated_draws = [unit.net_power_consumption or unit.max_charging_power for unit in stores]
        rated_draws += [member.plant.rated_draw for member in self.members]
        return Plant(
            rated=self.rated or ZERO,
            rated_draw=sum(filter(None, rated_draws), ZERO),
            minimum=self.value.min_generation or ZERO,
            settings=_settings(facts),
            settings_unit=facts.control_unit or codes.PERCENT,
        )

    @cached_property
    def plans(self) -> dict[int, Plan]:
        if self.members and self.outlook.plan is None:
            return {
                position: _sum([each.plans[position] for each in self.members]) for position in self.members[0].plans
            }
        return dict(enumerate(_plans(self.outlook, self.rated or ZERO), 1))

    def change(self, position: int, instruction: Instruction) -> Decimal:
        """How much more it feeds in than planned."""
        if instruction.business_type == codes.SET_POINT and instruction.direction == codes.DOWN:
            return change(self.plant, self.plans[position], instruction)
        # Only a store's draw needs more of the master data than the rated power.
        return change(Plant(rated=self.rated or ZERO), self.plans[position], instruction)

    def changes(self, instructions: Told) -> list[Decimal]:
        """One for each quarter hour of the day."""
        return [
            sum((self.change(position, each) for each in instructions.get(position, ())), ZERO)
            for position in range(1, quarter_hours(self.outlook.day) + 1)
        ]

    def is_estimate(self, instructions: Told) -> bool:
        """Whether the rated power stands in for a plan from which a set point departs."""
        return any(
            self.plans[position].estimated and each.business_type == codes.SET_POINT
            for position, told in instructions.items()
            for each in told
        )


def profiles(owner_id: int, resources: Iterable[Facts], day: date, named: Named | None = None) -> dict[str, Profile]:
    """By the plan that `named` gives for a resource, or else by the one that holds.

    A named plan that the owner does not have counts as none: another plan would give figures that the order's other
    parties cannot follow.
    """
    wanted, named = list(resources), named or {}
    below = {facts.code: resources_in(owner_id, facts, day) for facts in wanted if facts.kind != SR}
    known = {facts.code: facts for members in below.values() for facts in members if facts}
    known |= {facts.code: facts for facts in wanted}
    found = outlooks(owner_id, known.values(), day, named)
    for code, outlook in found.items():
        if code in named and outlook.plan and not outlook.plan.named:
            found[code] = replace(outlook, plan=None)
    master_data = _MasterData(owner_id, known, day)
    made = {
        code: Profile(facts=facts, outlook=found[code], rated=facts.rated_power, _master_data=master_data)
        for code, facts in known.items()
    }
    for code, members in below.items():
        powers = [facts.rated_power if facts else None for facts in members]
        rated = sum(filter(None, powers), ZERO) if powers and all(powers) else None
        made[code] = replace(made[code], members=[made[facts.code] for facts in members if facts], rated=rated)
    return {facts.code: made[facts.code] for facts in wanted}


def named_by(*orders: Content) -> Named:
    return {
        order.resource: (order.planning_id, order.planning_version)
        for order in orders
        if order.planning_id and order.planning_version
    }


def instructions_in(curves: Sequence[Curve], order: Sequence[Curve] | None = None) -> dict[int, list[Instruction]]:
    """By position. An answer's reasons do not mark its measures; those of its `order` do."""
    marks = {curve.direction: curve.marks for curve in order or curves}
    found: dict[int, list[Instruction]] = {}
    for curve in curves:
        for position, reason in marks.get(curve.direction, {}).items():
            told = Instruction(curve.business_type, curve.unit, curve.direction, curve.quantities[position - 1], reason)
            found.setdefault(position, []).append(told)
    return {position: sorted(told) for position, told in found.items()}


def _settings(facts: Facts) -> tuple[Steps, ...]:
    if facts.control_levels:
        return tuple(map(Steps, sorted(set(facts.control_levels))))
    step, lowest, highest = facts.control_step, facts.control_min, facts.control_max
    if step and lowest is not None and highest is not None and lowest <= highest:
        return (Steps(lowest, step, int((highest - lowest) // step) + 1),)
    return ()


def _plans(outlook: Outlook, rated: Decimal) -> Iterator[Plan]:
    """Equal quarter hours share one plan, which spares a large cluster most of its work."""
    limits = (outlook.usable, outlook.adjusted, outlook.available, outlook.unavailable_draw, outlook.self_supplied)
    made: dict[tuple[Decimal | None, ...], Plan] = {}
    for row in zip(*map(outlook.planned, _SERIES), *limits, strict=True):
        if row not in made:
            made[row] = _plan(rated, *row)
        yield made[row]


def _plan(rated: Decimal, *row: Decimal | None) -> Plan:
    prod, verb, pmin, vmax, rdv_down, rdv_up, rda_down, rda_up, usable, adjusted, available, out_draw, own_use = row
    estimated = prod is None and verb is None
    feed_in, draw = (rated, ZERO) if estimated else (prod or ZERO, verb or ZERO)
    # A plan that was updated after an order includes that order, and states its size as RDA.
    ordered = (rda_up or ZERO) - (rda_down or ZERO)
    if ordered and not estimated:
        net = feed_in - draw - ordered
        feed_in, draw = max(net, ZERO), max(-net, ZERO)
    feed_in = _least(feed_in, usable, adjusted, available if estimated or ordered else None) or ZERO
    room_down: Decimal | None
    if rdv_down is not None:
        room_down = max(rdv_down - ordered, ZERO)
    else:
        room_down = max(feed_in - pmin, ZERO) if pmin and not draw else None
    return Plan(
        feed_in=feed_in,
        draw=draw,
        estimated=estimated,
        most_feed_in=available,
        most_draw=vmax,
        draw_out=out_draw or ZERO,
        room_down=_least(room_down, max(feed_in - own_use, ZERO) if own_use else None),
        room_up=None if rdv_up is None else max(rdv_up + ordered, ZERO),
    )


def _least(*values: Decimal | None) -> Decimal | None:
    return min((value for value in values if value is not None), default=None)


def _sum(plans: Sequence[Plan]) -> Plan:
    return Plan(
        feed_in=sum((plan.feed_in for plan in plans), ZERO),
        draw=sum((plan.draw for plan in plans), ZERO),
        estimated=any(plan.estimated for plan in plans),
    )
