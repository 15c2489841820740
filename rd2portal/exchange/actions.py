"""What a clerk can do with a document in the ledger. Pages and API offer exactly the actions in `ACTIONS`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from rd2portal.exchange import ledger, outcome
from rd2portal.exchange.channels.mail.reopening import can_reopen, reopen
from rd2portal.exchange.drafts import approval
from rd2portal.exchange.handlers import registry
from rd2portal.exchange.locks import take_turn
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.exchange.outbound import stopping
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused


@dataclass(frozen=True, slots=True)
class DocumentAction:
    label: StrOrPromise
    logged_as: Action
    applies: Callable[[Document], bool]
    # The fields to change; raises Refused where the action would do harm.
    changes: Callable[[Document, Actor, datetime], dict[str, Any]]


def _approve(document: Document, actor: Actor, now: datetime) -> dict[str, Any]:
    approval.require_second_person(document, actor)
    approval.require_still_right(document, now)
    if document.direction == Direction.IN:
        return {"status": Status.RECEIVED}
    return {"status": Status.QUEUED, "queued_at": now, "late": False}


def _resend(document: Document, actor: Actor, now: datetime) -> dict[str, Any]:
    if document.archive_id:
        raise Refused(document.whereabouts)
    approval.require_still_right(document, now)
    undecided = {"due_at": None, "decided_at": None, "reason_codes": "", "reason": ""}
    return {"status": Status.EXPORTED, "queued_at": now, "late": False, "attempts": 0, **undecided}


def _retry(document: Document, actor: Actor, now: datetime) -> dict[str, Any]:
    if document.status == Status.HELD:
        return {"due_at": now}
    if Directory().partner(document.peer) is None:
        raise Refused(_("Der Absender %(peer)s ist nicht als Marktpartner angelegt.") % {"peer": document.peer})
    return {"status": Status.RECEIVED, "attempts": 0, "reason": ""}


def _can_retry(document: Document) -> bool:
    # Mail without a proven sender must be opened again instead.
    return document.status in (Status.FAILED, Status.HELD) or (
        document.status == Status.QUARANTINED and bool(document.peer)
    )


ACTIONS = {
    "approve": DocumentAction(
        gettext_lazy("Freigeben"),
        Action("document.approved", gettext_lazy("Dokument freigegeben")),
        lambda document: document.status == Status.APPROVAL,
        _approve,
    ),
    "resend": DocumentAction(
        gettext_lazy("Unverändert erneut senden"),
        Action("document.resent", gettext_lazy("Dokument erneut gesendet")),
        lambda document: (
            document.direction == Direction.OUT
            and document.status in (Status.DELIVERED, Status.OVERDUE, Status.REJECTED)
        ),
        _resend,
    ),
    "retry": DocumentAction(
        gettext_lazy("Erneut versuchen"),
        Action("document.retried", gettext_lazy("Dokument erneut versucht")),
        _can_retry,
        _retry,
    ),
    "discard": DocumentAction(
        gettext_lazy("Verwerfen"),
        Action("document.discarded", gettext_lazy("Dokument verworfen")),
        stopping.can_stop,
        stopping.stop,
    ),
    "reopen": DocumentAction(
        gettext_lazy("Erneut öffnen"),
        Action("document.reopened", gettext_lazy("Nachricht aus der Quarantäne erneut geöffnet")),
        can_reopen,
        reopen,
    ),
    "dismiss": DocumentAction(
        gettext_lazy("Als erledigt markieren"),
        Action("document.dismissed", gettext_lazy("Dokument als erledigt markiert")),
        outcome.needs_attention,
        lambda document, actor, now: {"dismissed": True},
    ),
}


def offered(document: Document, actor: Actor) -> dict[str, DocumentAction]:
    if not actor.may(Right.EDIT, document.owner_id):
        return {}
    return {name: action for name, action in ACTIONS.items() if action.applies(document)}


@transaction.atomic
def perform(name: str, *, document_id: int, actor: Actor, now: datetime) -> Document:
    """Documents that were submitted for approval as one are approved or discarded as one."""
    found = Document.objects.permitted(actor).get(pk=document_id)
    actor.require(Right.EDIT, found.owner_id)
    if found.status == Status.APPROVAL:
        take_turn(f"approve {found.owner_id}")
    document = Document.objects.select_for_update().get(pk=document_id)
    action = ACTIONS[name]
    if not action.applies(document):
        if approval.has_followed(name, document):
            return document
        raise Refused(_("Das geht nicht im Status „%(status)s“.") % {"status": document.get_status_display()})
    followers = approval.take_along(name, document) if document.status == Status.APPROVAL else []
    with ledger.waking_once():
        for each in sorted([document, *followers], key=lambda each: each.pk):
            _apply(action, each, actor, now)
    return document


def _apply(action: DocumentAction, document: Document, actor: Actor, now: datetime) -> None:
    changes = {"dismissed": False} | action.changes(document, actor, now)
    before = {field: getattr(document, field) for field in changes}
    Document.objects.filter(pk=document.pk).change(**changes)
    document.refresh_from_db(fields=list(changes))
    action.logged_as.record(document, actor=actor, owner_id=document.owner_id, now=now, before=before, after=changes)
    if document.direction == Direction.OUT and "status" in changes:
        registry.announce(document)
    ledger.wake_for(document)
