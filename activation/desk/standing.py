"""Where a measure stands: what it asks for, and what the timeline says has become of that."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from activation.desk.belonging import parts_in_force
from activation.desk.models import Measure, Part, Step
from activation.desk.values import Figures, running_quarter, runs, unpack_figures
from activation.models import AT_PLANT_STATES, ORDERED_STATES, Activation, OrderedSpan
from activation.plans import Profile, Told, instructions_in, profiles
from activation.power.fleet import moved_by
from activation.power.offers import KILOWATT, ZERO
from activation.power.plants import Instruction
from activation.timeline.folding import position_of
from rd2portal.exchange.models import Status
from rd2portal.formats.activation import codes
from rd2portal.formats.days import german_day
from stammdaten.keeping.storage import chunks
from stammdaten.queries import facts_of

# Of a part whose order has not come through.
FAILED = Q(order__refused=True) | Q(order__document__status__in=(Status.REJECTED, Status.DISCARDED))

_Followed = dict[int, dict[int, list[Instruction]]]  # By position and order.


class Balance(NamedTuple):
    """In MW at the congestion."""

    need: Decimal
    relief: Decimal  # What is ordered, less what was rejected or not confirmed.
    pending: Decimal  # The part of the relief whose orders have not arrived yet.
    level: Decimal | None

    @property
    def missing(self) -> Decimal:
        return max(self.need - self.relief, ZERO)


@dataclass(frozen=True, slots=True)
class Standing:
    """From the running quarter hour on."""

    spans: list[tuple[datetime, datetime, Balance]]
    lost: dict[str, Decimal]  # By resource, the most MW that it does not give.

    @property
    def need(self) -> Decimal:
        return max((balance.need for _start, _end, balance in self.spans), default=ZERO)

    @property
    def missing(self) -> Decimal:
        return max((balance.missing for _start, _end, balance in self.spans), default=ZERO)

    @property
    def pending(self) -> Decimal:
        return max((balance.pending for _start, _end, balance in self.spans), default=ZERO)


def targets_of(measure: Measure) -> dict[datetime, Figures]:
    """For each quarter hour of the measure, the figures of the last step in force that decided it."""
    targets: dict[datetime, Figures] = {}
    for step in measure.steps.in_force().order_by("pk"):
        targets = {instant: held for instant, held in targets.items() if not step.starts_at <= instant < step.ends_at}
        targets |= unpack_figures(step.packed_figures)
    return targets


def last_step(measure: Measure) -> Step | None:
    return Step.objects.in_force().filter(measure=measure).order_by("pk").last()


def holding_parts(measure: Measure, day: date) -> dict[str, Part]:
    return {part.resource: part for part in parts_in_force().filter(step__measure=measure, day=day)}


def standing_of(measure: Measure, now: datetime) -> Standing:
    targets = {instant: held for instant, held in targets_of(measure).items() if instant >= running_quarter(now)}
    balances: dict[datetime, Balance] = {}
    lost: dict[str, Decimal] = {}
    for day in sorted(set(map(german_day, targets))):
        instants = {position_of(day, instant): instant for instant in targets if german_day(instant) == day}
        parts = holding_parts(measure, day)
        refused, not_there = losses(measure, day, parts, instants)
        gives = {code: part.gives for code, part in parts.items()}
        for position, instant in instants.items():
            planned, gone, away = (_relief(parts, each, position) for each in (gives, refused, not_there))
            figures = targets[instant]
            balances[instant] = Balance(figures.need, planned - gone, max(away - gone, ZERO), figures.level)
        for code, powers in refused.items():
            lost[code] = max(lost.get(code, ZERO), *powers.values())
    return Standing(runs(balances), lost)


def losses(
    measure: Measure, day: date, parts: Mapping[str, Part], positions: Collection[int]
) -> list[dict[str, dict[int, Decimal]]]:
    """By resource and position: the MW that were rejected or not confirmed, and those that the plant does not have."""
    spans = _spans(measure.owner_id, parts, day)
    own = {code: instructions_in(part.own) for code, part in parts.items()}
    followed = [
        {code: _followed(spans[code], states) for code in parts} for states in (ORDERED_STATES, AT_PLANT_STATES)
    ]
    doubtful = {code for code in parts for each in followed if _departs(own[code], each[code], positions)}
    known = profiles(measure.owner_id, facts_of(measure.owner_id, doubtful, day).values(), day) if doubtful else {}
    found: list[dict[str, dict[int, Decimal]]] = [defaultdict(dict) for _each in followed]
    for code in doubtful:
        for position, gives in parts[code].gives.items():
            for theirs, lost in zip(followed, found, strict=True):
                if position in positions and position in own[code]:
                    orders = theirs[code].get(position, {}).values()
                    gap = _gap(known.get(code), position, own[code][position], orders, lowers=measure.lowers)
                    if power := gives if gap is None else min(gap, gives):
                        lost[code][position] = power
    return [dict(each) for each in found]


def stranded(measure: Measure, now: datetime) -> list[Activation]:
    """The measure's last orders for today and later that were rejected or stopped: their plants keep what they had."""
    parts = parts_in_force().filter(step__measure=measure, day__gte=german_day(now), order__isnull=False)
    last = {(code, day): order for code, day, order in parts.values_list("resource", "day", "order")}
    failed = set(parts.filter(FAILED, order__latest=True).values_list("order", flat=True)) & set(last.values())
    return list(Activation.objects.filter(pk__in=failed).select_related("document").order_by("resource", "day"))


