"""Use cases that make, change and discard drafts."""

from dataclasses import replace
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.drafts.flow import Flow
from rd2portal.exchange.drafts.flow import outdated as outdated
from rd2portal.exchange.locks import take_turn
from rd2portal.formats.days import german_day
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten import codes, values
from rd2portal.formats.stammdaten.usage import reduce
from rd2portal.formats.stammdaten.value_check import earliest_valid_from
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from stammdaten.composing import presets
from stammdaten.history.merging import agent_of, operator_of
from stammdaten.history.timeline import Stretch
from stammdaten.keeping import storage
from stammdaten.models import Draft, Resource, Revision
from stammdaten.queries import history
from stammdaten.values import CR, KIND_OF, SG, SR, BalanceData, Reported, Value, to_json

CREATED = Action("stammdaten.drafted", gettext_lazy("Stammdatenentwurf angelegt"))
SAVED = Action("stammdaten.draft-saved", gettext_lazy("Stammdatenentwurf geändert"))
DISCARDED = Action("stammdaten.draft-discarded", gettext_lazy("Stammdatenentwurf verworfen"))

# What each role reports of each kind of resource.
TYPES = {
    (Role.DISPATCH_AGENT.value, SR): codes.REDUCED,
    (Role.GRID_OPERATOR.value, SR): codes.ENRICHED,
    (Role.GRID_OPERATOR.value, CR): codes.AGGREGATES,
    (Role.GRID_OPERATOR.value, SG): codes.AGGREGATES,
}


class Drafts(Flow[Draft]):
    """What keeping drafts needs of the shared flow; `release` adds checking and sending."""

    model = Draft
    discarded = DISCARDED
    revision_field = "version"

    def rows(self) -> QuerySet[Draft]:
        return Draft.objects.select_related("owner")

    def state(self, draft: Draft) -> dict[str, Any]:
        return {"valid_from": draft.valid_from, **draft.data}


DRAFTS = Drafts()


def type_for(owner: Partner, value: Reported) -> str:
    document_type = TYPES.get((owner.role, KIND_OF[type(value)]))
    if document_type is None or (isinstance(value, BalanceData) and document_type != codes.ENRICHED):
        raise Refused(_("In seiner Marktrolle meldet %(partner)s keine solchen Stammdaten.") % {"partner": owner})
    return codes.BALANCE_GROUPS if isinstance(value, BalanceData) else document_type


def reporting_roles(kind: str) -> tuple[str, ...]:
    return tuple(role for role, reported in TYPES if reported == kind)


def reports_on(owner: Partner, value: Value) -> bool:
    """Whether the owner is the one who reports this resource in its role."""
    return owner.mp_id == (agent_of(value) if owner.role == Role.DISPATCH_AGENT else operator_of(value))


def blank(owner: Partner, kind: str) -> Value:
    """A new resource, with the owner's defaults, or else the operators and the control area that it reported last."""
    settings = presets.defaults_of(owner)
    if kind != SR:
        settings = {name: settings[name] for name in ("affected_operators", "further_operators") if name in settings}
    return presets.applied(_like_the_last(owner, kind), settings)


def copy_for(owner: Partner, value: Value) -> Value:
    """Another resource like this one, which the owner reports."""
    if owner.role == Role.DISPATCH_AGENT:
        own: dict[str, Any] = {"dispatch_agent": owner.party}
    elif isinstance(value, values.Cluster):
        own = {"clustering_operator": owner.party}
    else:
        own = {"connecting_operator": owner.party}
    return next_report(owner, replace(presets.copy_of(value), **own))


def _like_the_last(owner: Partner, kind: str) -> Value:
    own = Revision.objects.filter(resource__owner=owner, resource__kind=SR, reporter=owner.mp_id, in_effect=True)
    latest = own.exclude(control_area=None).order_by("-pk").values_list("pk", flat=True).first()
    last = storage.load(pk=latest)[0].value if latest else values.ControllableResource()
    chain = last.affected_operators if operator_of(last) == owner.mp_id else values.chain(owner.party)
    if kind == CR:
        return values.Cluster(clustering_operator=owner.party, affected_operators=chain, final_call_time=5)
    if kind == SG:
        return values.ControlGroup(connecting_operator=owner.party, affected_operators=chain, final_call_time=5)
    plant = values.ControllableResource(
        control_area=last.control_area, units=(values.TechnicalResource(unit_type=codes.GENERATOR),)
    )
    if owner.role == Role.DISPATCH_AGENT:
        return replace(plant, dispatch_agent=owner.party)
    return _to_enrich(replace(plant, connecting_operator=owner.party, affected_operators=chain), owner)


def _to_enrich(plant: values.ControllableResource, owner: Partner) -> values.ControllableResource:
    location = values.MarketLocation(direction=codes.PRODUCTION)
    return replace(
        plant,
        instructing_operator=plant.instructing_operator or owner.party,
        affected_operators=plant.affected_operators or blank(owner, SG).affected_operators,
        units=tuple(replace(unit, locations=unit.locations or (location,)) for unit in plant.units),
    )


@transaction.atomic
def create_draft(*, actor: Actor, owner: Partner, value: Reported, valid_from: date | None, now: datetime) -> Draft:
    actor.require(Right.EDIT, owner.pk)
    draft = Draft(owner=owner, kind=KIND_OF[type(value)], document_type=type_for(owner, value), created_at=now)
    return _store(draft, value, valid_from, actor, now)


