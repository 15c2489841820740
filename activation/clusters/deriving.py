"""Drafting the orders that carry out a received one: for the members of a cluster or group, or for the SR itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from django.db.models import F
from django.utils.translation import gettext as _

from activation.clusters import members
from activation.clusters.coverage import Coverage, coverage_of, effect_of, megawatts, sent_for
from activation.clusters.members import Share
from activation.composing.drafts import blank, discard_draft, store, successor
from activation.curves import Curve
from activation.models import Activation, Content, Draft
from activation.power.offers import ZERO
from activation.process_steps import Way, order_ways, require_facts, way_of
from activation.timeline import withdrawing
from activation.timeline.folding import Cell, Place, cells_of, position_of
from activation.timeline.standing import merged, without
from rd2portal.exchange.models import Status
from rd2portal.formats.activation.steps import Usage
from rd2portal.formats.days import midnight
from rd2portal.market.access import Actor
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from stammdaten.values import CR


@dataclass(frozen=True, slots=True)
class Derivation:
    drafts: list[Draft]
    skipped: dict[str, str]  # Why a member gets no order, by its ID; under the cluster's ID, what falls short.
    coverage: list[Coverage] = field(default_factory=list)  # Of a cluster's order.


def derive(request: Activation, *, actor: Actor, now: datetime) -> Derivation:
    """In the caller's transaction. A draft that a clerk has edited stays, and the others make up the rest."""
    ways, skipped = ([], {}) if request.is_withdrawal else _ways(request, now)
    sent = list(sent_for(request).annotate(sending=F("document__status")).order_by("pk"))
    latest = {order.resource: order for order in sent if order.latest}
    standing = {order.resource: order for order in sent if order.current or order.sending == Status.APPROVAL}
    unsent = Draft.objects.unsent().filter(source__in=Activation.objects.versions_of(request), ending="")
    edited = {draft.resource: draft for draft in unsent if draft.source_id == request.pk and draft.revision > 1}
    untouched = {draft.resource: draft for draft in unsent if draft.revision == 1}
    drafts, running = list(edited.values()), position_of(request.day, now)

    requested = _ever_requested(request)
    open_ways = [way for way in ways if way.facts.code not in edited]
    for share in _shares(request, open_ways, drafts, [order.identification for order in sent], running):
        code = share.way.facts.code
        before = standing.get(code)
        curves = merged(_added_by_hand(before, requested), share.curves) if before else share.curves
        ahead = _ahead(curves, running)
        if before is None and not any(curve.interval_reasons for curve in share.curves):
            skipped[code] = _("Auf diese Ressource entfällt keine Maßnahme.")
        elif before and ahead == _ahead(before.curves, running) and _rests_on(before, request, bool(ahead)):
            skipped[code] = _("Der gesendete Abruf gilt unverändert weiter.")
        elif _says(untouched.get(code), request, ahead, running):
            drafts.append(untouched.pop(code))
        elif before and not ahead:
            drafts += _end(latest[code], request, requested, actor, now)
        else:
            previous = latest.get(code)
            replaces = previous if previous and previous.status == share.way.status else None
            drafts.append(draft_from(request, share.way, curves, replaces, actor=actor, now=now))

    # After a withdrawal, and for one who has left the cluster, no order of an earlier version may remain.
    asked = {way.facts.code for way in ways}
    for code in standing:
        if code not in asked and code not in edited:
            drafts += _end(latest[code], request, requested, actor, now)
    for outdated in untouched.values():
        discard_draft(actor=actor, draft_id=outdated.pk, now=now)

    coverage = coverage_of(request, drafts, now) if request.kind == CR and not request.is_withdrawal else []
    if shortfall := max((each.shortfall for each in coverage), default=ZERO):
        text = _("Die Mitglieder können bis zu %(shortfall)s der Anforderung nicht erbringen.")
        skipped = {request.resource: text % {"shortfall": megawatts(shortfall)}} | skipped
    return Derivation(drafts, skipped, coverage)


