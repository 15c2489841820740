"""What follows from the master data once a clerk has chosen a resource and a day."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property

from django.utils.translation import gettext as _

from activation.measures import require_day
from activation.models import Activation, Draft
from activation.parties import PLANNED_VALUES, case_of, in_charge, known_facts, may_request, takes_delta
from rd2portal.formats import versions
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.steps import Step, Usage, find_steps
from rd2portal.formats.days import german_day
from rd2portal.formats.parties import Party, Role
from rd2portal.formats.schema.schemas import codes_of
from rd2portal.formats.stammdaten.codes import STORAGE
from rd2portal.formats.stammdaten.values import ControllableResource
from rd2portal.formats.versions import Version
from rd2portal.market.access import Actor, Right
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from stammdaten.queries import facts_of, value_on
from stammdaten.values import SR, Facts

_WANTS_DELTA = "Z01"
_REASON_FOR_FIXING = {"Z01": codes.FIXED, "Z02": codes.AT_MOST, "Z03": codes.AT_LEAST}


@dataclass(frozen=True, kw_only=True)
class Way:
    """One process step that is open to a partner for a resource on a day, with the choices that it leaves."""

    owner: Partner
    facts: Facts
    day: date
    step: Step
    version: Version
    receiver: Party
    addressee: str = ""  # Who is to carry an order out; empty for information and answers.

    @property
    def status(self) -> str:
        return self.step.status

    @property
    def name(self) -> str:
        return self.facts.name

    @property
    def units(self) -> dict[str, tuple[str, ...]]:
        """By the business types that the step and its footnotes allow."""
        units = dict(self.step.units)
        if 7 in self.step.footnotes and not takes_delta(self.facts):
            del units[codes.DELTA]
        if 2 in self.step.footnotes and self.facts.tolerated:
            units[codes.SET_POINT] = (codes.PERCENT,)
        return units

    @property
    def business_type(self) -> str:
        wanted = codes.DELTA if self.facts.request_type == _WANTS_DELTA else codes.SET_POINT
        return wanted if wanted in self.units else next(iter(self.units))

    @property
    def unit(self) -> str:
        return self.unit_for(self.business_type)

    @property
    def direction(self) -> str:
        return self.direction_for(self.business_type)

    @property
    def reason(self) -> str:
        return self.reason_for(self.business_type)

    def unit_for(self, business_type: str) -> str:
        allowed = self.units.get(business_type, (codes.MEGAWATT,))
        return self.facts.control_unit if self.facts.control_unit in allowed else allowed[0]

    def direction_for(self, business_type: str) -> str:
        """The one that curtails a generator."""
        return codes.DOWN if business_type == codes.DELTA else codes.UP

    def reason_for(self, business_type: str) -> str:
        if business_type == codes.DELTA:
            return codes.FIXED
        return _REASON_FOR_FIXING.get(self.facts.control_fixing, codes.AT_MOST)

    @cached_property
    def directions(self) -> tuple[str, ...]:
        """A set point for consumption makes sense only with a store."""
        value = value_on(self.owner.pk, self.facts.code, self.day) if codes.DELTA not in self.units else None
        if isinstance(value, ControllableResource) and all(unit.unit_type != STORAGE for unit in value.units):
            return (codes.UP,)
        return codes.UP, codes.DOWN

    @property
    def reasons(self) -> tuple[str, ...]:
        return tuple(codes.ORDER_REASONS if self.step.document_type == codes.ORDER else codes.RESPONSE_REASONS)

    @property
    def process_types(self) -> tuple[str, ...]:
        return codes_of(self.version, "ProcessType")

    @property
    def levels(self) -> tuple[Decimal, ...]:
        return self.facts.control_levels

    @cached_property
    def _resources(self) -> list[Facts | None]:
        return resources_in(self.owner.pk, self.facts, self.day)

    @property
    def plants(self) -> list[Facts]:
        """The SR itself, or those below a cluster or group that the owner knows."""
        return [facts for facts in self._resources if facts]

    @property
    def rated_power(self) -> Decimal | None:
        return rated_power_of(self._resources)

    @property
    def control_area(self) -> str:
        return next((facts.control_area for facts in self.plants if facts.control_area), "")

    @property
    def takes_planning(self) -> bool:
        return self.step.planning is not Usage.UNUSED

    @property
    def takes_transfers(self) -> bool:
        if self.step.schedules is Usage.UNUSED:
            return False
        return any(facts is None or facts.balancing_model == PLANNED_VALUES for facts in self._resources)


def rated_power_of(plants: list[Facts | None]) -> Decimal | None:
    """In MW; None unless it is known for every plant."""
    powers = [facts.rated_power for facts in plants if facts and facts.rated_power]
    return sum(powers, Decimal(0)) if powers and len(powers) == len(plants) else None


def resources_in(owner_id: int, facts: Facts, day: date) -> list[Facts | None]:
    """The SRs at or below a resource, each once, with None for each member that is unknown. One query a level."""
    found: list[Facts | None] = []
    seen = {facts.code}
    level = [facts]
    while level:
        found += [each for each in level if each.kind == SR]
        members = [code for code in dict.fromkeys(code for each in level for code in each.members) if code not in seen]
        seen.update(members)
        level = list(facts_of(owner_id, members, day).values()) if members else []
        found += [None] * (len(members) - len(level))
    return found


def ways_for(*, actor: Actor, owner: Partner, resource: str, day: date, now: datetime) -> list[Way]:
    """The orders that a partner can send, the usual one first. Raises Refused, saying why, if there is none."""
    actor.require(Right.READ, owner.pk)
    directory = Directory()
    return order_ways(owner, require_facts(owner, resource, day, directory), day, directory, now)


def way_of(draft: Draft, now: datetime, directory: Directory | None = None) -> Way:
    """Raises Refused where the master data have changed so that the draft's step is no longer open."""
    directory = directory or Directory()
    if draft.only_ends:
        return _ending_way(draft, directory, now)
    facts = require_facts(draft.owner, draft.resource, draft.day, directory)
    if draft.order:
        return answer_way(draft.order, draft.document_type, facts, directory, now)
    return choose(order_ways(draft.owner, facts, draft.day, directory, now), draft.status)


