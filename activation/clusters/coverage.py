"""What orders come to in megawatts, and how far those for a cluster's members cover the cluster's own."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from activation.clusters.members import needs_of, plans_under, running_orders
from activation.models import Activation, Content, Draft
from activation.pages import clock
from activation.plans import instructions_in, named_by, profiles
from activation.power.fleet import moved_by
from activation.power.offers import KILOWATT, ZERO
from activation.timeline.folding import position_of
from rd2portal.exchange.drafts.review import Total
from rd2portal.exchange.models import Status
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR, midnight
from rd2portal.web import display
from stammdaten.queries import facts_of
from stammdaten.values import CR

_MOST_SPANS = 6


@dataclass(frozen=True, slots=True)
class Effect:
    changes: dict[int, Decimal]  # By position, how much more is fed in.
    estimated: bool = False


@dataclass(frozen=True, slots=True)
class Coverage:
    """Quarter hours in a row with the same figures, in MW in the direction that was ordered."""

    start: datetime
    end: datetime
    ordered: Decimal
    delivered: Decimal
    estimated: bool

    @property
    def shortfall(self) -> Decimal:
        return max(self.ordered - self.delivered, ZERO)


def effect_of(owner_id: int, day: date, orders: Sequence[Content], besides: Iterable[str] | None = None) -> Effect:
    """Against each order's plan. With `besides`, only what goes beyond the owner's orders of any other document ID."""
    resources = {order.resource for order in orders}
    found = profiles(owner_id, facts_of(owner_id, resources, day).values(), day, named_by(*orders))
    running = {} if besides is None else running_orders(owner_id, resources, day, set(besides))
    changes: dict[int, Decimal] = defaultdict(Decimal)
    estimated = False
    for order in orders:
        told = instructions_in(order.curves)
        profile = found.get(order.resource)
        if profile is None:
            estimated = estimated or bool(told)
            continue
        estimated = estimated or profile.is_estimate(told)
        plans = plans_under(profile, running.get(order.resource, {}))
        for position, instructions in told.items():
            changes[position] += moved_by(profile.plant, plans[position], instructions, lowers=False)
    return Effect(dict(changes), estimated)


def sent_for(source: Activation) -> QuerySet[Activation]:
    """Every version of the orders that were derived from any version of this one."""
    made = Draft.objects.filter(source__in=Activation.objects.versions_of(source), sent__isnull=False)
    document_ids = made.values("sent__identification")
    return Activation.objects.filter(owner=source.owner_id, outgoing=True, identification__in=document_ids)


def coverage_of(request: Activation, drafts: Sequence[Draft], now: datetime) -> list[Coverage]:
    """From now on, what a cluster's order asks for and what these drafts deliver, with those sent for it before."""
    sent = list(sent_for(request).filter(current=True) | sent_for(request).filter(document__status=Status.APPROVAL))
    orders: dict[str, Content] = {order.resource: order for order in sorted(sent, key=lambda order: order.pk)}
    orders |= {draft.resource: draft for draft in drafts}
    effect = effect_of(request.owner_id, request.day, list(orders.values()), [order.identification for order in sent])
    needs, running = needs_of(request.curves), position_of(request.day, now)

    def figures(position: int) -> tuple[Decimal, Decimal] | None:
        if not needs.get(position):
            return None
        moved = effect.changes.get(position, ZERO).quantize(KILOWATT)
        return abs(needs[position]), moved if needs[position] > 0 else ZERO - moved

    found = []
    for held, run in groupby(range(running, max(needs, default=0) + 1), key=figures):
        positions = list(run)
        if held:
            start = midnight(request.day) + (positions[0] - 1) * QUARTER_HOUR
            found.append(Coverage(start, start + len(positions) * QUARTER_HOUR, *held, effect.estimated))
    return found


def totals(drafts: Sequence[Draft], now: datetime) -> list[Total]:
    """For a preview: what the orders take away or add, and for each cluster's order what is delivered of it."""
    orders = [draft for draft in drafts if draft.is_order]
    derived = defaultdict(list)
    for draft in orders:
        request = draft.source
        if request and request.kind == CR and not (request.outgoing or request.is_withdrawal):
            derived[request].append(draft)
    found = _against_the_plan(orders)
    for request, theirs in derived.items():
        found += _covered(request, coverage_of(request, theirs, now))
    return found


def _against_the_plan(orders: Sequence[Draft]) -> list[Total]:
    requested = {(order.resource, order.day) for order in orders if order.status == codes.ORDERED}
    by_day = defaultdict(list)
    for order in orders:
        if order.status == codes.ORDERED or (order.resource, order.day) not in requested:
            by_day[order.owner_id, order.day].append(order)
    effects = [effect_of(owner_id, day, theirs) for (owner_id, day), theirs in by_day.items()]
    changes = [change for effect in effects for change in effect.changes.values()]
    found = []
    for label, amounts in (
        (_("Weniger als geplant"), [-change for change in changes if change < 0]),
        (_("Mehr als geplant"), [change for change in changes if change > 0]),
    ):
        if amounts:
            text = _("bis zu %(power)s, zusammen %(energy)s MWh") % {
                "power": megawatts(max(amounts)),
                "energy": display.number(round(sum(amounts, ZERO) / 4, 3)),
            }
            found.append(Total(label, _flagged(text, any(effect.estimated for effect in effects))))
    return found


def _covered(request: Activation, spans: Sequence[Coverage]) -> list[Total]:
    """Of many spans, those with the largest shortfall and then the largest excess."""
    worst = sorted(spans, key=lambda each: (-each.shortfall, each.ordered - each.delivered))[:_MOST_SPANS]
    found = []
    for each in sorted(worst, key=lambda each: each.start):
        text = _("angefordert %(ordered)s, geliefert %(delivered)s, Fehlmenge %(shortfall)s") % {
            name: megawatts(getattr(each, name)) for name in ("ordered", "delivered", "shortfall")
        }
        label = f"{request.resource} {clock.span(each.start, each.end)}"
        found.append(Total(label, _flagged(text, each.estimated), alarming=each.shortfall > 0))
    if rest := [each for each in spans if each not in worst]:
        shortfall = max(each.shortfall for each in rest)
        text = _("Fehlmenge höchstens %(shortfall)s") % {"shortfall": megawatts(shortfall)}
        found.append(Total(_("%(resource)s, übrige Zeiten") % {"resource": request.resource}, text, shortfall > 0))
    return found


def megawatts(power: Decimal) -> str:
    return f"{display.number(power.quantize(KILOWATT))} MW"


def _flagged(text: str, estimated: bool) -> str:
    return _("%(figures)s (Schätzung nach Nennleistung)") % {"figures": text} if estimated else text
