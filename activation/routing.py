"""Who gets an accepted activation next, and who is owed one that came earlier."""

from collections.abc import Callable, Iterable, Iterator

from django.db.models import Q

from activation import rules
from activation.checking.against_books import Assessment
from activation.models import Activation
from activation.parties import in_charge, may_request
from rd2portal.exchange.forwarding import holders
from rd2portal.exchange.handlers import Forward, Incoming, Rerouting
from rd2portal.exchange.models import Document
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.steps import Usage, find_steps
from rd2portal.formats.activation.values import ActivationDocument
from rd2portal.formats.codes import ROLES
from rd2portal.formats.days import german_day
from rd2portal.formats.identifiers import resource_kind
from rd2portal.formats.message import Message, open_message
from rd2portal.formats.parties import Role
from rd2portal.market.models import BalanceGroup, Partner
from stammdaten.keeping.storage import chunks
from stammdaten.queries import facts_on
from stammdaten.values import SR, Facts


def onward(incoming: Incoming, assessment: Assessment) -> list[Forward]:
    """Whoever holds an earlier version of an order and is not named here gets a withdrawal."""
    route = _ROUTES.get(incoming.receiver.role)
    return route(incoming, assessment) if route else []


def _by_data_provider(incoming: Incoming, assessment: Assessment) -> list[Forward]:
    facts, order, value = assessment.facts, assessment.order, incoming.message.value
    if order:
        return [Forward(mp_id=order.peer, role=Role.GRID_OPERATOR.value, order=(order.identification, order.version))]
    if facts is None or assessment.withdraws:
        return list(_holders_who_may_see(incoming, facts_on(incoming.receiver.pk, value.resource, value.day)))
    forwards = list(_holders_who_may_see(incoming, facts)) if value.version > 1 else []
    if addressee := assessment.addressee:
        role = Role.DISPATCH_AGENT if addressee == facts.dispatch_agent else Role.GRID_OPERATOR
        return [*forwards, Forward(mp_id=addressee, role=role.value)]
    if not facts.suppliers:
        _warn_of_nobody(incoming, Role.SUPPLIER)
    return forwards + _by_the_table(facts, assessment.author, value.status)


def _by_the_table(facts: Facts, author: str, status: str) -> list[Forward]:
    """Nobody, where the master data give the author no right to such an order."""
    agent = [Forward(mp_id=facts.dispatch_agent, role=Role.DISPATCH_AGENT.value)] if facts.dispatch_agent else []
    instructs = facts.kind == SR and author == in_charge(facts)
    if status != codes.ORDERED:
        if not instructs:
            return []
        suppliers = [Forward(mp_id=mp_id, role=Role.SUPPLIER.value) for mp_id in facts.suppliers]
        return suppliers + agent if facts.tolerated else suppliers
    if instructs:
        return [] if facts.tolerated else agent
    return [Forward(mp_id=in_charge(facts), role=Role.GRID_OPERATOR.value)] if may_request(facts, author) else []


def _holders_who_may_see(incoming: Incoming, facts: Facts | None) -> Iterator[Forward]:
    """Those who still have their part in the resource; if it has ended, all who had."""
    for copy in holders.of(incoming.document).values():
        has_part = not copy.withdrawn if facts is None else copy.mp_id in _playing(facts, copy.role)
        if has_part and _has_step(incoming.message, copy.role):
            yield Forward(mp_id=copy.mp_id, role=copy.role)


def _playing(facts: Facts, role: str) -> tuple[str, ...]:
    if role == Role.SUPPLIER:
        return facts.suppliers
    return (facts.dispatch_agent if role == Role.DISPATCH_AGENT else in_charge(facts),)


def _has_step(message: Message, receiver_role: str) -> bool:
    """Whether the application table lets a data provider pass this order to a partner in that role."""
    assert message.known_version
    value = message.value
    steps = find_steps(
        message.known_version,
        sender_role=Role.DATA_PROVIDER,
        receiver_role=receiver_role,
        document_type=value.document_type,
        status=value.status,
        kind=resource_kind(value.resource),
    )
    return any(
        all(series.unit in step.units.get(series.business_type, ()) for series in value.series)
        and not (value.schedules and step.schedules is Usage.UNUSED)
        for step in steps
    )


