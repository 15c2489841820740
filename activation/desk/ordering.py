"""From a step's parts to the resources' orders. Drafts exist only while a step is rehearsed or sent."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext as _

from activation.composing import release
from activation.composing.drafts import lay
from activation.curves import Curve
from activation.desk.models import Part, Step
from activation.desk.values import Remark
from activation.models import Activation, Draft
from activation.plans import instructions_in
from activation.process_steps import order_ways, require_facts
from activation.timeline import withdrawing
from activation.timeline.folding import position_of
from activation.timeline.standing import Standing, own_orders
from rd2portal.exchange.drafts import approval
from rd2portal.exchange.drafts.flow import Sent
from rd2portal.exchange.locks import take_turns
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR, midnight, quarter_hours
from rd2portal.market.access import Actor
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Outdated, Refused
from stammdaten.keeping.storage import chunks
from stammdaten.queries import facts_of
from stammdaten.values import Facts


def rehearse(step: Step, parts: Sequence[Part], *, actor: Actor, now: datetime) -> dict[str, list[Remark]]:
    """By resource, everything that sending would say. Nothing is kept."""
    remarks: dict[str, list[Remark]] = defaultdict(list)
    with transaction.atomic():
        drafts, refusals = _draft(step, parts, actor, now)
        review = release.FLOW.check(actor, [draft for _part, draft in drafts], now)
        transaction.set_rollback(True)
    # What the orders do between them is no single plant's fault, so none is left out for it.
    shared = [Remark(False, each.message.de, each.message.en) for each in review.findings]
    for line in review.lines:
        code = line.draft.resource
        remarks[code] += shared
        remarks[code] += [Remark(each.is_error, each.message.de, each.message.en) for each in line.findings]
        if line.refusal:
            refusals[code] = line.refusal
    for code, refusal in refusals.items():
        remarks[code].append(Remark(True, refusal, refusal))
    return {code: list(dict.fromkeys(said)) for code, said in remarks.items() if said}


def send(step: Step, *, actor: Actor, now: datetime) -> Sent:
    """All of the orders or none, in the caller's transaction; where approval is on, they are approved as one."""
    parts = list(step.parts.all())
    take_turns(f"activate {step.measure.owner_id} {part.resource}" for part in parts)
    drafts, refusals = _draft(step, parts, actor, now)
    for code, refusal in refusals.items():
        raise Refused(f"{code}: {refusal}")
    if not drafts:
        return Sent()
    draft_ids = [draft.pk for _part, draft in drafts]
    sent = release.FLOW.send(actor=actor, draft_ids=draft_ids, now=now, as_one=True)
    # Whoever shaped the proposal has written these orders, just as the one who sends them.
    approval.submit(sent.documents, {*step.authors, *release.FLOW.authors(draft_ids)})
    orders: dict[int, int] = {}
    for some in chunks(draft_ids):
        orders.update(Draft.objects.filter(pk__in=some).values_list("pk", "sent"))
    for part, draft in drafts:
        part.order_id = orders[draft.pk]
    Part.objects.bulk_update([part for part, _draft in drafts], ["order"], batch_size=200)
    return sent


def _draft(
    step: Step, parts: Sequence[Part], actor: Actor, now: datetime
) -> tuple[list[tuple[Part, Draft]], dict[str, str]]:
    owner, directory = step.measure.owner, Directory()
    days, resources = {part.day for part in parts}, {part.resource for part in parts}
    facts = {day: facts_of(owner.pk, resources, day) for day in days}
    orders: dict[tuple[str, date], list[Standing]] = defaultdict(list)
    for order in own_orders(owner.pk, resources, days):
        if order.basis.process_type == codes.REDISPATCH:
            orders[order.basis.resource, order.basis.day].append(order)
    drafts, refusals = [], {}
    for part in parts:
        known = facts[part.day].get(part.resource)
        onto = _followed(part, orders[part.resource, part.day], known)
        if part.packed_order is None:
            continue
        curves = [Curve.unpack(packed) for packed in part.packed_order]
        try:
            if onto and (first := _cut_at(onto.basis, curves)):
                draft = _end(onto, first, actor, now)
            else:
                known = known or require_facts(owner, part.resource, part.day, directory)
                way = order_ways(owner, known, part.day, directory, now)[0]
                whole_day = range(1, quarter_hours(part.day) + 1)
                draft = lay(way, curves, onto, actor=actor, now=now, freed=whole_day, source=step.source)
        except Refused as refusal:
            refusals[part.resource] = str(refusal)
            continue
        if draft:
            drafts.append((part, draft))
    return drafts, refusals


def _followed(part: Part, orders: Sequence[Standing], facts: Facts | None) -> Standing | None:
    """The order on which the part was worked out, if nothing has happened to it since."""
    for order in orders:
        if [order.latest.pk, order.basis.pk] == part.follows:
            return order
    may_inform = facts is None or facts.tolerated
    rivals = [order for order in orders if order.basis.status == codes.ORDERED or may_inform]
    if part.follows or rivals:
        text = _("Der Abruf von %(resource)s hat sich seit dem Vorschlag geändert. Bitte neu berechnen.")
        raise Outdated(text % {"resource": part.resource})
    return None


def _cut_at(order: Activation, curves: Sequence[Curve]) -> int | None:
    """The position from which the order has no measure any more, if that is the only change."""
    before, after = instructions_in(order.curves), instructions_in(curves)
    first = min(before.keys() - after.keys(), default=None)
    is_cut = first and after == {position: told for position, told in before.items() if position < first}
    return first if is_cut and withdrawing.in_effect(order) == order else None


def _end(order: Standing, first: int, actor: Actor, now: datetime) -> Draft | None:
    """An ending is always possible, whatever has become of the resource. None if the order has run out meanwhile."""
    day = order.basis.day
    if max(instructions_in(order.basis.curves)) < position_of(day, now):
        return None
    return withdrawing.draft_end(order.latest, max(midnight(day) + (first - 1) * QUARTER_HOUR, now), None, actor, now)
