"""What the orders for one resource come to in one quarter hour. No database, no clock."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from activation.models import AT_PLANT_STATES, ORDERED_STATES
from activation.power.offers import KILOWATT, ZERO
from activation.power.plants import Instruction
from activation.timeline.folding import State
from rd2portal.formats.activation import codes

Span = Any  # An OrderedSpan with the annotations `is_stuck` and `is_at_provider`, which its document decides.


class Condition(TextChoices):
    """How a resource stands with its orders, the worst first."""

    CONTRADICTORY = "contradictory", _("Abrufe widersprechen sich")
    REJECTED = "rejected", _("abgelehnt")
    STUCK = "stuck", _("kommt nicht an")
    DEVIATING = "deviating", _("anders bestätigt")
    REQUESTED = "requested", _("angefordert, nicht abgerufen")
    LINGERING = "lingering", _("Änderung nicht angekommen")
    PENDING = "pending", _("noch nicht angekommen")
    AT_PROVIDER = "at_provider", _("beim Data Provider")
    ARRIVED = "arrived", _("angekommen, ohne Antwort")
    CONFIRMED = "confirmed", _("bestätigt")
    SWITCHED = "switched", _("selbst geschaltet")


RANKS = {condition: rank for rank, condition in enumerate(Condition)}
TROUBLE = frozenset(condition for condition in Condition if RANKS[condition] <= RANKS[Condition.PENDING])


class Power(NamedTuple):
    """MW against the plan, in one direction. The five figures after `ordered` add up to it."""

    ordered: Decimal = ZERO
    confirmed: Decimal = ZERO  # Also what the operator has switched itself.
    unanswered: Decimal = ZERO
    at_provider: Decimal = ZERO
    not_arrived: Decimal = ZERO
    declined: Decimal = ZERO  # The answer gives less.
    rejected: Decimal = ZERO  # Beyond what is ordered.
    requested: Decimal = ZERO  # By other operators, beyond what is ordered.
    in_effect: Decimal = ZERO  # What the plant has been told and has not declined, be it ordered still or not.


NO_POWER = Power()


class Change(NamedTuple):
    """By how many MW a span raises the feed-in."""

    span: Span
    asked: Decimal
    followed: Decimal  # By the answer, where there is one.


def total(powers: Iterable[Power]) -> Power:
    return Power(*(sum(column, ZERO) for column in zip(*powers, strict=True)))


def asked_of(span: Span) -> Instruction:
    return Instruction(span.business_type, span.unit, span.direction, span.value, span.reason)


def followed_of(span: Span) -> Instruction | None:
    """None where the answer refuses it."""
    if span.answer_id is None:
        return asked_of(span)
    if span.confirmed is None:
        return None
    return Instruction(span.confirmed_type, span.confirmed_unit, span.direction, span.confirmed, span.reason)


def condition_of(span: Span) -> Condition:
    if not span.outgoing:
        return Condition.REQUESTED
    if span.state == State.REJECTED:
        return Condition.REJECTED
    if span.state == State.PENDING:
        return Condition.STUCK if span.is_stuck else Condition.PENDING
    if span.state == State.LINGERING:
        return Condition.LINGERING
    return evidence_of(span)


def evidence_of(span: Span) -> Condition:
    """How we know that the plant follows a span that has reached the last known receiver."""
    if span.status == codes.ACTIVATED:
        return Condition.SWITCHED
    if span.answer_id is not None:
        return Condition.DEVIATING if span.deviates else Condition.CONFIRMED
    return Condition.AT_PROVIDER if span.is_at_provider else Condition.ARRIVED


def is_ordered(span: Span) -> bool:
    return bool(span.outgoing and span.state in ORDERED_STATES)


def is_at_plant(span: Span) -> bool:
    return bool(span.outgoing and span.state in AT_PLANT_STATES)


def power_of(changes: Sequence[Change], *, lowers: bool, passed_on: Decimal = ZERO) -> Power:
    """Where several orders hold, the strictest counts. `passed_on` is what a group's members are ordered to give."""
    sign = -1 if lowers else 1
    if not any(sign * each.asked > 0 or sign * each.followed > 0 for each in changes):
        return NO_POWER

    def strictest(chosen: Iterable[Change], amount: str) -> Decimal:
        by_order: dict[int, Decimal] = defaultdict(Decimal)
        for each in chosen:
            by_order[each.span.order_id] += sign * getattr(each, amount)
        return max([ZERO, *by_order.values()]).quantize(KILOWATT)

    own = [each for each in changes if each.span.outgoing]
    at_plant = [each for each in own if is_at_plant(each.span)]
    beyond_provider = [each for each in at_plant if evidence_of(each.span) != Condition.AT_PROVIDER]
    answered = [each for each in beyond_provider if evidence_of(each.span) != Condition.ARRIVED]

    ordered = strictest((each for each in own if is_ordered(each.span)), "asked")
    in_effect = strictest(at_plant, "followed")
    expected = min(in_effect, ordered)
    arrived = max(min(strictest(at_plant, "asked"), ordered), expected)
    surely_there = min(strictest(beyond_provider, "followed"), ordered)
    confirmed = min(strictest(answered, "followed"), ordered)
    rejected = strictest((each for each in own if each.span.state == State.REJECTED), "asked")
    requested = strictest((each for each in changes if not each.span.outgoing), "asked")
    return Power(
        ordered=ordered,
        confirmed=confirmed,
        unanswered=surely_there - confirmed,
        at_provider=expected - surely_there,
        not_arrived=ordered - arrived,
        declined=arrived - expected,
        rejected=max(rejected - ordered, ZERO),
        requested=max(requested - ordered - passed_on, ZERO),
        in_effect=in_effect,
    )
