"""One order per resource and day: a further measure becomes the next version of the order that exists."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

from django.db.models import F

from activation.curves import Curve
from activation.measures import by_position
from activation.models import Activation
from activation.process_steps import Way
from activation.timeline import drawing
from activation.timeline.folding import position_of
from activation.timeline.freezing import mixed_units
from rd2portal.exchange.models import Status
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import idle_quantity
from stammdaten.keeping.storage import chunks

Subject = tuple[str, date, str, str]  # Resource, day, status and process type.
_SENDING = F("document__status")
_LAST_VERSION = 999


@dataclass(frozen=True, slots=True)
class Standing:
    """An order of the owner's own that can take a further measure."""

    latest: Activation  # The version that the next one follows.
    basis: Activation  # The newest that was neither rejected nor discarded. It may await approval.


def standing_orders(owner_id: int, resources: Iterable[str], days: Collection[date]) -> dict[Subject, Standing]:
    """Where there are several, the one sent last of those that are not withdrawn, or else the one sent last."""
    orders = own_orders(owner_id, resources, days)
    return {(each.basis.resource, each.basis.day, each.basis.status, each.basis.process_type): each for each in orders}


def own_orders(owner_id: int, resources: Iterable[str], days: Collection[date]) -> list[Standing]:
    """The withdrawn ones first, and then in the order in which they were sent."""
    own = Activation.objects.filter(owner=owner_id, outgoing=True, document_type=codes.ORDER, day__in=days)
    rows = [row for chunk in chunks(resources) for row in own.filter(resource__in=chunk).annotate(sending=_SENDING)]
    orders = []
    for versions in drawing.by_document(rows):
        live = [row for row in versions if row.sending != Status.DISCARDED and not drawing.is_rejected(row)]
        if live and versions[-1].version < _LAST_VERSION:
            orders.append(Standing(versions[-1], live[-1]))
    return sorted(orders, key=lambda order: (not order.basis.is_withdrawal, order.basis.pk))


def standing_order(way: Way, process_type: str = codes.REDISPATCH) -> Standing | None:
    found = standing_orders(way.owner.pk, [way.facts.code], [way.day])
    return found.get((way.facts.code, way.day, way.status, process_type))


def reaches_back(curves: Sequence[Curve], day: date, now: datetime) -> bool:
    """Whether a measure lies in a quarter hour that is over."""
    return any(position < position_of(day, now) for curve in curves for position in curve.marks)


def without(curve: Curve, positions: Collection[int]) -> Curve:
    """The curve with no measure in these quarter hours."""
    idle = idle_quantity(curve.business_type)
    return replace(
        curve,
        quantities=tuple(idle if place in positions else value for place, value in enumerate(curve.quantities, 1)),
        interval_reasons=tuple(reason for reason in curve.interval_reasons if reason.position not in positions),
    )


def merged(standing: Sequence[Curve], added: Sequence[Curve]) -> list[Curve]:
    """The added measures laid over the standing ones. A delta displaces one in the other direction too."""
    by_direction = {curve.direction: curve for curve in standing}
    for curve in added:
        for direction, old in list(by_direction.items()):
            if direction == curve.direction or codes.DELTA in (old.business_type, curve.business_type):
                by_direction[direction] = without(old, curve.marks)
    for curve in added:
        by_direction[curve.direction] = _over(by_direction.get(curve.direction), curve)
    with_measures = [curve for curve in by_direction.values() if curve.interval_reasons]
    return with_measures or list(by_direction.values())[:1]


def _over(old: Curve | None, new: Curve) -> Curve:
    if old is None or not old.interval_reasons:
        return new
    if not new.interval_reasons:
        return old
    if (old.business_type, old.unit) != (new.business_type, new.unit):
        raise mixed_units(old)
    marks, pairs = new.marks, enumerate(zip(old.quantities, new.quantities, strict=True), 1)
    return replace(
        old,
        quantities=tuple(added if position in marks else kept for position, (kept, added) in pairs),
        interval_reasons=by_position((*old.interval_reasons, *new.interval_reasons)),
    )
