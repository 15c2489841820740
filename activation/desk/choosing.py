"""Deciding one day of a step: what each resource is told in each quarter hour."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from decimal import Decimal

from activation.desk.models import Choice, Step
from activation.desk.prices import Quote
from activation.desk.seats import Cells, Seat
from activation.desk.values import Figures, Pin
from activation.power import moves
from activation.power.fleet import Member, divide_over
from activation.power.offers import KILOWATT, ZERO
from activation.power.plants import Instruction, Plan
from activation.timeline.folding import position_of
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR

Kind, Verdict = Step.Kind, Choice.Verdict
ADDING = (Kind.DEEPEN, Kind.MAKE_UP)


@dataclass(frozen=True, slots=True)
class Target:
    """What a quarter hour is to get: so much relief, or without a need the level."""

    need: Decimal | None
    level: Decimal | None


@dataclass(kw_only=True)
class Decision:
    """A seat's part in the measure as the step leaves it."""

    seat: Seat
    quote: Quote
    own: Cells
    gives: dict[int, Decimal]
    turn: int = 0
    pin: Pin | None = None
    held: Cells = field(default_factory=dict)  # What a pin without a level keeps.
    goes_on: bool = False  # It is in the measure's last quarter hour, and the step extends that.
    bar: Choice.Verdict | None = None  # Why it is not asked at all.
    touched: set[int] = field(default_factory=set)  # The positions that were decided anew.
    member: Member | None = None  # As it went into the division.

    def tell(self, position: int, told: Sequence[Instruction], gives: Decimal) -> None:
        self.touched.add(position)
        if told:
            self.own[position], self.gives[position] = told, max(gives, ZERO)
        else:
            self.own.pop(position, None)
            self.gives.pop(position, None)

    def free(self, position: int) -> None:
        self.tell(position, (), ZERO)

    def relief(self, position: int) -> Decimal:
        """An instruction that stays is worth what the plant has confirmed of it."""
        lost = ZERO if position in self.touched else self.seat.lost.get(position, ZERO)
        return self.seat.sensitivity * (self.gives.get(position, ZERO) - lost)

    @property
    def order(self) -> Cells:
        """What the resource's order says afterwards."""
        cells = dict(self.seat.current)
        for position in self.touched:
            cells[position] = self.seat.strictest(position, self.seat.beneath.get(position), self.own.get(position))
        return {position: list(told) for position, told in cells.items() if told}


def decide(
    step: Step, day: date, positions: range, targets: Mapping[int, Target], decisions: Sequence[Decision], now: datetime
) -> tuple[dict[int, Figures], bool]:
    """Fill in the decisions. Gives the figures, and whether the choice is known to be the cheapest."""
    asked = []
    for decision in decisions:
        for position in positions:
            if position not in targets or decision.bar == Verdict.STRUCK:
                decision.free(position)
        if decision.bar:
            continue
        if decision.pin:
            _fix(decision, decision.pin, targets)
            continue
        for position, target in targets.items():
            if target.need is None and target.level is not None:
                _cap(decision, position, target.level)
        asked.append(decision)
    needs = {position: target.need for position, target in targets.items() if target.need is not None}
    proven = _divide(step, day, needs, asked, decisions, now) if needs else True
    return {position: _figures(decisions, position, target) for position, target in targets.items()}, proven


def _fix(decision: Decision, pin: Pin, targets: Mapping[int, Target]) -> None:
    seat = decision.seat
    for position in targets:
        if pin.level is not None:
            _cap(decision, position, pin.level)
        elif (told := decision.held.get(position, ())) != seat.own.get(position, ()):
            decision.tell(position, told, _beyond(seat, position, told))


def _cap(decision: Decision, position: int, level: Decimal) -> None:
    seat = decision.seat
    assert seat.profile
    beneath = seat.beneath.get(position, ())
    # A level must not undo another order that holds the plant up.
    if any(_holds_up(seat, position, each) for each in (*beneath, *seat.elsewhere.get(position, ()))):
        return
    plan = seat.plan(position, () if seat.manner.business_type == codes.DELTA else beneath)
    told = moves.capped(seat.profile.plant, plan, level, seat.manner)
    if told != seat.own.get(position):
        decision.tell(position, told, _beyond(seat, position, told))