@transaction.atomic
def save_draft(
    *, actor: Actor, draft_id: int, version: int, value: Reported, valid_from: date | None, now: datetime
) -> Draft:
    """`version` is the one that the clerk has seen. A draft may break the rules; only sending it is refused."""
    draft = DRAFTS.open(actor, draft_id, version)
    if type(value) is not type(draft.value):
        raise Refused(_("Die Art eines Entwurfs lässt sich nicht ändern."))
    return _store(draft, value, valid_from, actor, now)


def discard_draft(*, actor: Actor, draft_id: int, now: datetime) -> None:
    DRAFTS.discard(actor=actor, draft_id=draft_id, now=now)


@transaction.atomic
def draft_from_resource(*, actor: Actor, resource_id: int, now: datetime, balance_groups: bool = False) -> Draft:
    """The next report, starting from what holds on the earliest proper day. An open draft is used again."""
    resource = Resource.objects.permitted(actor).get(pk=resource_id)
    actor.require(Right.EDIT, resource.owner_id)
    owner, day = resource.owner, earliest_valid_from(german_day(now))
    stretch = next((each for each in history(resource) if each.ends > day and each.value), None)
    if stretch is None or not (stretch.value and reports_on(owner, stretch.value)):
        raise Refused(_("Diese Ressource meldet ein anderer Marktpartner."))
    value = _balance_data(stretch) if balance_groups else next_report(owner, stretch.value)
    take_turn(f"stammdaten drafts {owner.pk}")
    existing = Draft.objects.filter(owner=owner, code=resource.code, document_type=type_for(owner, value)).first()
    return existing or create_draft(actor=actor, owner=owner, value=value, valid_from=max(day, stretch.starts), now=now)


def next_report(owner: Partner, value: Value) -> Value:
    """What the owner would report of a resource that is known like this."""
    if owner.role == Role.GRID_OPERATOR and isinstance(value, values.ControllableResource):
        value = _to_enrich(value, owner)
    return reduce(value, type_for(owner, value))


@transaction.atomic
def draft_answer(*, actor: Actor, resource_id: int, now: datetime, agent: str = "") -> Draft:
    """The operator's last report once more, to settle a disagreement. It may name an `agent` that has reported."""
    resource = Resource.objects.permitted(actor).get(pk=resource_id)
    timeline = history(resource)
    last = timeline[-1] if timeline else None
    if not (last and last.operator and last.operator.reporter == resource.owner.mp_id):
        raise Refused(_("Diese Ressource meldet ein anderer Marktpartner."))
    if Draft.objects.filter(owner=resource.owner, code=resource.code, document_type=codes.ENRICHED).exists():
        raise _drafted_already(resource.code)
    value = last.operator.value
    if agent:
        offered = {report.reporter: report.value.dispatch_agent for report in last.unheeded if report.value}
        if agent not in offered:
            raise Refused(_("Dieser Marktpartner hat die Ressource nicht gemeldet."))
        value = replace(value, dispatch_agent=offered[agent])
    day = max(earliest_valid_from(german_day(now)), last.operator.day)
    return create_draft(actor=actor, owner=resource.owner, value=value, valid_from=day, now=now)


def _drafted_already(code: str) -> Refused:
    return Refused(_("Für %(code)s gibt es schon einen Entwurf. Bitte dort weiterarbeiten.") % {"code": code})


def _balance_data(stretch: Stretch) -> BalanceData:
    if not isinstance(stretch.value, values.ControllableResource):
        raise Refused(_("Bilanzkreisstammdaten gibt es nur für steuerbare Ressourcen."))
    if stretch.balance:
        data: BalanceData = stretch.balance.value
        return data
    directory = Directory()
    entries = (
        values.OperatorBalanceGroup(
            operator=link.operator,
            balance_group=getattr(directory.partner(link.operator.mp_id), "balance_group", "") or None,
        )
        for link in stretch.value.affected_operators
        if link.operator
    )
    return BalanceData(code=stretch.value.code, balance_groups=tuple(entries))


@transaction.atomic
def draft_from_revision(*, actor: Actor, revision_id: int, now: datetime) -> Draft:
    """One of the owner's own reports once more, to be corrected and sent anew."""
    revision = Revision.objects.permitted(actor).get(pk=revision_id)
    owner, (report,) = revision.resource.owner, storage.load(pk=revision_id)
    actor.require(Right.EDIT, owner.pk)
    if report.reporter != owner.mp_id or report.value is None:
        raise Refused(_("Als Entwurf lässt sich nur eine eigene Meldung mit Inhalt übernehmen."))
    return create_draft(actor=actor, owner=owner, value=report.value, valid_from=report.day, now=now)


def _store(draft: Draft, value: Reported, valid_from: date | None, actor: Actor, now: datetime) -> Draft:
    before = DRAFTS.state(draft) if draft.pk else None
    code = (value.code or "")[:36]
    take_turn(f"stammdaten drafts {draft.owner_id}")
    rivals = Draft.objects.filter(owner=draft.owner_id, code=code, document_type=draft.document_type)
    if code and rivals.exclude(pk=draft.pk).exists():
        raise _drafted_already(code)
    draft.code, draft.name = code, (getattr(value, "name", None) or "")[:35]
    draft.data, draft.valid_from = to_json(value), valid_from
    if before:
        draft.version += 1
    draft.updated_at, draft.updated_by = now, actor.user
    draft.save()
    action = SAVED if before else CREATED
    action.record(draft, actor=actor, owner_id=draft.owner_id, now=now, before=before, after=DRAFTS.state(draft))
    return draft
