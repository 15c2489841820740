"""Use cases that make, change and discard drafts."""

import uuid
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation.checking.storable import require_storable
from activation.composing import balancing
from activation.curves import Curve, Transfer
from activation.measures import Measure, apply, by_position, days_of, idle_curve, quantity
from activation.models import Activation, Draft
from activation.process_steps import Way, choose, way_of, ways_for
from activation.queries import pair_up
from activation.timeline import freezing, standing
from activation.timeline.folding import cells_of, position_of
from rd2portal.exchange.drafts.flow import Flow, outdated
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import IntervalReason
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner

CREATED = Action("activation.drafted", gettext_lazy("Abrufentwurf angelegt"))
SAVED = Action("activation.draft-saved", gettext_lazy("Abrufentwurf geändert"))
DISCARDED = Action("activation.draft-discarded", gettext_lazy("Abrufentwurf verworfen"))

_LOGGED = (
    *("document_type", "status", "process_type", "control_area", "planning_id", "planning_version"),
    *("packed_curves", "packed_transfers"),
)


class Drafts(Flow[Draft]):
    """Opening and discarding. `release` adds checking and sending."""

    name = "activations"
    model = Draft
    discarded = DISCARDED

    def open(self, actor: Actor, draft_id: int, revision: int | None = None) -> Draft:
        draft = super().open(actor, draft_id)
        if draft.sent_id:
            raise Refused(_("Der Entwurf wurde schon gesendet. Änderungen gehen als neue Version hinaus."))
        if revision not in (None, draft.revision):
            raise outdated()
        return draft

    def state(self, draft: Draft) -> dict[str, Any]:
        return {name.removeprefix("packed_"): getattr(draft, name) for name in _LOGGED}


DRAFTS = Drafts()


@transaction.atomic
def draft_order(
    *,
    actor: Actor,
    owner: Partner,
    resource: str,
    measures: Sequence[Measure],
    now: datetime,
    status: str = "",
    business_type: str = "",
    unit: str = "",
    direction: str = "",
    process_type: str = codes.REDISPATCH,
    control_area: str = "",
    planning_id: str = "",
    planning_version: int | None = None,
    add: bool = False,
) -> list[Draft]:
    """One draft for each day that the measures touch. What is left empty follows from the master data.

    With `add`, a day on which the owner has an order for the resource gets that order's next version.
    """
    actor.require(Right.EDIT, owner.pk)
    batch = uuid.uuid4()
    drafts: list[Draft] = []
    for day in days_of(measures):
        way = choose(ways_for(actor=actor, owner=owner, resource=resource, day=day, now=now), status)
        # The first day settles what the values mean. If the next cannot take that, its preview says so.
        business_type = business_type or way.business_type
        unit, direction = unit or way.unit_for(business_type), direction or way.direction_for(business_type)
        curve = idle_curve(day, business_type, unit, direction)
        for measure in measures:
            curve = apply(curve, day, replace(measure, reason=measure.reason or way.reason_for(business_type)))
        named = planning_id and not (drafts and way.facts.planning)  # Planning data cover one day.
        draft = lay(
            way,
            [curve],
            standing.standing_order(way, process_type) if add else None,
            actor=actor,
            now=now,
            planning=(planning_id, planning_version) if named else None,
            batch=batch,
            adds=add,
            process_type=process_type,
            control_area=control_area,
            corrects_past=way.status == codes.ACTIVATED and standing.reaches_back([curve], day, now),
        )
        drafts.append(draft)
    if all(draft.replaces_id for draft in drafts) and drafts[0].status == codes.ORDERED:
        _require_ahead(measures, now)
    return drafts