def _holds_up(seat: Seat, position: int, instruction: Instruction) -> bool:
    assert seat.profile
    return instruction.is_floor or seat.profile.change(position, instruction) > 0


def _beyond(seat: Seat, position: int, told: Sequence[Instruction]) -> Decimal:
    """How much further these instructions move the plant than the other orders do."""
    beneath = seat.beneath.get(position, ())
    bare = seat.plan(position, ())
    return seat.moved(bare, told) - seat.moved(bare, beneath)


def _divide(
    step: Step,
    day: date,
    needs: Mapping[int, Decimal],
    asked: Sequence[Decision],
    everyone: Sequence[Decision],
    now: datetime,
) -> bool:
    adds = step.kind in ADDING
    for decision in asked:
        seat = decision.seat
        assert seat.profile
        first = _first_in_time(step, decision, day, now)
        plans = {position: _baseline(step, seat, position) for position in needs if position >= first}
        if not adds:
            for position in plans:
                decision.free(position)
        decision.member = Member(
            plant=seat.profile.plant,
            manner=seat.manner,
            plans=plans,
            prices=decision.quote.prices,
            sensitivity=seat.sensitivity,
            turn=decision.turn,
        )
    serving = [decision for decision in everyone if decision.gives]
    left = {position: need - sum((each.relief(position) for each in serving), ZERO) for position, need in needs.items()}
    members = [decision.member for decision in asked if decision.member]
    outcome = divide_over(left, members, lowers=step.measure.lowers)
    for decision, member, instructions in zip(asked, members, outcome.instructions, strict=True):
        seat = decision.seat
        for position, further in instructions.items():
            gives = seat.moved(member.plans[position], further)
            held = _held(step, seat, position)
            decision.tell(position, moves.on_top(held, further), gives + decision.gives.get(position, ZERO))
    return all(division.proven for division in outcome.divisions.values())


def _first_in_time(step: Step, decision: Decision, day: date, now: datetime) -> int:
    """The first position that the plant can still react to. One that only goes on, or is let go, needs no notice."""
    profile = decision.seat.profile
    if not (profile and profile.facts.lead_minutes) or step.kind == Kind.EASE or decision.goes_on:
        return 1
    ready = now + timedelta(minutes=profile.facts.lead_minutes)
    return position_of(day, ready + QUARTER_HOUR - timedelta.resolution)


def _held(step: Step, seat: Seat, position: int) -> Sequence[Instruction]:
    """The instructions from which the step starts."""
    beneath = seat.beneath.get(position, ())
    if step.kind in ADDING:
        return seat.strictest(position, beneath, seat.own.get(position))
    if step.kind == Kind.EASE and position in seat.own:
        # What other orders did when the measure took the plant. Later ones do not lessen this measure's part.
        before = seat.moved(seat.plan(position, ()), seat.own[position]) - seat.gives[position]
        direction = codes.DOWN if seat.lowers else codes.UP
        before = before.quantize(KILOWATT)
        return [Instruction(codes.DELTA, codes.MEGAWATT, direction, before, codes.FIXED)] if before > 0 else []
    return beneath


def _baseline(step: Step, seat: Seat, position: int) -> Plan:
    plan = seat.plan(position, _held(step, seat, position))
    if step.kind != Kind.EASE:
        return plan
    # Easing asks more of no plant.
    room = seat.delivers(position)
    return replace(plan, room_down=room) if seat.lowers else replace(plan, room_up=room)


def _figures(decisions: Sequence[Decision], position: int, target: Target) -> Figures:
    serving = [decision for decision in decisions if decision.gives.get(position)]
    relief = sum((decision.relief(position) for decision in serving), ZERO).quantize(KILOWATT)
    cost = None
    if not any(decision.quote.missing for decision in serving):
        hourly = (each.quote.prices[position] * each.relief(position) / each.seat.sensitivity for each in serving)
        cost = sum(hourly, ZERO) / 4
    if target.need is not None:
        return Figures(target.need, relief, cost, target.level)
    asked = sum((each.seat.sensitivity * each.gives[position] for each in serving), ZERO)
    return Figures(asked.quantize(KILOWATT), relief, cost, target.level)
