"""Entering activations in a partner's books, and keeping their flags true."""

from activation.curves import Curve, Transfer, span
from activation.models import Activation
from activation.stages import Assessment, is_forward
from rd2portal.exchange.locks import take_turn
from rd2portal.exchange.models import NOT_IN_EFFECT, Direction, Document
from rd2portal.formats.activation.values import ActivationDocument


def enter(document: Document, value: ActivationDocument, assessment: Assessment) -> Activation:
    """Store an accepted or queued document, in the caller's transaction."""
    curves = [Curve.of(series) for series in value.series]
    first, day, order = value.series[0], value.day, assessment.order
    origin = first.origin if is_forward(value) else None
    starts_at, ends_at = (None, None) if order else span(day, curves)
    activation = Activation(
        owner_id=document.owner_id,
        document_id=document.pk,
        outgoing=document.direction == Direction.OUT,
        peer=document.peer,
        identification=value.document_id,
        version=value.version,
        author=assessment.author,
        original_id=(origin and origin.document_id) or value.document_id,
        addressee=assessment.addressee,
        order=order,
        document_type=value.document_type,
        status=first.status,
        process_type=value.process_type,
        resource=first.resource,
        day=day,
        provider=first.provider.mp_id if first.provider else "",
        control_area=first.connecting_area,
        planning_id=first.planning_id or "",
        planning_version=first.planning_version,
        packed_curves=[curve.pack() for curve in curves],
        packed_transfers=[Transfer.of(schedule).pack() for schedule in value.schedules],
        starts_at=starts_at,
        ends_at=ends_at,
    )
    # The usual case is a first version that has just been accepted: there is nothing to displace or to look up.
    alone = value.version == 1 and not activation.outgoing
    activation.latest = activation.current = alone
    activation.awaits_response = alone and activation.asks_for_response
    activation.save(force_insert=True)
    if not alone:
        settle(activation)
        activation.refresh_from_db(fields=["latest", "current", "awaits_response"])
    elif order:
        Activation.objects.filter(pk=order.pk, awaits_response=True).update(awaits_response=False)
    return activation


def settle(activation: Activation) -> None:
    """Work out which of a document's versions is the latest, which one holds, and which order is unanswered."""
    take_turn(f"activation {activation.owner_id} {activation.peer} {activation.identification}")
    versions = Activation.objects.versions_of(activation)
    rows = list(versions.order_by("version", "pk").values_list("pk", "document__status", "order"))
    # An incoming row exists only if it is accepted, though its document may not say so yet.
    in_effect = [pk for pk, status, _order in rows if status not in NOT_IN_EFFECT]
    versions.filter(latest=True).update(latest=False)
    versions.filter(current=True).update(current=False, awaits_response=False)
    Activation.objects.filter(pk=rows[-1][0]).update(latest=True)
    Activation.objects.filter(pk__in=in_effect[-1:]).update(current=True)
    orders = in_effect[-1:] if activation.is_order else {order for _pk, _status, order in rows}
    for order in Activation.objects.filter(pk__in=orders, current=True).select_for_update():
        waits = order.asks_for_response and not order.responses.filter(current=True).exists()
        if waits != order.awaits_response:
            Activation.objects.filter(pk=order.pk).update(awaits_response=waits)


def status_changed(document: Document) -> None:
    if activation := Activation.objects.filter(document=document).first():
        settle(activation)
