"""What a clerk should know about an order although the market's rules let it pass: ours, or a partner's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal

from activation import rules
from activation.checking.against_books import Assessment
from activation.composing import balancing
from activation.curves import Curve
from activation.models import Activation, Draft
from activation.pages import clock
from activation.parties import PLANNED_VALUES
from activation.process_steps import Way, rated_power_of, resources_in
from activation.timeline.folding import cells_of, position_of
from rd2portal.exchange.handlers import Incoming
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR, midnight
from rd2portal.formats.findings import Finding, Severity, weigh
from rd2portal.formats.text import Text
from stammdaten.values import Facts

# A store can swing from full charge to full discharge, which is twice its rated power.
_FAR_ABOVE = 2
_USUAL_NOTICE = 5  # Minutes, where the master data name none.

Measures = dict[int, Decimal]  # By position, rising.


def advise(draft: Draft, way: Way, now: datetime) -> Iterator[Finding]:
    if draft.only_ends:
        return
    curves = draft.curves
    previous = draft.replaces if draft.is_order and draft.replaces and draft.replaces.current else None
    for index, curve in enumerate(curves):
        measures = _answered(curve, draft.order) if draft.order else _new_measures(curve, previous)
        yield from _values(curve, index, measures, way.facts, draft.day, way.rated_power)
        if draft.is_order and draft.status == codes.ORDERED:
            yield from _timing(index, measures, way.facts, draft.day, now)
    ordered = (draft.order or draft).curves
    has_measure = any(curve.interval_reasons for curve in ordered)
    if draft.is_order and not draft.replaces_id:
        if not has_measure:
            yield rules.HAS_MEASURE.finding(("series", 0, "quantities"), resource=draft.resource)
        yield from _rivals(draft, way)
    if draft.corrects_past and draft.replaces_id:
        yield rules.CORRECTS_PAST.finding(resource=draft.resource)
    if way.takes_transfers and has_measure:
        yield from _transfers(draft, way)


def doubts(incoming: Incoming, assessment: Assessment) -> list[Finding]:
    """The same for a partner's order. They stay warnings whatever an administrator has set: it is passed on."""
    value, facts = incoming.message.value, assessment.facts
    if value.document_type != codes.ORDER or facts is None or assessment.ends:
        return []
    rated = rated_power_of(resources_in(incoming.receiver.pk, facts, value.day))
    found: list[Finding] = []
    for index, series in enumerate(value.series):
        curve = Curve.of(series)
        measures = _new_measures(curve, assessment.previous)
        found += _values(curve, index, measures, facts, value.day, rated)
        if value.status == codes.ORDERED:
            found += _timing(index, measures, facts, value.day, incoming.document.recorded_at)
    weighed = weigh(found, incoming.directory.severities)
    return [incoming.message.locate(replace(finding, severity=Severity.WARNING)) for finding in weighed]


def _new_measures(curve: Curve, previous: Activation | None) -> Measures:
    """What a version only repeats has been warned of before."""
    repeated = cells_of(previous.curves) if previous else {}
    return {place[1]: cell.value for place, cell in sorted(cells_of([curve]).items()) if repeated.get(place) != cell}


def _answered(curve: Curve, order: Activation) -> Measures:
    ordered = [each.marks for each in order.curves if each.direction == curve.direction]
    return {position: curve.quantities[position - 1] for marks in ordered for position in sorted(marks)}


def _values(
    curve: Curve, index: int, measures: Measures, facts: Facts, day: date, rated: Decimal | None
) -> Iterator[Finding]:
    """Only the first run of quarter hours concerned: the others repeat the same mistake."""
    levels = facts.control_levels
    for position, value in measures.items():
        if curve.unit == codes.MEGAWATT and rated and value > _FAR_ABOVE * rated:
            broken, expected = rules.ABOVE_RATED_POWER, _number(rated)
        elif curve.unit == codes.PERCENT and levels and value not in levels and value <= 100:
            listed = [_number(level) for level in levels]
            broken = rules.OFF_LEVEL
            expected = Text("; ".join(each.de for each in listed), "; ".join(each.en for each in listed))
        else:
            continue
        span = _span(day, position, [place for place, other in measures.items() if other == value])
        field = ("series", index, "quantities", position - 1)
        yield broken.finding(field, resource=facts.code, found=_number(value), expected=expected, span=span)
        return


def _number(value: Decimal) -> Text:
    digits = f"{value.normalize():f}"
    return Text(digits.replace(".", ","), digits)


def _span(day: date, first: int, positions: Sequence[int]) -> str:
    """The clock times of the run of these positions that begins with `first`."""
    last = first
    while last + 1 in positions:
        last += 1
    return clock.span(midnight(day) + (first - 1) * QUARTER_HOUR, midnight(day) + last * QUARTER_HOUR)


def _timing(index: int, measures: Measures, facts: Facts, day: date, now: datetime) -> Iterator[Finding]:
    """Information may follow the measure; a request comes too late."""
    if not measures:
        return
    first = min(measures)
    field, start = ("series", index, "quantities", first - 1), midnight(day) + (first - 1) * QUARTER_HOUR
    notice = getattr(facts, "lead_minutes", None) or _USUAL_NOTICE
    if past := [position for position in measures if position < position_of(day, now)]:
        yield rules.IN_THE_PAST.finding(field, resource=facts.code, span=_span(day, first, past))
    elif start < now + timedelta(minutes=notice):
        yield rules.SHORT_NOTICE.finding(field, resource=facts.code, time=clock.label(start), expected=notice)


def _rivals(draft: Draft, way: Way) -> Iterator[Finding]:
    rivals = Activation.objects.measures_on(draft.day).filter(
        resource=draft.resource, owner=draft.owner_id, outgoing=True, status=draft.status, withdraws=False
    )
    if order := rivals.first():
        joins = draft.adds and order.process_type == draft.process_type and order.peer == way.receiver.mp_id
        yield (rules.ORDER_MEANWHILE if joins else rules.SECOND_ORDER).finding(resource=draft.resource, found=order)


def _transfers(draft: Draft, way: Way) -> Iterator[Finding]:
    if not draft.packed_transfers:
        if way.facts.balancing_model == PLANNED_VALUES:
            yield rules.TRANSFERS_MISSING.finding(("schedules",), resource=draft.resource)
    elif draft.proposes_transfers and balancing.propose(draft, way).estimated:
        yield rules.TRANSFERS_ESTIMATED.finding(("schedules", 0), resource=draft.resource)
