"""What a clerk should know about a draft although the market's rules let it pass."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from activation import balancing, rules
from activation.curves import Curve
from activation.models import Activation, Draft
from activation.parties import PLANNED_VALUES
from activation.ways import Way
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR, midnight
from rd2portal.formats.findings import Finding
from rd2portal.formats.text import Text

# A store can swing from full charge to full discharge, which is twice its rated power.
_FAR_ABOVE = 2


def advise(draft: Draft, way: Way, now: datetime) -> Iterator[Finding]:
    ordered = {curve.direction: curve.marks for curve in (draft.order or draft).curves}
    for index, curve in enumerate(draft.curves):
        measures = {place: curve.quantities[place - 1] for place in sorted(ordered.get(curve.direction, ()))}
        yield from _values(curve, index, measures, way)
        if draft.is_order and not draft.replaces_id and measures:
            yield from _timing(draft, index, min(measures), now)
    if draft.is_order and not draft.replaces_id:
        if not any(ordered.values()):
            yield rules.HAS_MEASURE.finding(("series", 0, "quantities"), resource=draft.resource)
        yield from _rivals(draft)
    if way.takes_transfers and any(ordered.values()):
        yield from _transfers(draft, way)


def _values(curve: Curve, index: int, measures: dict[int, Decimal], way: Way) -> Iterator[Finding]:
    """Only the first quarter hour concerned: the others repeat the same mistake."""
    rated, levels = way.rated_power, way.levels
    for position, value in measures.items():
        if curve.unit == codes.MEGAWATT and rated and value > _FAR_ABOVE * rated:
            broken, expected = rules.ABOVE_RATED_POWER, _number(rated)
        elif curve.unit == codes.PERCENT and levels and value not in levels and value <= 100:
            listed = [_number(level) for level in levels]
            broken = rules.OFF_LEVEL
            expected = Text("; ".join(each.de for each in listed), "; ".join(each.en for each in listed))
        else:
            continue
        field = ("series", index, "quantities", position - 1)
        yield broken.finding(field, resource=way.facts.code, found=_number(value), expected=expected, position=position)
        return


def _number(value: Decimal) -> Text:
    digits = f"{value.normalize():f}"
    return Text(digits.replace(".", ","), digits)


def _timing(draft: Draft, index: int, first: int, now: datetime) -> Iterator[Finding]:
    """Information may follow the measure; a request comes too late."""
    if draft.status == codes.ORDERED and midnight(draft.day) + first * QUARTER_HOUR <= now:
        field = ("series", index, "quantities", first - 1)
        yield rules.IN_THE_PAST.finding(field, resource=draft.resource, position=first)


def _rivals(draft: Draft) -> Iterator[Finding]:
    rival = Activation.objects.measures_on(draft.day).filter(
        resource=draft.resource, owner=draft.owner_id, outgoing=True, status=draft.status
    )
    for order in rival[:1]:
        yield rules.SECOND_ORDER.finding(resource=draft.resource, found=order)


def _transfers(draft: Draft, way: Way) -> Iterator[Finding]:
    if not draft.packed_transfers:
        if way.facts.balancing_model == PLANNED_VALUES:
            yield rules.TRANSFERS_MISSING.finding(("schedules",), resource=draft.resource)
    elif draft.proposes_transfers and balancing.propose(draft, way).estimated:
        yield rules.TRANSFERS_ESTIMATED.finding(("schedules", 0), resource=draft.resource)
