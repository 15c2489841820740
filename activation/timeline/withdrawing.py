"""Drafting the end of an order. The format has no code for it: the next version holds no measure from then on."""

import uuid
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext as _

from activation.composing.drafts import store, successor
from activation.curves import Transfer
from activation.models import Activation, Draft
from activation.process_steps import way_of
from activation.timeline.folding import position_of
from activation.timeline.standing import standing_orders, without
from rd2portal.exchange.models import Status
from rd2portal.formats.activation import codes
from rd2portal.formats.days import midnight, quarter_hours
from rd2portal.market.access import Actor
from rd2portal.market.errors import Refused


def in_effect(order: Activation) -> Activation | None:
    """The version that the receiver acts on, or may: a clerk can stop one after a hand-over whose result is unknown."""
    if order.current:
        return order
    stopped = Q(document__status=Status.DISCARDED, document__offered_at__isnull=False)
    return Activation.objects.versions_of(order).filter(Q(current=True) | stopped).order_by("current", "pk").last()


def draft_end(latest: Activation, at: datetime | None, batch: uuid.UUID | None, actor: Actor, now: datetime) -> Draft:
    """`at` is rounded down to its quarter hour; without it the running quarter hour is the last."""
    basis, day = in_effect(latest), latest.day
    assert basis
    running = position_of(day, now)
    if at is None:
        first = running + 1 if now >= midnight(day) else 1
    else:
        first = position_of(day, at)
        if first < running and basis.status == codes.ORDERED:
            raise Refused(_("Diese Zeit ist schon vorbei. Was gelaufen ist, lässt sich nicht zurücknehmen."))
        if all(position < first for curve in basis.curves for position in curve.marks):
            raise Refused(_("Der Abruf endet ohnehin nicht später."))
    draft = _draft_for(latest, batch)
    draft.ending = Draft.Ending.TIMED if at else Draft.Ending.NEXT
    draft.corrects_past = first < running
    return _cut(draft, basis, range(first, quarter_hours(day) + 1), actor, now)


def continuation(order: Activation) -> tuple[Activation, Activation, range] | None:
    """Where a measure runs on past midnight: the next day's latest version, the one in effect, and its positions."""
    if not any(quarter_hours(order.day) in curve.marks for curve in order.curves):
        return None
    day = order.day + timedelta(days=1)
    found = standing_orders(order.owner_id, [order.resource], [day])
    following = found.get((order.resource, day, order.status, order.process_type))
    basis = following and in_effect(following.latest)
    if not following or not basis:
        return None
    marked = {position for curve in basis.curves for position in curve.marks}
    length = 0
    while length + 1 in marked:
        length += 1
    return (following.latest, basis, range(1, length + 1)) if length else None


def draft_following_days(first: Draft, actor: Actor, now: datetime) -> None:
    """End the same measure on the days into which it runs without a break. The drafts join the first one's batch."""
    assert first.replaces
    order = in_effect(first.replaces)
    while order and (found := continuation(order)):
        latest, basis, positions = found
        draft = _draft_for(latest, first.batch)
        draft.ending = first.ending
        _cut(draft, basis, positions, actor, now)
        order = basis if len(positions) == quarter_hours(basis.day) else None


def _draft_for(latest: Activation, batch: uuid.UUID | None) -> Draft:
    """An ending that is still open is used again, without the days that went with it."""
    endings = Draft.objects.unsent().exclude(ending="")
    draft = endings.filter(replaces=latest).first()
    if draft is None:
        draft = successor(latest)
    elif draft.batch != batch:
        endings.filter(batch=draft.batch, resource=draft.resource, day__gt=draft.day).delete()
    draft.batch = batch or uuid.uuid4()
    return draft


def _cut(draft: Draft, basis: Activation, positions: Collection[int], actor: Actor, now: datetime) -> Draft:
    """The values and schedules that stay are those that were sent, so they rest on the same planning data."""
    draft.status, draft.planning_id, draft.planning_version = basis.status, basis.planning_id, basis.planning_version
    way = way_of(draft, now)
    if not draft.planning_id and way.takes_planning and way.facts.planning:
        draft.planning_id, draft.planning_version = way.facts.planning
    draft.packed_transfers = [_emptied(each, positions).pack() for each in basis.transfers]
    return store(draft, way, [without(curve, positions) for curve in basis.curves], None, actor=actor, now=now)


def _emptied(transfer: Transfer, positions: Collection[int]) -> Transfer:
    numbered = enumerate(transfer.quantities, 1)
    return replace(transfer, quantities=tuple(Decimal("0.000") if at in positions else value for at, value in numbered))