def still_holding(rerouting: Rerouting) -> Iterator[tuple[Document, list[Forward]]]:
    """The orders that are not withdrawn. A request is over with its measures; information counts for balancing."""
    for chunk in chunks(rerouting.since):
        orders = Activation.objects.filter(
            Q(ends_at__gt=rerouting.reported_at) | Q(status=codes.ACTIVATED, ends_at__isnull=False),
            resource__in=chunk,
            day__gte=min(rerouting.since[code] for code in chunk),
            owner=rerouting.owner,
            document_type=codes.ORDER,
            current=True,
            outgoing=False,
        )
        for order in orders.select_related("document").order_by("pk"):
            if order.day >= rerouting.since[order.resource]:
                yield order.document, _due(order)


def _due(order: Activation) -> list[Forward]:
    facts, document = facts_on(order.owner_id, order.resource, order.day), order.document
    if facts is None:
        return []
    routes = _by_the_table(facts, order.author, order.status)
    if order.status == codes.ORDERED:
        # An instruction to the agent does not turn into a request between operators, nor the other way round.
        roles = {copy.role for copy in holders.of(document).values()}
        routes = [route for route in routes if not roles or route.role in roles]
    message = open_message(document.content, on=german_day(document.recorded_at))
    return [route for route in routes if _has_step(message, route.role)]


def _by_dispatch_agent(incoming: Incoming, assessment: Assessment) -> list[Forward]:
    """It carries out a request itself; of a measure that the grid operator takes it tells the plant's operators."""
    facts = assessment.facts
    if incoming.message.value.status != codes.ACTIVATED:
        return []
    if facts is None or facts.dispatch_agent != incoming.receiver.mp_id:
        return [Forward(mp_id=copy.mp_id, role=copy.role) for copy in holders.of(incoming.document).values()]
    return _to_all(incoming, facts.plant_operators, Role.PLANT_OPERATOR)


def _by_supplier(incoming: Incoming, assessment: Assessment) -> list[Forward]:
    supplier, directory = incoming.receiver, incoming.directory
    pairs = assessment.facts.balance_groups if assessment.facts else ()
    groups = [group for mp_id, group in pairs if mp_id == supplier.mp_id] or _scheduled(
        incoming.message.value, supplier
    )
    responsible = [partner for group in groups if (partner := directory.responsible_for(group))]
    receivers = responsible or directory.responsibles_of_supplier(supplier)
    return _to_all(incoming, (partner.mp_id for partner in receivers), Role.BALANCE_RESPONSIBLE)


def _scheduled(value: ActivationDocument, supplier: Partner) -> list[str]:
    """The balance groups in the schedules, less those of grid operators and other suppliers."""
    named = {group for schedule in value.schedules for group in (schedule.in_party, schedule.out_party)}
    ours = BalanceGroup.objects.filter(Q(supplier=supplier) | Q(supplier=None), eic__in=named)
    return list(ours.exclude(eic__in=Partner.objects.values("balance_group")).values_list("eic", flat=True))


def _to_all(incoming: Incoming, mp_ids: Iterable[str], role: Role) -> list[Forward]:
    forwards = [Forward(mp_id=mp_id, role=role.value) for mp_id in mp_ids]
    if not forwards:
        _warn_of_nobody(incoming, role)
    return forwards


def _warn_of_nobody(incoming: Incoming, role: Role) -> None:
    incoming.enforce([rules.NOBODY_TO_TELL.finding(resource=incoming.message.value.resource, expected=ROLES[role])])


_ROUTES: dict[str, Callable[[Incoming, Assessment], list[Forward]]] = {
    Role.DATA_PROVIDER: _by_data_provider,
    Role.DISPATCH_AGENT: _by_dispatch_agent,
    Role.SUPPLIER: _by_supplier,
}
