"""Dividing an order for a cluster or control group among its members."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from activation.curves import Curve
from activation.measures import idle_curve
from activation.models import OrderedSpan
from activation.parties import in_charge
from activation.plans import Profile, Told, instructions_in, profiles
from activation.power.fleet import Member, divide_over
from activation.power.moves import Manner
from activation.power.offers import ZERO
from activation.power.plants import Instruction, Plan, under
from activation.process_steps import Way
from activation.timeline.folding import position_of
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import IntervalReason
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from stammdaten.keeping.storage import chunks
from stammdaten.queries import facts_of
from stammdaten.values import SR, Facts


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
        opened.update(each.code for each in level if each.kind != SR and in_charge(each) == owner.mp_id)
        found |= {each.code: each for each in level if each.code not in opened}
        members = [code for each in level if each.code in opened for code in each.members if code not in opened]
        known = facts_of(owner.pk, members, day) if members else {}
        found |= {code: None for code in members if code not in known}
        level = list(known.values())
    return found


def divide(curves: Sequence[Curve], ways: Sequence[Way], *, is_cluster: bool) -> Iterator[Share]:
    """A group's set point holds for every member. A cluster's delta is divided by the members' plans."""
    if not is_cluster:
        return (Share(way, list(curves)) for way in ways)
    return divide_needs(needs_of(curves), ways, running={})


def needs_of(curves: Sequence[Curve]) -> dict[int, Decimal]:
    """A cluster's deltas by position: how much more is to be fed in."""
    return {
        position: sum((each.value if each.direction == codes.UP else -each.value for each in told), ZERO)
        for position, told in instructions_in(curves).items()
    }


def divide_needs(needs: Mapping[int, Decimal], ways: Sequence[Way], running: Mapping[str, Told]) -> Iterator[Share]:
    """`running` are the other orders that the members follow already; only what goes beyond those counts."""
    if not ways:
        return
    owner, day = ways[0].owner, ways[0].day
    # The member who is asked first changes from day to day, but not from one version of an order to the next.
    first = day.toordinal() % len(ways)
    in_turn = [*ways[first:], *ways[:first]]
    found = profiles(owner.pk, [way.facts for way in ways], day)
    fleet = [
        Member(
            plant=found[way.facts.code].plant,
            manner=manner_of(way),
            plans=plans_under(found[way.facts.code], running.get(way.facts.code, {})),
        )
        for way in in_turn
    ]
    down = divide_over({position: -need for position, need in needs.items() if need < 0}, fleet, lowers=True)
    up = divide_over({position: need for position, need in needs.items() if need > 0}, fleet, lowers=False)
    told = {
        way.facts.code: lowered | raised
        for way, lowered, raised in zip(in_turn, down.instructions, up.instructions, strict=True)
    }
    for way in ways:
        curves = curves_of(day, told[way.facts.code])
        yield Share(way, curves or [idle_curve(day, way.business_type, way.unit, way.direction)])


def require_divisible(way: Way) -> None:
    if not way.rated_power:
        raise Refused(_("Die Nennleistung ist nicht bekannt."))


def manner_of(way: Way) -> Manner:
    return Manner(way.business_type, way.unit, fixes=way.reason == codes.FIXED)


def plans_under(profile: Profile, running: Told) -> dict[int, Plan]:
    """The plans of a resource that follows these instructions."""
    plans = dict(profile.plans)
    for position, told in running.items():
        for instruction in told:
            plans[position] = under(profile.plant, plans[position], instruction)
    return plans


def running_orders(
    owner_id: int, resources: Iterable[str], day: date, besides: Collection[str] = ()
) -> dict[str, Told]:
    """What the owner has itself ordered of each resource, less the orders whose document IDs are in `besides`."""
    own = OrderedSpan.objects.filter(owner=owner_id, day=day, outgoing=True).as_ordered()
    columns = ("resource", "order__identification", "status", "starts_at", "ends_at", *Instruction._fields)
    rows = [row for some in chunks(resources) for row in own.filter(resource__in=some).values_list(*columns)]
    # Beside a request, information only repeats it for the suppliers. Alone, it is the operator's own switching.
    requested = {code for code, _document_id, status, *_rest in rows if status == codes.ORDERED}
    found: dict[str, dict[int, list[Instruction]]] = defaultdict(lambda: defaultdict(list))
    for code, document_id, status, start, end, *instruction in rows:
        if document_id not in besides and (status == codes.ORDERED or code not in requested):
            for position in range(position_of(day, start), position_of(day, end)):
                found[code][position].append(Instruction(*instruction))
    return {code: dict(told) for code, told in found.items()}


def curves_of(day: date, told: Told) -> list[Curve]:
    """One for each direction that has an instruction."""
    sides: dict[tuple[str, str, str], dict[int, Instruction]] = defaultdict(dict)
    for position in sorted(told):
        for each in told[position]:
            sides[each.business_type, each.unit, each.direction][position] = each
    curves = []
    for mode, cells in sides.items():
        idle = idle_curve(day, *mode)
        values = (cells[place].value if place in cells else value for place, value in enumerate(idle.quantities, 1))
        reasons = (IntervalReason(position=position, code=each.reason) for position, each in cells.items())
        curves.append(replace(idle, quantities=tuple(values), interval_reasons=tuple(reasons)))
    return curves
