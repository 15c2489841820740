"""Telling the suppliers of an order, with what the dispatch agent has confirmed of it."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from django.utils.translation import gettext as _

from activation.clusters.coverage import sent_for
from activation.clusters.deriving import draft_from
from activation.composing.drafts import discard_draft
from activation.curves import Curve
from activation.models import Activation, Draft, OrderedSpan
from activation.plans import profiles
from activation.power.offers import KILOWATT
from activation.power.plants import HUNDRED, Instruction
from activation.process_steps import choose, order_ways, require_facts
from activation.queries import answer_to
from activation.timeline.folding import cells_of, position_of
from rd2portal.formats.activation import codes
from rd2portal.market.access import Actor
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Outdated
from stammdaten.values import Facts

_Confirmed = dict[tuple[str, int], tuple[str, str, Decimal]]  # Kind, unit and value, by direction and position.


def inform(order: Activation, *, actor: Actor, now: datetime) -> Draft:
    """In the caller's transaction. It tells of the whole day, so an answer that came late corrects what was told."""
    directory = Directory()
    facts = require_facts(order.owner, order.resource, order.day, directory)
    way = choose(order_ways(order.owner, facts, order.day, directory, now), codes.ACTIVATED)
    if draft := Draft.objects.unsent().filter(source=order, status=codes.ACTIVATED).first():
        if not is_overtaken(draft):
            return draft
        discard_draft(actor=actor, draft_id=draft.pk, now=now)
    told_before = sent_for(order).filter(latest=True).order_by("pk").last()
    return draft_from(order, way, as_confirmed(order, facts), told_before, actor=actor, now=now, corrects_past=True)


def is_overtaken(draft: Draft) -> bool:
    """Whether an answer has come since this information was drafted or last edited, and says something else."""
    order = draft.source
    if draft.only_ends or order is None or not order.outgoing or (answer := answer_to(order)) is None:
        return False
    if draft.revision > 1 and answer.issued_at <= draft.changed_at:
        return False
    facts = require_facts(order.owner, order.resource, order.day, Directory())
    return cells_of(as_confirmed(order, facts)) != cells_of(draft.curves)


def require_confirmed_values(draft: Draft) -> None:
    if is_overtaken(draft):
        raise Outdated(
            _("Der Abruf wurde inzwischen anders bestätigt. Bitte die Lieferanten von dort neu informieren.")
        )


def as_confirmed(order: Activation, facts: Facts) -> list[Curve]:
    """The order's measures with the confirmed values, in the order's unit wherever they can be converted."""
    confirmed, answer = _confirmed(order), answer_to(order)
    profile = profiles(order.owner_id, [facts], order.day)[facts.code]
    curves = []
    for curve in order.curves:
        values, rated = list(curve.quantities), profile.plant.rated_for(curve.direction)
        for position, reason in curve.marks.items():
            if (curve.direction, position) not in confirmed:
                continue
            business_type, unit, value = confirmed[curve.direction, position]
            if (business_type, unit) == (curve.business_type, curve.unit):
                values[position - 1] = value
            elif business_type == curve.business_type and rated:
                power = Instruction(business_type, unit, curve.direction, value, reason).megawatts(profile.plant)
                converted = min(power * HUNDRED / rated, HUNDRED) if curve.unit == codes.PERCENT else power
                values[position - 1] = converted.quantize(KILOWATT)
            elif answer:
                return _in_the_answers_terms(order, answer)
        curves.append(replace(curve, quantities=tuple(values)))
    if answer and not {curve.direction for curve in answer.curves} & {curve.direction for curve in curves}:
        return _in_the_answers_terms(order, answer)
    return curves


def _confirmed(order: Activation) -> _Confirmed:
    """By the answer to this version; where a quarter hour ran under an earlier one, by the answer to that."""
    found: _Confirmed = {}
    answer = answer_to(order)
    if answer:
        for curve in answer.curves:
            for position, value in enumerate(curve.quantities, 1):
                found[curve.direction, position] = curve.business_type, curve.unit, value
    earlier = Activation.objects.versions_of(order).exclude(pk=order.pk)
    for span in OrderedSpan.objects.filter(order__in=earlier).as_ordered():
        if span.confirmed is not None:
            for position in range(position_of(order.day, span.starts_at), position_of(order.day, span.ends_at)):
                found[span.direction, position] = span.confirmed_type, span.confirmed_unit, span.confirmed
    return found


def _in_the_answers_terms(order: Activation, answer: Activation) -> list[Curve]:
    """Where the answer cannot be put into the order's terms, it is passed on as it came, for the ordered times."""
    marked = {reason.position: reason for curve in order.curves for reason in curve.interval_reasons}
    reasons = tuple(marked[position] for position in sorted(marked))
    return [replace(curve, interval_reasons=reasons, reasons=()) for curve in answer.curves]
