"""Drafting the messages of a measure: announce, request, change, lift, report an obstacle, pass shares on."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from activation.cascade.flow import FLOW
from activation.cascade.models import TERMS, Draft, Measure
from activation.cascade.stages import ASKING, EDITABLE, next_stages
from rd2portal.exchange.outbound.sending import new_document_id
from rd2portal.formats.cascade import codes
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor, Right
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner

Values = Mapping[str, Any]  # By the names in TERMS.


def this_minute(now: datetime) -> datetime:
    return now.replace(second=0, microsecond=0)


def operators_besides(*mp_ids: str) -> Any:
    return Partner.objects.filter(role=Role.GRID_OPERATOR).exclude(scheme=Partner.Scheme.BNB).exclude(mp_id__in=mp_ids)


def proposal(measure: Measure, stage: str, now: datetime) -> dict[str, Any]:
    """What the next message says unless the clerk changes it."""
    values = {name: getattr(measure.terms, name) for name in TERMS} | {"stage": stage}
    if stage == codes.LIFTING:
        return values | {"start": None, "end": this_minute(now), "quantity": None, "reason_text": ""}
    if stage == codes.OBSTACLE:
        return values | {"quantity": None, "reason_text": ""}
    return values


def share_proposal(parent: Measure, now: datetime) -> dict[str, Any]:
    """A share starts no earlier than now."""
    assert parent.terms
    values = proposal(parent, parent.terms.stage, now)
    return values | {"start": max(values["start"] or now, now).replace(second=0, microsecond=0), "points": []}


@transaction.atomic
def draft_new(*, actor: Actor, owner: Partner, peer: str, test: bool, values: Values, now: datetime) -> Draft:
    actor.require(Right.EDIT, owner.pk)
    return _store(_opening(owner, peer, test, now), values, actor, now)


@transaction.atomic
def draft_next(*, actor: Actor, measure_id: int, values: Values, now: datetime) -> Draft:
    """`values` names the stage, and whatever departs from `proposal`."""
    measure = _editable(actor, measure_id)
    stage = values["stage"]
    if stage not in next_stages(measure):
        raise Refused(_("Dieser Schritt passt nicht zum Stand der Maßnahme."))
    same = {name: getattr(measure, name) for name in ("owner", "peer", "identification", "test")}
    return _store(Draft(measure=measure, **same, **proposal(measure, stage, now)), values, actor, now)


@transaction.atomic
def draft_shares(*, actor: Actor, measure_id: int, shares: Sequence[Values], now: datetime) -> list[Draft]:
    """Each share names its `peer` and becomes a measure of its own. A test's shares are tests."""
    parent = _editable(actor, measure_id)
    if not (parent.incoming and parent.holding and parent.holding.stage in ASKING):
        raise Refused(_("Weitergeben lässt sich nur eine erhaltene Maßnahme, die nicht aufgehoben ist."))
    made = []
    for share in shares:
        if share["peer"] == parent.peer:
            raise ValidationError({"peer": _("Von diesem Netzbetreiber kommt die Maßnahme.")})
        draft = _opening(parent.owner, share["peer"], parent.test, now)
        draft.parent = parent
        values = share_proposal(parent, now) | {name: value for name, value in share.items() if name != "peer"}
        made.append(_store(draft, values, actor, now))
    return made


@transaction.atomic
def draft_liftings(*, actor: Actor, measure_id: int, now: datetime) -> list[Draft]:
    """Lift every share that is not lifted, at the end that was set for us if that is still to come."""
    parent = _editable(actor, measure_id)
    values: dict[str, Any] = {"stage": codes.LIFTING}
    if parent.holding and parent.holding.stage == codes.LIFTING and parent.holding.end > now:
        values["end"] = parent.holding.end
    shares = [share for share in parent.whole_shares() if codes.LIFTING in next_stages(share)]
    if not shares:
        raise Refused(_("Kein Anteil läuft noch."))
    return [draft_next(actor=actor, measure_id=share.pk, values=values, now=now) for share in shares]


