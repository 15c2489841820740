"""Use cases that draft what follows from an activation. Each reuses the draft that is already open for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db import transaction
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from activation.clusters.deriving import Derivation, derive
from activation.composing import informing
from activation.composing.drafts import blank, save_draft, store, successor
from activation.curves import Curve, Transfer
from activation.models import Activation, Draft
from activation.process_steps import answer_step, answer_way, require_facts, way_of
from activation.queries import last_answer
from activation.timeline import withdrawing
from rd2portal.exchange.locks import take_turn
from rd2portal.formats.activation import codes
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor, Right
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from stammdaten.values import SR


@transaction.atomic
def draft_change(*, actor: Actor, activation_id: int, now: datetime) -> Draft:
    """The next version of the owner's own document, starting from its values."""
    previous = _basis("change", actor, activation_id, now)
    if draft := Draft.objects.unsent().filter(replaces=previous, ending="").first():
        return draft
    draft = successor(previous)
    way = way_of(draft, now)
    latest = way.facts.planning if way.takes_planning else None
    draft.planning_id, draft.planning_version = latest or (previous.planning_id, previous.planning_version)
    transfers = None if draft.proposes_transfers else previous.transfers
    return store(draft, way, previous.curves, transfers, actor=actor, now=now)


@transaction.atomic
def draft_withdrawal(
    *,
    actor: Actor,
    activation_id: int,
    now: datetime,
    at: datetime | None = None,
    following_days: bool = False,
    batch: UUID | None = None,
) -> Draft:
    """The version that ends an order with the running quarter hour, or at the start of the one that holds `at`.

    With `following_days`, a measure that runs on past midnight ends there too, by drafts of the same batch.
    """
    order = _basis("withdraw", actor, activation_id, now)
    latest = order if order.latest else Activation.objects.versions_of(order).get(latest=True)
    draft = withdrawing.draft_end(latest, at, batch, actor, now)
    if following_days:
        withdrawing.draft_following_days(draft, actor, now)
    return draft


@transaction.atomic
def draft_response(*, actor: Actor, activation_id: int, now: datetime, curves: Sequence[Curve] | None = None) -> Draft:
    """The A41 to an order. Without `curves` it confirms the order in full."""
    order = _basis("respond", actor, activation_id, now)
    return _answer(order, codes.RESPONSE, in_full(order), order.transfers, curves, actor, now)


def in_full(order: Activation) -> list[Curve]:
    return [replace(curve, interval_reasons=()) for curve in order.curves]


@transaction.atomic
def draft_update(*, actor: Actor, activation_id: int, now: datetime, curves: Sequence[Curve] | None = None) -> Draft:
    """The A42 to an order that has been answered, starting from the last answer."""
    order = _basis("update", actor, activation_id, now)
    last = last_answer(order)
    assert last
    return _answer(order, codes.UPDATE, last.curves, last.transfers, curves, actor, now)


@transaction.atomic
def draft_information(*, actor: Actor, activation_id: int, now: datetime) -> Draft:
    """The A07 that tells the suppliers of a request, with what the dispatch agent has confirmed of it."""
    return informing.inform(_basis("inform", actor, activation_id, now), actor=actor, now=now)


@transaction.atomic
def draft_members(*, actor: Actor, activation_id: int, now: datetime) -> Derivation:
    """The orders that carry out a received one: for the members of a cluster or group, or for the SR itself."""
    return derive(_basis("members", actor, activation_id, now), actor=actor, now=now)


def _basis(name: str, actor: Actor, activation_id: int, now: datetime) -> Activation:
    found = Activation.objects.permitted(actor).get(pk=activation_id)
    actor.require(Right.EDIT, found.owner_id)
    take_turn(f"activate {found.owner_id} {found.resource}")
    found.refresh_from_db()
    if not FOLLOW_UPS[name].applies(found, now):
        raise Refused(str(FOLLOW_UPS[name].condition))
    return found


def _answer(
    order: Activation,
    document_type: str,
    start: Sequence[Curve],
    transfers: Sequence[Transfer],
    curves: Sequence[Curve] | None,
    actor: Actor,
    now: datetime,
) -> Draft:
    draft = Draft.objects.unsent().filter(order=order, document_type=document_type).first()
    if draft is None:
        directory = Directory()
        facts = require_facts(order.owner, order.resource, order.day, directory)
        way = answer_way(order, document_type, facts, directory, now)
        draft = blank(way, order=order, process_type=order.process_type, control_area=order.control_area)
        draft.replaces = order.responses.filter(document_type=document_type, latest=True).last()
        # As long as the values are the same, so are the schedules.
        draft.packed_curves, draft.packed_transfers = (
            [each.pack() for each in start],
            [each.pack() for each in transfers],
        )
        return store(draft, way, start if curves is None else curves, None, actor=actor, now=now)
    if curves is None:
        return draft
    return save_draft(actor=actor, draft_id=draft.pk, revision=draft.revision, curves=curves, now=now)