def draft_from(
    source: Activation,
    way: Way,
    curves: Sequence[Curve],
    replaces: Activation | None,
    *,
    actor: Actor,
    now: datetime,
    corrects_past: bool = False,
) -> Draft:
    draft = blank(way, source=source, replaces=replaces, process_type=source.process_type, corrects_past=corrects_past)
    draft.control_area = draft.control_area or source.control_area
    # Information rests on the plan of the order that it tells of.
    informs = source.outgoing and source.planning_id
    if informs or (not draft.planning_id and way.step.planning is Usage.REQUIRED):
        draft.planning_id, draft.planning_version = source.planning_id, source.planning_version
    return store(draft, way, curves, None, actor=actor, now=now)


def _ways(request: Activation, now: datetime) -> tuple[list[Way], dict[str, str]]:
    directory, owner, day = Directory(), request.owner, request.day
    whole = require_facts(owner, request.resource, day, directory)
    ways, skipped = [], {}
    for code, facts in members.callable_members(owner, whole, day).items():
        try:
            way = order_ways(owner, facts or require_facts(owner, code, day, directory), day, directory, now)[0]
            if request.kind == CR:
                members.require_divisible(way)
            ways.append(way)
        except Refused as refusal:
            skipped[code] = str(refusal)
    return ways, skipped


def _shares(
    request: Activation, ways: Sequence[Way], given: Sequence[Content], own_ids: Sequence[str], running: int
) -> Iterator[Share]:
    """`given` are drafts whose part is settled. Elapsed quarter hours of a cluster's order are not divided."""
    if request.kind != CR:
        return members.divide(request.curves, ways, is_cluster=False)
    settled = effect_of(request.owner_id, request.day, given, own_ids).changes if given else {}
    needs = {}
    for position, need in members.needs_of(request.curves).items():
        left = need - settled.get(position, 0)
        if position >= running and left * need > 0:
            needs[position] = left
    others = members.running_orders(request.owner_id, [way.facts.code for way in ways], request.day, set(own_ids))
    return members.divide_needs(needs, ways, others)


def _ever_requested(request: Activation) -> set[int]:
    versions = Activation.objects.versions_of(request)
    return {position for version in versions for curve in version.curves for position in curve.marks}


def _added_by_hand(order: Activation, requested: set[int]) -> list[Curve]:
    """A clerk may have added measures for other times to a derived order. They are not the request's to change."""
    return [without(curve, requested) for curve in order.curves]


def _ahead(curves: Sequence[Curve], running: int) -> dict[Place, Cell]:
    """The measures from the running quarter hour on."""
    return {place: cell for place, cell in cells_of(curves).items() if place[1] >= running}


def _rests_on(order: Activation, request: Activation, has_measures: bool) -> bool:
    """An order that still awaits approval can only be approved while its own version of the request holds."""
    return order.current or not has_measures or Draft.objects.filter(sent=order, source=request).exists()


def _says(draft: Draft | None, request: Activation, ahead: dict[Place, Cell], running: int) -> bool:
    return draft is not None and draft.source_id == request.pk and _ahead(draft.curves, running) == ahead


def _end(latest: Activation, request: Activation, requested: set[int], actor: Actor, now: datetime) -> list[Draft]:
    """An order that never took effect needs no end. The others end at once, unless their request runs out later."""
    order, running = withdrawing.in_effect(latest), position_of(request.day, now)
    if order is None or not _ahead(order.curves, running):
        return []
    runs_out = request.is_withdrawal and _ahead(request.curves, running)
    if runs_out and not _ahead(order.curves, running + 1):
        return []
    if _ahead(_added_by_hand(order, requested), running):
        return _shortened(latest, order, requested - {running} if runs_out else requested, actor, now)
    at_once = not runs_out and now >= midnight(request.day)
    return [withdrawing.draft_end(latest, now if at_once else None, None, actor, now)]


def _shortened(latest: Activation, order: Activation, freed: set[int], actor: Actor, now: datetime) -> list[Draft]:
    curves, running = _added_by_hand(order, freed), position_of(order.day, now)
    if _ahead(curves, running) == _ahead(order.curves, running):
        return []
    draft = successor(latest)
    draft.planning_id, draft.planning_version = order.planning_id, order.planning_version
    return [store(draft, way_of(draft, now), curves, None, actor=actor, now=now)]