def _ending_way(draft: Draft, directory: Directory, now: datetime) -> Way:
    """A withdrawal follows its order, also where the master data would no longer lead there."""
    order, owner = draft.replaces, draft.owner
    assert order
    facts = known_facts(owner, draft.resource, draft.day, directory)
    with suppress(Refused):
        way = choose(order_ways(owner, facts, draft.day, directory, now), draft.status) if facts else None
        if way and way.receiver.mp_id == order.peer and bool(way.facts.dispatch_agent) == bool(order.provider):
            return way
    kind, version = order.kind or SR, _version(owner, order.peer, directory, now)
    receiver, addressee = directory.partner(order.peer), directory.partner(order.addressee)
    steps = find_steps(
        version,
        sender_role=owner.role,
        receiver_role=receiver.role if receiver else Role.GRID_OPERATOR,
        document_type=codes.ORDER,
        status=draft.status,
        kind=kind,
    )
    sender = "anfNB" if addressee and addressee.role == Role.GRID_OPERATOR else "anwNB"
    return Way(
        owner=owner,
        facts=replace(facts or Facts(code=draft.resource, kind=kind), dispatch_agent=order.provider),
        day=draft.day,
        step=next((step for step in steps if step.sender == sender), steps[0]),
        version=version,
        receiver=directory.party(order.peer),
        addressee=order.addressee,
    )


def choose(ways: list[Way], status: str) -> Way:
    for way in ways:
        if status in ("", way.status):
            return way
    raise Refused(
        _("Der Status %(status)s ist für diese Ressource nicht möglich, nur %(open)s.")
        % {"status": status, "open": ", ".join(way.status for way in ways)}
    )


def require_facts(owner: Partner, resource: str, day: date, directory: Directory) -> Facts:
    require_day(day)
    if facts := known_facts(owner, resource, day, directory):
        return facts
    raise Refused(
        _("Für %(resource)s gelten am %(day)s keine Stammdaten.") % {"resource": resource, "day": f"{day:%d.%m.%Y}"}
    )


def order_ways(owner: Partner, facts: Facts, day: date, directory: Directory, now: datetime) -> list[Way]:
    provider, executing = directory.data_provider_of(owner), in_charge(facts)
    if may_request(facts, owner.mp_id):
        sender, addressee = "anfNB", executing
        direct = owner.without_data_provider or provider is None
        receiver, role = (provider.mp_id, provider.role) if provider and not direct else (executing, owner.role)
    elif owner.mp_id != executing:
        raise Refused(_("Abrufen können nur der anweisende und die betroffenen Netzbetreiber der Ressource."))
    elif facts.kind != SR:
        raise Refused(_("Eigene Cluster und Steuergruppen werden über ihre Mitglieder abgerufen."))
    elif provider is None:
        raise Refused(_("Abrufe an eine Anlage laufen über den Data Provider. Bitte ihn als Marktpartner anlegen."))
    elif not (facts.dispatch_agent or facts.tolerated):
        raise Refused(_("Die Stammdaten nennen keinen Einsatzverantwortlichen, der den Abruf ausführen könnte."))
    else:
        sender, addressee, receiver, role = "anwNB", facts.dispatch_agent, provider.mp_id, provider.role
    version = _version(owner, receiver, directory, now)
    steps = find_steps(version, receiver_role=role, document_type=codes.ORDER, kind=facts.kind, case=case_of(facts))
    return [
        Way(
            owner=owner,
            facts=facts,
            day=day,
            step=step,
            version=version,
            receiver=directory.party(receiver),
            addressee=addressee if step.status == codes.ORDERED else "",
        )
        for step in steps
        if step.sender == sender
    ]


def answer_step(order: Activation, document_type: str, directory: Directory, now: datetime) -> Step | None:
    """An answer goes back the way that its order came. None where the version due has no such step."""
    via_provider = order.peer != order.author
    steps = find_steps(
        _version(order.owner, order.peer, directory, now),
        sender_role=order.owner.role,
        receiver_role=Role.DATA_PROVIDER if via_provider else Role.GRID_OPERATOR,
        document_type=document_type,
        kind=order.kind,
    )
    return next(iter(steps), None)


def answer_way(order: Activation, document_type: str, facts: Facts, directory: Directory, now: datetime) -> Way:
    step = answer_step(order, document_type, directory, now)
    if step is None:
        raise Refused(_("Die Formatversion dieses Marktpartners sieht eine solche Antwort nicht vor."))
    version, receiver = _version(order.owner, order.peer, directory, now), directory.party(order.peer)
    return Way(owner=order.owner, facts=facts, day=order.day, step=step, version=version, receiver=receiver)


def _version(owner: Partner, receiver: str, directory: Directory, now: datetime) -> Version:
    due = directory.versions_between(ours=owner.mp_id, theirs=receiver, format=versions.ACTIVATION, day=german_day(now))
    return versions.require(versions.ACTIVATION, due[0])