@transaction.atomic
def change_draft(*, actor: Actor, draft_id: int, revision: int | None, values: Values, now: datetime) -> Draft:
    """Its stage, receiver and being a test stay as they are."""
    draft = FLOW.open(actor, draft_id, revision)
    before = FLOW.state(draft)
    if draft.measure and draft.stage not in ASKING:  # What it repeats of the request may have changed.
        fresh = proposal(draft.measure, draft.stage, now)
        for name in set(TERMS) - set(EDITABLE[draft.stage]):
            setattr(draft, name, fresh[name])
    return _store(draft, {**values, "stage": draft.stage}, actor, now, before)


def _editable(actor: Actor, measure_id: int) -> Measure:
    measure = Measure.objects.permitted(actor).whole().get(pk=measure_id)
    actor.require(Right.EDIT, measure.owner_id)
    return measure


def _opening(owner: Partner, peer: str, test: bool, now: datetime) -> Draft:
    if owner.role != Role.GRID_OPERATOR:
        raise Refused(_("Notfallmaßnahmen gibt es nur zwischen Netzbetreibern."))
    if not operators_besides(owner.mp_id).filter(mp_id=peer).exists():
        raise ValidationError({"peer": _("Bitte einen anderen Netzbetreiber wählen, der hier angelegt ist.")})
    return Draft(owner=owner, peer=peer, test=test, identification=new_document_id("TEST-KAS" if test else "KAS", now))


def _store(draft: Draft, values: Values, actor: Actor, now: datetime, before: dict[str, Any] | None = None) -> Draft:
    if draft.measure is None and values.get("stage") not in ASKING:
        raise ValidationError({"stage": _("Eine Maßnahme beginnt mit einer Vorankündigung oder einer Anforderung.")})
    if fixed := set(values) - {"stage", *EDITABLE[values["stage"]]}:
        raise ValidationError(dict.fromkeys(sorted(fixed), _("Dieser Schritt übernimmt den Wert der Anforderung.")))
    for name, value in values.items():
        setattr(draft, name, value)
    if faults := _faults(draft, now):
        raise ValidationError(faults)
    above = draft.measure or draft.parent
    draft.based_on = above.holding if above else None
    return FLOW.store(draft, actor=actor, now=now, before=before)


def _faults(draft: Draft, now: datetime) -> dict[str, str]:
    optional = {"points", "reason_text"} if draft.stage != codes.OBSTACLE else set()
    wanted = [name for name in EDITABLE[draft.stage] if name not in optional]
    faults = {
        name: _("Dieses Feld ist zwingend erforderlich.") for name in wanted if getattr(draft, name) in (None, "")
    }
    if draft.quantity is not None and draft.quantity <= 0:
        faults["quantity"] = _("Die Leistung ist eine Änderung über null, ohne Vorzeichen.")
    for name in ("start", "end"):
        if (instant := getattr(draft, name)) and instant != this_minute(instant):
            faults[name] = _("Bitte eine volle Minute angeben.")
    if faults:
        return faults
    if draft.stage == codes.LIFTING and abs(draft.end - now) > timedelta(days=31):
        faults["end"] = _("Bitte Tag und Uhrzeit prüfen.")
    if draft.stage not in ASKING:
        return faults
    assert draft.start
    if draft.end <= max(draft.start, now):
        faults["end"] = _("Das Ende muss nach dem Beginn und in der Zukunft liegen.")
    if draft.reason == codes.LOCAL and not draft.points:
        faults["points"] = _("Ein lokales Problem (Z19) braucht mindestens einen Netzverknüpfungspunkt.")
    if draft.reason == codes.SYSTEM_BALANCE and draft.points:
        faults["points"] = _("Ein Systembilanzproblem (Z20) betrifft das ganze Netz. Bitte keine Punkte angeben.")
    return faults