@transaction.atomic
def draft_day(
    *,
    actor: Actor,
    owner: Partner,
    resource: str,
    day: date,
    now: datetime,
    curves: Sequence[Curve] = (),
    transfers: Sequence[Transfer] | None = None,
    status: str = "",
    process_type: str = codes.REDISPATCH,
    control_area: str = "",
    planning_id: str = "",
    planning_version: int | None = None,
    add: bool = False,
) -> Draft:
    """An order from a whole day's values; without any, an empty grid. Without `transfers` they are proposed.

    With `add`, the measures are laid over the order that the owner has for that day, if there is one.
    """
    actor.require(Right.EDIT, owner.pk)
    way = choose(ways_for(actor=actor, owner=owner, resource=resource, day=day, now=now), status)
    return lay(
        way,
        curves or [idle_curve(day, way.business_type, way.unit, way.direction)],
        standing.standing_order(way, process_type) if add else None,
        actor=actor,
        now=now,
        planning=(planning_id, planning_version) if planning_id else None,
        transfers=transfers,
        adds=add,
        process_type=process_type,
        control_area=control_area,
        corrects_past=way.status == codes.ACTIVATED and standing.reaches_back(curves, day, now),
    )


def lay(
    way: Way,
    curves: Sequence[Curve],
    onto: standing.Standing | None,
    *,
    actor: Actor,
    now: datetime,
    freed: Collection[int] = (),
    planning: tuple[str, int | None] | None = None,
    transfers: Sequence[Transfer] | None = None,
    **fields: Any,
) -> Draft:
    """A draft with these measures: a new order, or the next version of one, whose other measures stay.

    The positions in `freed` lose their measure first. `fields` are the draft's. Takes no lock.
    """
    draft = blank(way, **fields)
    curves = _join(draft, way, curves, onto, freed)
    if planning:
        draft.planning_id, draft.planning_version = planning
    return store(draft, way, curves, transfers, actor=actor, now=now)


def _join(
    draft: Draft, way: Way, curves: Sequence[Curve], onto: standing.Standing | None, freed: Collection[int] = ()
) -> Sequence[Curve]:
    """Make the draft the order's next version, and give its curves."""
    if onto is None or onto.latest.peer != way.receiver.mp_id:  # A new data provider has never seen the order.
        return curves
    if curves:
        require_storable(draft, curves, ())
    draft.replaces, basis = onto.latest, onto.basis
    draft.control_area = draft.control_area or basis.control_area
    if not draft.planning_id and way.takes_planning:
        draft.planning_id, draft.planning_version = basis.planning_id, basis.planning_version
    return standing.merged([standing.without(curve, freed) for curve in basis.curves], curves)


def _require_ahead(measures: Sequence[Measure], now: datetime) -> None:
    if all(measure.end <= now for measure in measures):
        raise Refused(_("Diese Zeit ist schon vorbei. Ein Abruf lässt sich nicht nachträglich ergänzen."))


@transaction.atomic
def save_draft(
    *,
    actor: Actor,
    draft_id: int,
    revision: int,
    now: datetime,
    curves: Sequence[Curve] | None = None,
    transfers: Sequence[Transfer] | None = None,
    propose_transfers: bool = False,
    process_type: str | None = None,
    control_area: str | None = None,
    planning: tuple[str, int | None] | None = None,
) -> Draft:
    """What is None stays. A draft may break the market's rules; only sending it is refused."""
    draft = DRAFTS.open(actor, draft_id, revision)
    before = DRAFTS.state(draft)
    draft.process_type = process_type or draft.process_type
    draft.control_area = control_area or draft.control_area
    if planning is not None:
        draft.planning_id, draft.planning_version = planning
    draft.proposes_transfers |= propose_transfers
    curves = draft.curves if curves is None else curves
    # Quarter hours that have elapsed since the draft was saved may come back as stored, or as a page showed them.
    unlike_stored = _edited(draft, curves, transfers)
    freezing.refresh(draft, now)
    unlike_shown = _edited(draft, curves, transfers)
    if edited := unlike_stored & unlike_shown:
        draft.ending = ""
        if draft.status == codes.ACTIVATED and min(edited) < position_of(draft.day, now):
            draft.corrects_past = True
    way = way_of(draft, now)
    if draft.adds and not draft.replaces_id:
        curves = _join(draft, way, curves, standing.standing_order(way, draft.process_type))
    return store(draft, way, curves, None if propose_transfers else transfers, actor=actor, now=now, before=before)


def discard_draft(*, actor: Actor, draft_id: int, now: datetime) -> None:
    """The other days of a measure across midnight stay."""
    DRAFTS.discard(actor=actor, draft_id=draft_id, now=now)


