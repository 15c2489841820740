"""Dividing an order for a cluster or control group among its members."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from django.utils.translation import gettext as _

from activation.balancing import split
from activation.curves import Curve
from activation.measures import by_position, curve_from
from activation.parties import in_charge
from activation.planning import planned_power
from activation.ways import Way
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import IntervalReason
from rd2portal.formats.days import quarter_hours
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from stammdaten.queries import facts_of
from stammdaten.values import SR, Facts

_PLACES = Decimal("0.001")


@dataclass(frozen=True, slots=True)
class Share:
    way: Way
    curves: list[Curve]


def callable_members(owner: Partner, facts: Facts, day: date) -> dict[str, Facts | None]:
    """What the owner calls up for a resource: SRs, and other operators' clusters and groups whole. None is unknown."""
    found: dict[str, Facts | None] = {}
    opened: set[str] = set()
    level = [facts]
    while level:
        own = [each for each in level if each.kind != SR and in_charge(each) == owner.mp_id]
        found |= {each.code: each for each in level if each not in own}
        opened.update(each.code for each in own)
        members = [code for each in own for code in each.members if code not in opened]
        known = facts_of(owner.pk, members, day) if members else {}
        found |= {code: None for code in members if code not in known}
        level = list(known.values())
    return found


def divide(curves: Sequence[Curve], ways: Sequence[Way], *, is_cluster: bool) -> Iterator[Share]:
    """A group's set point holds for every member. A cluster's delta is divided by rated power."""
    if not is_cluster:
        yield from (Share(way, list(curves)) for way in ways)
        return
    powers = [way.rated_power or Decimal(0) for way in ways]
    parts = [{value: split(value, powers) for value in set(curve.quantities)} for curve in curves if ways]
    for index, way in enumerate(ways):
        deltas = [
            replace(curve, quantities=tuple(by_value[value][index] for value in curve.quantities))
            for curve, by_value in zip(curves, parts, strict=True)
        ]
        yield Share(way, deltas if way.business_type == codes.DELTA else [_as_set_point(deltas, way)])


def require_divisible(way: Way) -> None:
    if not way.rated_power:
        raise Refused(_("Die Nennleistung ist nicht bekannt."))


def _as_set_point(deltas: Sequence[Curve], way: Way) -> Curve:
    """The planned feed-in, changed by the delta. Without a plan, a plant gives way from full and rises from nothing."""
    rated, unit = way.rated_power, way.unit_for(codes.SET_POINT)
    assert rated
    planned = planned_power(way.owner.pk, way.facts.code, way.day, codes.UP)
    values: list[Decimal | None] = [None] * quarter_hours(way.day)
    reasons = {}
    for curve in deltas:
        lowers = curve.direction == codes.DOWN
        for position in curve.marks:
            if delta := curve.quantities[position - 1]:
                base = planned.get(position, rated if lowers else Decimal(0))
                target = min(max(base - delta if lowers else base + delta, Decimal(0)), rated)
                values[position - 1] = _reachable(
                    target * 100 / rated if unit == codes.PERCENT else target, lowers, way
                )
                limit = codes.AT_MOST if lowers else codes.AT_LEAST
                reasons[position] = codes.FIXED if way.reason_for(codes.SET_POINT) == codes.FIXED else limit
    marked = by_position(IntervalReason(position=position, code=code) for position, code in reasons.items())
    return replace(curve_from(way.day, codes.SET_POINT, unit, codes.UP, values, ""), interval_reasons=marked)


def _reachable(value: Decimal, lowers: bool, way: Way) -> Decimal:
    """The nearest value that the plant can take and that does at least as much as is asked."""
    facts, rounding = way.facts, ROUND_FLOOR if lowers else ROUND_CEILING
    if facts.control_unit == way.unit_for(codes.SET_POINT):
        if levels := facts.control_levels:
            if lowers:
                return max((level for level in levels if level <= value), default=min(levels))
            return min((level for level in levels if level >= value), default=max(levels))
        if facts.control_step and facts.control_min is not None and facts.control_max is not None:
            steps = ((value - facts.control_min) / facts.control_step).to_integral_value(rounding)
            value = min(facts.control_min + max(steps, Decimal(0)) * facts.control_step, facts.control_max)
    return value.quantize(_PLACES, rounding)
