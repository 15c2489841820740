"""A clerk stops a document that has not been delivered."""

from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from rd2portal.exchange.models import UNDELIVERED, Direction, Document, Status
from rd2portal.market.access import Actor


def can_stop(document: Document) -> bool:
    return document.status == Status.APPROVAL or (
        document.direction == Direction.OUT and document.status in UNDELIVERED
    )


def stop(document: Document, actor: Actor, now: datetime) -> dict[str, Any]:
    """The fields to change. Stopping a resend does not undo the first delivery, whose answer stays open."""
    if document.direction == Direction.IN:
        return {"status": Status.DISCARDED, "decided_at": now}
    if document.delivered_at:
        status = Status.OVERDUE if document.awaits_ack else Status.DELIVERED
        return {"status": status, "due_at": now if document.awaits_ack else None, "reason": arrival(document)}
    return {"status": Status.DISCARDED, "decided_at": now, "due_at": None, "reason": arrival(document)}


def arrival(document: Document) -> str:
    """Whether the receiver of an undelivered document may have it, in a clerk's words."""
    if document.delivered_at:
        return _("Der Empfänger hat das Dokument schon einmal erhalten. Gestoppt wird nur das erneute Senden.")
    if document.may_have_arrived:
        return _(
            "Das Dokument kann den Empfänger trotzdem erreicht haben. Fragen Sie dort nach, oder senden Sie eine "
            "neue Version."
        )
    return _("Das Dokument hat den Empfänger nicht erreicht.")
