"""Working out a step's proposal, and storing it with its reasons."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import Max

from activation.clusters.members import curves_of, needs_of
from activation.desk import ordering, prices, reasons
from activation.desk.choosing import ADDING, Decision, Target, decide
from activation.desk.models import Choice, Measure, Part, Step
from activation.desk.prices import Quote
from activation.desk.seats import seats_of
from activation.desk.standing import holding_parts, standing_of, targets_of
from activation.desk.values import Estimate, Figures, Pin, Remark, pack_figures, quarters
from activation.models import OrderedSpan
from activation.plans import Told, instructions_in
from activation.power.plants import Instruction
from activation.timeline.folding import position_of
from rd2portal.formats.days import QUARTER_HOUR, german_day, midnight
from rd2portal.market.access import Actor
from stammdaten.keeping.storage import chunks

Kind, Verdict = Step.Kind, Choice.Verdict
_ATTEMPTS = 3
_REMEMBERED = timedelta(days=366)


@dataclass(frozen=True, slots=True)
class Proposal:
    figures: dict[datetime, Figures]
    proven: bool
    choices: dict[str, Choice]
    parts: list[Part]


def work_out(step: Step, *, actor: Actor, now: datetime) -> None:
    """In the caller's transaction. A resource whose order could not be sent is left out, and others take its part."""
    held = {(part.resource, part.day): instructions_in(part.own) for part in step.parts.filter(resource__in=step.pins)}
    unsendable: dict[str, list[Remark]] = {}
    for _attempt in range(_ATTEMPTS):
        proposal = propose(step, now, held, unsendable)
        remarks = ordering.rehearse(step, proposal.parts, actor=actor, now=now)
        faulty = {code: said for code, said in remarks.items() if any(remark.is_error for remark in said)}
        if step.kind in (Kind.END, Kind.EASE) or faulty.keys() <= unsendable.keys():
            break
        unsendable |= faulty
    for code, choice in proposal.choices.items():
        choice.remarks = remarks.get(code, [])
        if choice.verdict == Verdict.UNREACHABLE and code in unsendable:
            choice.detail = " ".join(str(remark) for remark in unsendable[code] if remark.is_error)
    step.choices.all().delete()
    step.parts.all().delete()
    Choice.objects.bulk_create(proposal.choices.values(), batch_size=500)
    Part.objects.bulk_create(proposal.parts, batch_size=500)
    step.packed_figures, step.proven, step.worked_out_at = pack_figures(proposal.figures), proposal.proven, now
    step.revision += 1
    if actor.user and actor.user.pk not in step.authors:
        step.authors.append(actor.user.pk)
    step.save()


def propose(
    step: Step, now: datetime, held: Mapping[tuple[str, date], Told], unsendable: Collection[str] = ()
) -> Proposal:
    """Writes nothing. `held` is what was proposed before for the resources that a clerk has fixed."""
    measure, wanted = step.measure, _targets(step)
    earlier = Part.objects.filter(step__in=Step.objects.in_force().filter(measure=measure))
    taken = set(earlier.values_list("resource", flat=True))
    codes = taken if step.kind == Kind.END else measure.candidates.keys()
    last_told = _last_told(measure) if step.kind == Kind.EXTEND else {}
    failing = standing_of(measure, now).lost if step.kind in (Kind.EXTEND, Kind.FOLLOW, *ADDING) else {}
    turns = _turns(measure.owner_id, codes, last_told or taken, now)
    pins = {} if step.kind == Kind.END else {code: Pin.unpack(packed) for code, packed in step.pins.items()}
    figures: dict[datetime, Figures] = {}
    parts: list[Part] = []
    proven, days = True, []
    for day, positions in _days(step):
        seats = seats_of(measure, codes, day, positions, now)
        usable = {seat.code: seat.profile for seat in seats if seat.profile and seat.profile.rated}
        quotes = prices.quotes(measure.owner_id, day, usable, positions, lowers=measure.lowers)
        contained = {
            member.facts.code for seat in seats if seat.way and seat.profile for member in seat.profile.members
        }
        instants = {position: midnight(day) + (position - 1) * QUARTER_HOUR for position in positions}
        targets = {position: wanted[instant] for position, instant in instants.items() if instant in wanted}
        divides = any(target.need is not None for target in targets.values())
        decisions = []
        for seat in seats:
            code = seat.code
            decision = Decision(
                seat=seat,
                quote=quotes.get(code, Quote({}, missing=Estimate.COSTS)),
                own=dict(seat.own),
                gives=dict(seat.gives),
                turn=turns[code],
                pin=pins.get(code),
                held=dict(held.get((code, day), seat.own)),
                goes_on=code in last_told,
            )
            if decision.goes_on and (code, day) not in held:
                decision.held = dict.fromkeys(positions, last_told[code])
            decision.bar = _bar(decision, code in unsendable, code in contained, divides and code in failing)
            decisions.append(decision)
        by_position, is_cheapest = decide(step, day, positions, targets, decisions, now)
        figures |= {instants[position]: each for position, each in by_position.items()}
        proven = proven and is_cheapest
        days.append((positions, decisions))
        parts += _parts(step, day, decisions)
    return Proposal(figures, proven, reasons.choices(step, days), parts)


