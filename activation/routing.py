"""Who gets an accepted activation next."""

from collections.abc import Callable, Iterable

from django.db.models import Q

from activation import rules
from activation.stages import Assessment
from rd2portal.exchange.handlers import Forward, Incoming
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import ActivationDocument
from rd2portal.formats.codes import ROLES
from rd2portal.formats.parties import Role
from rd2portal.market.models import BalanceGroup, Partner


def onward(incoming: Incoming, assessment: Assessment) -> list[Forward]:
    route = _ROUTES.get(incoming.receiver.role)
    return route(incoming, assessment) if route else []


def _by_data_provider(incoming: Incoming, assessment: Assessment) -> list[Forward]:
    facts, order, addressee = assessment.facts, assessment.order, assessment.addressee
    assert facts
    if order:
        return [Forward(mp_id=order.peer, role=Role.GRID_OPERATOR.value, order=(order.identification, order.version))]
    if addressee:
        role = Role.DISPATCH_AGENT if addressee == facts.dispatch_agent else Role.GRID_OPERATOR
        return [Forward(mp_id=addressee, role=role.value)]
    forwards = _to_all(incoming, facts.suppliers, Role.SUPPLIER)
    if facts.tolerated and facts.dispatch_agent:
        forwards.append(Forward(mp_id=facts.dispatch_agent, role=Role.DISPATCH_AGENT.value))
    return forwards


def _by_dispatch_agent(incoming: Incoming, assessment: Assessment) -> list[Forward]:
    """It carries out a request itself; of a measure that the grid operator takes it tells the plant's operators."""
    assert assessment.facts
    if incoming.message.value.status != codes.ACTIVATED:
        return []
    return _to_all(incoming, assessment.facts.plant_operators, Role.PLANT_OPERATOR)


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
        incoming.enforce([rules.NOBODY_TO_TELL.finding(resource=incoming.message.value.resource, expected=ROLES[role])])
    return forwards


_ROUTES: dict[str, Callable[[Incoming, Assessment], list[Forward]]] = {
    Role.DATA_PROVIDER: _by_data_provider,
    Role.DISPATCH_AGENT: _by_dispatch_agent,
    Role.SUPPLIER: _by_supplier,
}