def _is_own(activation: Activation) -> bool:
    return activation.outgoing and activation.latest and activation.author == activation.owner.mp_id


def _is_ours_to_carry_out(order: Activation) -> bool:
    return order.is_order and order.current and not order.outgoing and order.addressee == order.owner.mp_id


def _can_change(activation: Activation, now: datetime) -> bool:
    order = activation.order
    if order is None or not _is_own(activation):
        return _is_own(activation)
    return order.current and last_answer(order) in (None, activation, *_earlier(activation))


def _earlier(activation: Activation) -> Any:
    return Activation.objects.versions_of(activation).filter(current=True)


def _can_withdraw(order: Activation, now: datetime) -> bool:
    """Also where the latest version is a withdrawal that did not get through."""
    if not (order.is_order and order.outgoing and order.author == order.owner.mp_id):
        return False
    basis = withdrawing.in_effect(order) if order.latest or order.current else None
    if basis is None or basis.ends_at is None:
        return False
    return not basis.withdraws or now < basis.ends_at  # Its last quarter hour can still be ended at once.


def _can_answer(document_type: str) -> Callable[[Activation, datetime], bool]:
    return lambda order, now: (
        _is_ours_to_carry_out(order)
        and (last_answer(order) is None) == (document_type == codes.RESPONSE)
        and answer_step(order, document_type, Directory(), now) is not None
    )


def _can_inform(order: Activation, now: datetime) -> bool:
    if not (order.is_order and order.outgoing and order.current and order.kind == SR and order.status == codes.ORDERED):
        return False
    return order.addressee == order.provider and order.author == order.owner.mp_id


def _can_derive(order: Activation, now: datetime) -> bool:
    return _is_ours_to_carry_out(order) and order.owner.role == Role.GRID_OPERATOR


@dataclass(frozen=True, slots=True)
class FollowUp:
    label: StrOrPromise
    start: Callable[..., Draft | Derivation]
    applies: Callable[[Activation, datetime], bool]
    condition: StrOrPromise


FOLLOW_UPS = {
    "respond": FollowUp(
        gettext_lazy("Beantworten"),
        draft_response,
        _can_answer(codes.RESPONSE),
        gettext_lazy("Beantworten lässt sich nur die gültige, noch unbeantwortete Version eines erhaltenen Abrufs."),
    ),
    "update": FollowUp(
        gettext_lazy("Antwort aktualisieren"),
        draft_update,
        _can_answer(codes.UPDATE),
        gettext_lazy("Aktualisieren kann ein Netzbetreiber nur seine Antwort auf die gültige Version eines Abrufs."),
    ),
    "members": FollowUp(
        gettext_lazy("Abrufe ableiten"),
        draft_members,
        _can_derive,
        gettext_lazy("Abrufe ableiten kann ein Netzbetreiber nur aus der gültigen Version eines erhaltenen Abrufs."),
    ),
    "change": FollowUp(
        gettext_lazy("Ändern"),
        draft_change,
        _can_change,
        gettext_lazy("Ändern lässt sich nur die neueste Version eines eigenen Dokuments, das nicht überholt ist."),
    ),
    "withdraw": FollowUp(
        gettext_lazy("Zurückziehen"),
        draft_withdrawal,
        _can_withdraw,
        gettext_lazy("Zurückziehen lässt sich nur ein eigener, geltender Abruf, und zwar von seiner neuesten Version."),
    ),
    "inform": FollowUp(
        gettext_lazy("Lieferanten informieren"),
        draft_information,
        _can_inform,
        gettext_lazy("Die Lieferanten werden nur über einen eigenen, geltenden Abruf an einen EIV informiert."),
    ),
}


def offered(activation: Activation, actor: Actor, now: datetime) -> list[str]:
    if not actor.may(Right.EDIT, activation.owner_id):
        return []
    return [name for name, follow_up in FOLLOW_UPS.items() if follow_up.applies(activation, now)]