def blank(way: Way, *, control_area: str = "", **fields: Any) -> Draft:
    """An unsaved draft with all that follows from the way."""
    planning_id, planning_version = "", None
    if way.takes_planning and way.facts.planning:
        planning_id, planning_version = way.facts.planning
    return Draft(
        owner=way.owner,
        document_type=way.step.document_type,
        status=way.status,
        resource=way.facts.code,
        day=way.day,
        control_area=control_area or way.control_area,
        planning_id=planning_id,
        planning_version=planning_version,
        **fields,
    )


def successor(previous: Activation) -> Draft:
    """An unsaved draft of a document's next version, as yet without values and planning data."""
    made_from = Draft.objects.filter(sent=previous).first()
    source = made_from.source if made_from else None
    copied = ("owner", "document_type", "status", "process_type", "resource", "day", "control_area", "order")
    return Draft(
        **{name: getattr(previous, name) for name in copied},
        replaces=previous,
        source=source and Activation.objects.versions_of(source).filter(current=True).first(),
        proposes_transfers=made_from.proposes_transfers if made_from else not previous.packed_transfers,
    )


def store(
    draft: Draft,
    way: Way,
    curves: Sequence[Curve],
    transfers: Sequence[Transfer] | None,
    *,
    actor: Actor,
    now: datetime,
    before: dict[str, Any] | None = None,
) -> Draft:
    """Save a draft with these values and log it, in the caller's transaction."""
    require_storable(draft, curves, transfers or ())
    curves = [replace(_exact(curve), interval_reasons=by_position(curve.interval_reasons)) for curve in curves]
    if draft.order:
        curves = _marked(curves, draft.order)
    draft.packed_curves = [curve.pack() for curve in curves]
    past = freezing.past_for(draft, now)
    freezing.freeze(draft, past)
    if transfers is not None:
        draft.proposes_transfers = False
        draft.packed_transfers = [_exact(transfer).pack() for transfer in transfers]
    elif draft.proposes_transfers and not draft.only_ends:
        draft.packed_transfers = [transfer.pack() for transfer in balancing.propose(draft, way).transfers]
    freezing.freeze(draft, past)  # Once more, for the schedules.
    action = CREATED
    if draft.pk:
        action = SAVED
        draft.revision += 1
    draft.changed_at, draft.changed_by = now, actor.user
    draft.save()
    action.record(draft, actor=actor, owner_id=draft.owner_id, now=now, before=before, after=DRAFTS.state(draft))
    return draft


def _edited(draft: Draft, curves: Sequence[Curve], transfers: Sequence[Transfer] | None) -> set[int]:
    """The positions in which these values differ from the draft's."""
    require_storable(draft, curves, transfers or ())
    places = cells_of(draft.curves).items() ^ cells_of(curves).items()
    flows = _flows(draft.transfers) ^ _flows(draft.transfers if transfers is None else transfers)
    return {position for (_direction, position), _cell in places} | {flow[0] for flow in flows}


def _flows(transfers: Sequence[Transfer]) -> set[tuple[int, str, str, Decimal]]:
    return {
        (position, each.out_party, each.in_party, value)
        for each in transfers
        for position, value in enumerate(each.quantities, 1)
        if value
    }


def _exact(series: Any) -> Any:
    return replace(series, quantities=tuple(map(quantity, series.quantities)))


def _marked(curves: Sequence[Curve], order: Activation) -> list[Curve]:
    """An answer says A44 exactly where it departs from its order. A text that the clerk gave there stays."""
    deviating = {pair.ordered.direction: pair.deviations for pair in pair_up(order.curves, curves)}
    marked = []
    for curve in curves:
        texts = {reason.position: reason.text for reason in curve.interval_reasons if reason.code == codes.REDUCED}
        reduced = [
            IntervalReason(position=position, code=codes.REDUCED, text=texts.get(position))
            for position in deviating.get(curve.direction, ())
        ]
        others = [reason for reason in curve.interval_reasons if reason.code != codes.REDUCED]
        marked.append(replace(curve, interval_reasons=by_position(reduced + others)))
    return marked