def _targets(step: Step) -> dict[datetime, Target]:
    """A quarter hour of the step without a target is freed."""
    window = list(quarters(step.starts_at, step.ends_at))
    if step.kind == Kind.END:
        return {}
    if step.source and step.kind in (Kind.START, Kind.FOLLOW):
        needs, start = needs_of(step.source.curves), midnight(step.source.day)
        asked = {start + (position - 1) * QUARTER_HOUR: abs(need) for position, need in needs.items() if need}
        return {instant: Target(asked[instant], None) for instant in window if instant in asked}
    if step.kind in (Kind.START, Kind.EXTEND):
        return dict.fromkeys(window, Target(step.need, step.level))
    before = {
        instant: held for instant, held in targets_of(step.measure).items() if step.starts_at <= instant < step.ends_at
    }
    if step.kind == Kind.MAKE_UP:
        return {instant: Target(held.need, held.level) for instant, held in before.items()}
    if step.need is None:
        return dict.fromkeys(before, Target(None, step.level))
    bound = max if step.kind == Kind.DEEPEN else min
    return {instant: Target(bound(step.need, held.need), None) for instant, held in before.items()}


def _days(step: Step) -> Iterator[tuple[date, range]]:
    day = german_day(step.starts_at)
    while midnight(day) < step.ends_at:
        following = day + timedelta(days=1)
        yield day, range(position_of(day, step.starts_at), position_of(day, min(step.ends_at, midnight(following))))
        day = following


def _turns(owner_id: int, codes: Collection[str], first: Collection[str], now: datetime) -> dict[str, int]:
    """Those that the measure has already go first, so that it stays calm. Then whoever has been spared the longest."""
    long_ago = now - _REMEMBERED
    spans = OrderedSpan.objects.filter(owner=owner_id, outgoing=True, ends_at__gt=long_ago).as_ordered()
    last: dict[str, datetime] = {}
    for some in chunks(codes):
        last.update(spans.filter(resource__in=some).values_list("resource").annotate(Max("ends_at")).order_by())
    ranked = sorted(codes, key=lambda code: (code not in first, last.get(code, long_ago), code))
    return {code: turn for turn, code in enumerate(ranked)}


def _bar(decision: Decision, is_unsendable: bool, is_contained: bool, has_failed: bool) -> Choice.Verdict | None:
    seat = decision.seat
    if decision.pin and decision.pin.struck:
        return Verdict.STRUCK
    if seat.way is None or is_unsendable:
        return Verdict.UNREACHABLE
    if seat.sensitivity <= 0:
        return Verdict.NO_EFFECT
    if is_contained:
        return Verdict.CONTAINED
    return Verdict.FAILED if has_failed and not decision.pin else None


def _last_told(measure: Measure) -> dict[str, list[Instruction]]:
    """By resource, the instructions of the measure's last quarter hour."""
    last = max(targets_of(measure), default=measure.starts_at)
    day = german_day(last)
    cells = {
        code: instructions_in(part.own).get(position_of(day, last))
        for code, part in holding_parts(measure, day).items()
    }
    return {code: told for code, told in cells.items() if told}


def _parts(step: Step, day: date, decisions: Sequence[Decision]) -> Iterator[Part]:
    for decision in decisions:
        seat = decision.seat
        if not (decision.own or seat.own or seat.current):
            continue
        order = decision.order
        if decision.own == seat.own and order == seat.current:
            continue
        yield Part(
            owner_id=step.measure.owner_id,
            step=step,
            resource=seat.code,
            day=day,
            sensitivity=seat.sensitivity,
            packed_own=_packed(day, decision.own),
            packed_gives={str(position): f"{power.normalize():f}" for position, power in decision.gives.items()},
            packed_by_hand=_packed(day, seat.by_hand),
            packed_order=None if order == seat.current else _packed(day, order),
            follows=[seat.order.latest.pk, seat.order.basis.pk] if seat.order else [],
        )


def _packed(day: date, cells: Told) -> list[object]:
    return [curve.pack() for curve in curves_of(day, cells)]
