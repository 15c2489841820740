"""Why a step took a resource or left it."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from activation.desk.choosing import Decision
from activation.desk.models import Choice, Step
from activation.desk.prices import WEATHER_DRIVEN
from activation.desk.values import Estimate
from activation.power.fleet import offer_of
from activation.power.offers import KILOWATT, ZERO

Verdict = Choice.Verdict
# Over several days, a resource's verdict is the first of these that it has on any.
_RANK = {verdict: rank for rank, verdict in enumerate(Verdict)}


def choices(step: Step, days: Sequence[tuple[range, Sequence[Decision]]]) -> dict[str, Choice]:
    """One for each resource, unsaved."""
    found: dict[str, Choice] = {}
    for positions, decisions in days:
        chosen = [each for each in decisions if each.member and each.touched & each.own.keys()]
        dearest = max((_rate(each, positions) for each in chosen), default=None)
        for decision in decisions:
            choice = _choice(step, decision, positions, dearest)
            earlier = found.setdefault(choice.resource, choice)
            kept = min(earlier, choice, key=lambda each: _RANK[Verdict(each.verdict)])
            kept.power, kept.taken = max(earlier.power, choice.power), earlier.taken or choice.taken
            kept.estimates = sorted({*earlier.estimates, *choice.estimates})
            found[choice.resource] = kept
    return found


def _choice(step: Step, decision: Decision, positions: range, dearest: Decimal | None) -> Choice:
    seat, first = decision.seat, positions[0]
    profile, powers = seat.profile, [decision.gives[position] for position in positions if position in decision.gives]
    verdict = _verdict(step, decision, positions, dearest)
    detail = seat.refusal if verdict == Verdict.UNREACHABLE else ""
    if decision.pin:
        detail = ": ".join(filter(None, (decision.pin.by, decision.pin.note)))
    elif profile and decision.member and positions[0] not in decision.member.plans and profile.facts.lead_minutes:
        detail = _("Braucht %(minutes)d Minuten Vorlauf.") % {"minutes": profile.facts.lead_minutes}
    is_priced = first in decision.quote.prices and not decision.quote.missing
    return Choice(
        step=step,
        resource=seat.code,
        name=profile.facts.name if profile else "",
        verdict=verdict,
        detail=detail,
        taken=bool(powers),
        tolerated=bool(profile and profile.facts.tolerated and seat.way and not seat.way.addressee),
        sensitivity=seat.sensitivity,
        price=decision.quote.prices[first] if is_priced else None,
        planned=profile.plans[first].net.quantize(KILOWATT) if profile and profile.rated else None,
        power=max(powers, default=ZERO).quantize(KILOWATT),
        estimates=[] if step.kind == Step.Kind.END else _estimates(decision, positions),
    )


def _verdict(step: Step, decision: Decision, positions: range, dearest: Decimal | None) -> Choice.Verdict:
    seat = decision.seat
    is_taken = any(position in decision.own for position in positions)
    is_new = any(decision.own.get(position) not in (None, seat.own.get(position)) for position in positions)
    if step.kind == Step.Kind.END:
        return Verdict.RELEASED
    if decision.bar:
        return decision.bar
    if decision.pin:
        return Verdict.FIXED
    if is_new:
        return Verdict.CHEAPEST if decision.member else Verdict.LEVEL
    if is_taken:
        return Verdict.KEPT
    if any(position in seat.own for position in positions):
        return Verdict.RELEASED
    if step.kind == Step.Kind.EASE:
        return Verdict.NOT_NEEDED
    member = decision.member
    if member and not member.plans:
        return Verdict.TOO_SLOW
    if member is None or not any(offer_of(member, position, lowers=seat.lowers).amounts for position in member.plans):
        return _without_room(decision, positions)
    if dearest is None:
        return Verdict.NOT_NEEDED
    rate = _rate(decision, positions)
    if rate == dearest:
        return Verdict.TURN
    return Verdict.DEARER if rate > dearest else Verdict.LEVELS


def _without_room(decision: Decision, positions: range) -> Choice.Verdict:
    seat = decision.seat
    assert seat.profile
    if any(position in seat.beneath or position in seat.elsewhere for position in positions):
        return Verdict.BOUND
    outlook = seat.profile.outlook
    if any(outlook.unavailable[position - 1] or outlook.unavailable_draw[position - 1] for position in positions):
        return Verdict.OUT
    return Verdict.NO_ROOM


def _rate(decision: Decision, positions: range) -> Decimal:
    return decision.quote.prices[positions[0]] / decision.seat.sensitivity


def _estimates(decision: Decision, positions: range) -> list[str]:
    profile = decision.seat.profile
    if profile is None or decision.seat.way is None:
        return []
    found = []
    if any(profile.plans[position].estimated for position in positions):
        found.append(Estimate.PLAN.value)
    elif not decision.seat.lowers and profile.value.energy_source in WEATHER_DRIVEN:
        supply = {"Pdar wind", "Pdar solar", "+RDV"}
        if not (profile.outlook.plan and supply & profile.outlook.plan.series.keys()):
            found.append(Estimate.WEATHER.value)
    if decision.quote.missing and decision.member:
        found.append(decision.quote.missing.value)
    return found