def current_request(measure: Measure) -> Activation | None:
    """The version that holds of the cluster's order from which the measure started."""
    first = Activation.objects.filter(document=measure.request_id).first() if measure.request_id else None
    return first and Activation.objects.versions_of(first).filter(current=True).first()


def _spans(owner_id: int, resources: Iterable[str], day: date) -> dict[str, list[OrderedSpan]]:
    found = defaultdict(list)
    for some in chunks(resources):
        for span in OrderedSpan.objects.filter(owner=owner_id, day=day, outgoing=True, resource__in=some):
            found[span.resource].append(span)
    return found


def _followed(spans: list[OrderedSpan], states: Collection[str]) -> _Followed:
    """What the plant will do: the confirmed value where there is an answer, and otherwise the ordered one."""
    is_requested = any(span.status == codes.ORDERED for span in spans)
    found: _Followed = defaultdict(lambda: defaultdict(list))
    for span in spans:
        if span.state not in states or (is_requested and span.status != codes.ORDERED):
            continue
        if span.answer_id is None:
            told = Instruction(span.business_type, span.unit, span.direction, span.value, span.reason)
        elif span.confirmed is not None:
            told = Instruction(span.confirmed_type, span.confirmed_unit, span.direction, span.confirmed, span.reason)
        else:
            continue
        for position in range(position_of(span.day, span.starts_at), position_of(span.day, span.ends_at)):
            found[position][span.order_id].append(told)
    return found


def _departs(own: Told, followed: _Followed, positions: Collection[int]) -> bool:
    return any(
        all(sorted(each) != told for each in followed.get(position, {}).values())
        for position, told in own.items()
        if position in positions
    )


def _gap(
    profile: Profile | None, position: int, own: list[Instruction], orders: Iterable[list[Instruction]], *, lowers: bool
) -> Decimal | None:
    """By how much the strictest of the orders falls short of the measure's own; None if the resource is gone."""
    if profile is None:
        return None
    plant, plan = profile.plant, profile.plans[position]
    reached = max((moved_by(plant, plan, told, lowers=lowers) for told in orders), default=ZERO)
    return max(moved_by(plant, plan, own, lowers=lowers) - reached, ZERO)


def _relief(parts: Mapping[str, Part], powers: Mapping[str, Mapping[int, Decimal]], position: int) -> Decimal:
    total = sum((parts[code].sensitivity * held.get(position, ZERO) for code, held in powers.items()), ZERO)
    return total.quantize(KILOWATT)
