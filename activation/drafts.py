"""Use cases that make, change and discard drafts."""

import uuid
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation import balancing, freezing
from activation.curves import Curve, Transfer
from activation.folding import cells_of, position_of
from activation.measures import Measure, apply, by_position, days_of, idle_curve, quantity
from activation.models import Activation, Draft
from activation.queries import pair_up
from activation.ways import Way, choose, way_of, ways_for
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import IntervalReason
from rd2portal.formats.codes import CONTROL_AREAS
from rd2portal.formats.days import quarter_hours
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.errors import Outdated, Refused
from rd2portal.market.models import Partner

CREATED = Action("activation.drafted", gettext_lazy("Abrufentwurf angelegt"))
SAVED = Action("activation.draft-saved", gettext_lazy("Abrufentwurf geändert"))
DISCARDED = Action("activation.draft-discarded", gettext_lazy("Abrufentwurf verworfen"))

_LOGGED = (
    *("document_type", "status", "process_type", "control_area", "planning_id", "planning_version"),
    *("packed_curves", "packed_transfers"),
)
_MAX_TRANSFERS = 200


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
    from activation import adding  # It builds on this module.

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
        draft = adding.lay(
            way,
            [curve],
            adding.standing_order(way, process_type) if add else None,
            actor=actor,
            now=now,
            planning=(planning_id, planning_version) if named else None,
            batch=batch,
            process_type=process_type,
            control_area=control_area,
            corrects_past=way.status == codes.ACTIVATED and adding.reaches_back([curve], day, now),
        )
        drafts.append(draft)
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
) -> Draft:
    """An order from a whole day's values; without any, an empty grid. Without `transfers` they are proposed."""
    actor.require(Right.EDIT, owner.pk)
    way = choose(ways_for(actor=actor, owner=owner, resource=resource, day=day, now=now), status)
    draft = blank(way, process_type=process_type, control_area=control_area)
    if planning_id:
        draft.planning_id, draft.planning_version = planning_id, planning_version
    curves = curves or [idle_curve(day, way.business_type, way.unit, way.direction)]
    return store(draft, way, curves, transfers, actor=actor, now=now)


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
    draft = _open(actor, draft_id)
    if draft.revision != revision:
        raise outdated()
    before = _state(draft)
    draft.process_type, draft.control_area = process_type or draft.process_type, control_area or draft.control_area
    if planning is not None:
        draft.planning_id, draft.planning_version = planning
    draft.proposes_transfers |= propose_transfers
    curves = draft.curves if curves is None else curves
    edited = _edited(draft, curves, transfers)
    if edited:
        draft.ending = ""
        draft.corrects_past |= draft.status == codes.ACTIVATED and min(edited) < position_of(draft.day, now)
    return store(
        draft, way_of(draft, now), curves, None if propose_transfers else transfers, actor=actor, now=now, before=before
    )


@transaction.atomic
def discard_draft(*, actor: Actor, draft_id: int, now: datetime) -> None:
    """The other days of a measure across midnight stay."""
    draft = _open(actor, draft_id)
    DISCARDED.record(draft, actor=actor, owner_id=draft.owner_id, now=now, before=_state(draft))
    draft.delete()


def outdated() -> Outdated:
    return Outdated(_("Jemand anderes hat den Entwurf inzwischen geändert. Bitte neu laden und prüfen."))


def blank(way: Way, *, control_area: str = "", **fields: Any) -> Draft:
    """An unsaved draft with all that follows from the way."""
    planning_id, planning_version = (way.takes_planning and way.facts.planning) or ("", None)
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
    _require_storable(draft, curves, transfers or ())
    curves = [replace(_exact(curve), interval_reasons=by_position(curve.interval_reasons)) for curve in curves]
    draft.packed_curves = [curve.pack() for curve in (_marked(curves, draft.order) if draft.order else curves)]
    past = freezing.past_for(draft, now)
    freezing.freeze(draft, past)
    if transfers is not None:
        draft.proposes_transfers = False
        draft.packed_transfers = [_exact(transfer).pack() for transfer in transfers]
    elif draft.proposes_transfers and not draft.only_ends:
        draft.packed_transfers = [transfer.pack() for transfer in balancing.propose(draft, way).transfers]
    freezing.freeze(draft, past)  # Once more, for the schedules.
    action = SAVED if draft.pk else CREATED
    draft.revision += bool(draft.pk)
    draft.changed_at, draft.changed_by = now, actor.user
    draft.save()
    action.record(draft, actor=actor, owner_id=draft.owner_id, now=now, before=before, after=_state(draft))
    return draft


def _open(actor: Actor, draft_id: int) -> Draft:
    draft = Draft.objects.permitted(actor).select_for_update().get(pk=draft_id)
    actor.require(Right.EDIT, draft.owner_id)
    if draft.sent_id:
        raise Refused(_("Der Entwurf wurde schon gesendet. Änderungen gehen als neue Version hinaus."))
    return draft


def _edited(draft: Draft, curves: Sequence[Curve], transfers: Sequence[Transfer] | None) -> set[int]:
    """The positions in which these values differ from the draft's."""
    _require_storable(draft, curves, transfers or ())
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


def _state(draft: Draft) -> dict[str, Any]:
    return {name.removeprefix("packed_"): getattr(draft, name) for name in _LOGGED}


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


def _require_storable(draft: Draft, curves: Sequence[Curve], transfers: Sequence[Transfer]) -> None:
    """Refuse what no page could show and no column could hold."""
    count = quarter_hours(draft.day)
    if not 1 <= len(curves) <= 2 or len(transfers) > _MAX_TRANSFERS:
        raise Refused(
            _("Ein Dokument hat eine oder zwei Zeitreihen und höchstens %(count)s Ausgleichsfahrpläne.")
            % {"count": _MAX_TRANSFERS}
        )
    reasons = [reason for curve in curves for reason in curve.interval_reasons]
    lengths = {len(curve.quantities) for curve in curves} | {len(transfer.quantities) for transfer in transfers}
    if lengths != {count} or any(not 1 <= reason.position <= count for reason in reasons):
        raise Refused(
            _("Der %(day)s hat %(count)s Viertelstunden. Bitte für jede genau einen Wert angeben.")
            % {"day": f"{draft.day:%d.%m.%Y}", "count": count}
        )
    listed = [
        (draft.process_type, codes.PROCESS_TYPES),
        *([(draft.control_area, CONTROL_AREAS)] if draft.control_area else []),
        *((curve.business_type, codes.BUSINESS_TYPES) for curve in curves),
        *((curve.unit, codes.UNITS) for curve in curves),
        *((curve.direction, codes.DIRECTIONS) for curve in curves),
        *((reason.code, codes.INTERVAL_REASONS) for reason in reasons),
        *((reason.code, codes.SERIES_REASONS) for curve in curves for reason in curve.reasons),
    ]
    for code, known in listed:
        if code not in known:
            raise Refused(
                _("Den Code „%(code)s“ gibt es hier nicht. Möglich ist: %(known)s.")
                % {"code": code[:30], "known": ", ".join(known)}
            )
    if len(draft.planning_id) > 35 or draft.planning_version not in (None, *range(1, 1000)):
        raise Refused(_("Planungsdaten haben eine ID von höchstens 35 Zeichen und eine Version von 1 bis 999."))
    texts = [draft.planning_id, *(each.in_party + each.out_party for each in transfers)]
    texts += [reason.text or "" for reason in reasons] + [each.text or "" for one in curves for each in one.reasons]
    if any("\0" in text for text in texts):
        raise Refused(_("Ein Text enthält ein Nullzeichen."))
