"""What plans, outages and constraints have against an order. Quarter hours that are over draw no warning."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from activation.models import Draft
from activation.pages import clock
from activation.planning import rules
from activation.planning.models import GridPoint, Report
from activation.planning.reading.outlook import Breach, Constraint
from activation.planning.rules import number
from activation.plans import Profile, Told, instructions_in, named_by, profiles
from activation.power.plants import Instruction
from activation.process_steps import Way
from activation.timeline.reading import of_day
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR, Period, midnight
from rd2portal.formats.findings import Finding
from rd2portal.formats.planning.blocks import quarters
from rd2portal.formats.planning.series import CONSTRAINT
from rd2portal.formats.text import Text
from rd2portal.market.directory import Directory
from stammdaten.queries import facts_of

_ESTIMATED = Text("geschätzt ", "an estimated ")


def of_each(pairs: Sequence[tuple[Draft, Way]], now: datetime) -> dict[int, list[Finding]]:
    """By draft: a limit above the plan, a plant that is out, and a constraint that it breaks with the orders in force.

    Each day is read once. Where several resources are ordered on one day, their constraints are left to `together`.
    """
    facts = {draft.pk: way.facts for draft, way in pairs}
    found: dict[int, list[Finding]] = {pk: [] for pk in facts}
    for (owner_id, day), orders in _by_day([draft for draft, _way in pairs], now).items():
        drafts = [draft for draft, _told in orders]
        known = profiles(owner_id, [facts[draft.pk] for draft in drafts], day, named_by(*drafts))
        for draft, told in orders:
            found[draft.pk] += _above_plan(known[draft.resource], told)
            found[draft.pk] += _plant_out(known[draft.resource], told)
            if len(known) == 1:
                found[draft.pk] += _broken(owner_id, day, known, {draft.resource: told})
    return found


def together(drafts: Sequence[Draft], now: datetime) -> list[Finding]:
    """The constraints that orders which leave together break between them."""
    found: list[Finding] = []
    for (owner_id, day), orders in _by_day(drafts, now).items():
        told = {draft.resource: instructions for draft, instructions in orders}
        constraints = Report.objects.on(day, CONSTRAINT).filter(owner=owner_id, current=True)
        if len(told) > 1 and constraints.exists():
            named = named_by(*(draft for draft, _told in orders))
            known = profiles(owner_id, facts_of(owner_id, told, day).values(), day, named)
            found += _broken(owner_id, day, known, told)
    return found


def _by_day(drafts: Sequence[Draft], now: datetime) -> dict[tuple[int, date], list[tuple[Draft, Told]]]:
    """By owner and day, the drafts that order something which is not over yet."""
    days = defaultdict(list)
    for draft in drafts:
        if told := _still_to_come(draft, now):
            days[draft.owner_id, draft.day].append((draft, told))
    return days


def _still_to_come(draft: Draft, now: datetime) -> Told:
    over = (now - midnight(draft.day)) // QUARTER_HOUR
    told = instructions_in(draft.curves) if draft.is_order else {}
    return {position: told[position] for position in sorted(told) if position > over}


def _time(day: date, position: int) -> str:
    return clock.label(midnight(day) + (position - 1) * QUARTER_HOUR)


def _above_plan(profile: Profile, told: Told) -> Iterator[Finding]:
    idle = [
        (position, instruction)
        for position, instructions in told.items()
        for instruction in instructions
        if (instruction.business_type, instruction.reason) == (codes.SET_POINT, codes.AT_MOST)
        and (profile.rated or instruction.unit == codes.MEGAWATT)
        and not profile.plans[position].estimated
        and not profile.change(position, instruction)
    ]
    if idle:
        position, instruction = idle[0]
        yield rules.ABOVE_PLAN.finding(
            resource=profile.facts.code,
            count=len(idle),
            total=len(told),
            time=_time(profile.outlook.day, position),
            found=number(instruction.megawatts(profile.plant)),
            expected=number(profile.plans[position].power(instruction.direction)),
        )


def _plant_out(profile: Profile, told: Told) -> Iterator[Finding]:
    """For a cluster or group, its plants together."""
    outlooks = [each.outlook for each in (profile, *profile.members) if each.outlook.outages]
    rows = [row for each in outlooks for row in (each.unavailable, each.unavailable_draw, each.self_supplied)]
    out = {position: sum((row[position - 1] for row in rows), Decimal(0)) for position in told}
    affected = [position for position, power in out.items() if power]
    if affected:
        position = affected[0]
        yield rules.PLANT_OUT.finding(
            resource=profile.facts.code,
            count=len(affected),
            total=len(told),
            time=_time(profile.outlook.day, position),
            found=number(out[position]),
        )


def _broken(owner_id: int, day: date, known: Mapping[str, Profile], told: Mapping[str, Told]) -> Iterator[Finding]:
    """Only where the new orders push the flow the wrong way: one that eases a breach is not its cause."""
    constraints = {each.document_pk: each for profile in known.values() for each in profile.outlook.constraints}
    if not constraints:
        return
    others = {code for each in constraints.values() for code in each.sensitivities} - known.keys()
    neighbours = profiles(owner_id, facts_of(owner_id, others, day).values(), day)
    everyone = {**known, **neighbours}
    orders = {code: told[code] for code in known} | _in_force(owner_id, day, neighbours)
    changes = {code: everyone[code].changes(instructions) for code, instructions in orders.items()}
    new = {code: changes[code] for code in known}
    for constraint in constraints.values():
        ours = constraint.flows(new)
        breaches = [each for each in constraint.breaches(changes) if each.flow * ours[each.position - 1] > 0]
        if breaches:
            acting = orders.keys() & constraint.sensitivities
            estimated = any(everyone[code].is_estimate(orders[code]) for code in acting)
            yield _breach(owner_id, constraint, breaches, day, estimated)


def _in_force(owner_id: int, day: date, known: Mapping[str, Profile]) -> dict[str, Told]:
    found: dict[str, Told] = {}
    for code, timeline in of_day(owner_id, known, day).items():
        told: dict[int, list[Instruction]] = defaultdict(list)
        found[code] = told
        for limit in timeline.limits(known[code].rated):
            span = limit.strictest
            instruction = Instruction(span.business_type, span.unit, span.direction, span.value, span.reason)
            for index in quarters(Period(limit.starts_at, limit.ends_at), Period.of_day(day)):
                told[index + 1].append(instruction)
    return found


def _breach(owner_id: int, constraint: Constraint, breaches: Sequence[Breach], day: date, estimated: bool) -> Finding:
    first, author = breaches[0], Directory().partner(constraint.author)
    point = GridPoint.objects.filter(owner=owner_id, code=constraint.element).first()
    return rules.CONSTRAINT_BROKEN.finding(
        author=author.name if author else constraint.author,
        element=point.name if point else constraint.element,
        count=len(breaches),
        time=_time(day, first.position),
        about=_ESTIMATED if estimated else "",
        found=number(abs(first.flow)),
        expected=number(first.limit),
    )
