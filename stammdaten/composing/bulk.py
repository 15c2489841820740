"""Use cases that draft the next report of many resources at once."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from rd2portal.exchange.locks import take_turns
from rd2portal.exchange.models import Document
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.usage import reduce
from rd2portal.market.access import Actor, Right
from rd2portal.market.errors import Refused
from stammdaten.composing import drafts, presets
from stammdaten.keeping import storage
from stammdaten.models import Draft, Phase, Resource, State
from stammdaten.queries import values_of

MOST_RESOURCES = 2000


@dataclass(slots=True)
class Drafted:
    drafts: list[Draft] = field(default_factory=list)
    reused: list[str] = field(default_factory=list)  # The IDs whose open draft was changed, with all that it held.
    skipped: dict[str, str] = field(default_factory=dict)  # Why a resource gets no draft, by its ID.


def too_many() -> Refused:
    return Refused(_("Gemeinsam ändern lassen sich höchstens %(n)d Ressourcen.") % {"n": MOST_RESOURCES})


@transaction.atomic
def change_together(
    *, actor: Actor, resource_ids: Collection[int], settings: presets.Settings, valid_from: date, now: datetime
) -> Drafted:
    """For each resource a draft of what holds on that day, with these settings. Nothing is sent."""
    if len(resource_ids) > MOST_RESOURCES:
        raise too_many()
    found = Resource.objects.permitted(actor).filter(pk__in=resource_ids)
    resources = list(found.select_related("owner").order_by("code"))
    if len(resources) < len(set(resource_ids)):
        raise Resource.DoesNotExist
    take_turns(f"stammdaten drafts {resource.owner_id}" for resource in resources)
    drafted = Drafted()
    for chunk in storage.chunks(resources):
        listed = State.objects.filter(resource__in=chunk, phase=Phase.EXISTS).listed(valid_from).defer("facts")
        states = {state.resource_id: state for state in listed}
        held = values_of(states.values())
        unsent = Draft.objects.permitted(actor).filter(code__in=[resource.code for resource in chunk])
        opened = {(each.owner_id, each.code): each for each in unsent.exclude(document_type=codes.BALANCE_GROUPS)}
        for resource in chunk:
            state, draft = states.get(resource.pk), opened.get((resource.owner_id, resource.code))
            try:
                if state is None:
                    raise Refused(_("An diesem Tag gelten keine Stammdaten."))
                value = _changed(actor, resource, held[state.pk], draft, settings)
            except Refused as refusal:
                drafted.skipped[resource.code] = str(refusal)
                continue
            given: dict[str, Any] = {"actor": actor, "value": value, "valid_from": max(valid_from, state.starts)}
            if draft:
                drafted.drafts.append(drafts.save_draft(draft_id=draft.pk, version=draft.version, now=now, **given))
                drafted.reused.append(resource.code)
            else:
                drafted.drafts.append(drafts.create_draft(owner=resource.owner, now=now, **given))
    return drafted


def _changed(actor: Actor, resource: Resource, held: Any, draft: Draft | None, settings: presets.Settings) -> Any:
    owner = resource.owner
    if not (actor.may(Right.EDIT, owner.pk) and drafts.reports_on(owner, held)):
        raise Refused(_("Diese Ressource meldet ein anderer Marktpartner."))
    before = draft.value if draft else drafts.next_report(owner, held)
    if {"supplier", "balance_group"} & set(settings) and _is_divided(before):
        raise Refused(_("Die Ressource ist in Tranchen oder Quoten aufgeteilt. Bitte dort einzeln ändern."))
    after = reduce(presets.applied(before, settings), drafts.type_for(owner, before))
    if after == before and not draft:
        raise Refused(_("Keine Angabe ändert sich."))
    return after


def _is_divided(value: Any) -> bool:
    locations = (location for unit in getattr(value, "units", ()) for location in unit.locations)
    return bool(getattr(value, "quotas", ())) or any(location.tranches for location in locations)


@transaction.atomic
def draft_again(*, actor: Actor, document: Document, now: datetime) -> list[Draft]:
    """Each report in one of the owner's own documents as a draft. One that is open already is used instead."""
    assert document.owner
    actor.require(Right.EDIT, document.owner_id)
    take_turns([f"stammdaten drafts {document.owner_id}"])
    unsent = Draft.objects.filter(owner=document.owner, document_type=document.document_type).defer("data")
    opened = {draft.code: draft for draft in unsent}
    return [
        opened.get(report.code)
        or drafts.create_draft(actor=actor, owner=document.owner, value=report.value, valid_from=report.day, now=now)
        for report in storage.load(document=document, is_correction=False)
        if report.value
    ]
