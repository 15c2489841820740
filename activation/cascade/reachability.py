"""Reachability information (Z15): what a data provider tells the others about a partner's channel."""

from collections.abc import Collection, Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from activation.cascade import handlers
from activation.cascade.models import Reachability
from rd2portal.exchange import ledger
from rd2portal.exchange.drafts import approval
from rd2portal.exchange.locks import take_turn
from rd2portal.exchange.models import NOT_IN_EFFECT, Direction, Document
from rd2portal.exchange.outbound import sending
from rd2portal.formats import versions
from rd2portal.formats.cascade import codes
from rd2portal.formats.cascade.values import Change, ReachabilityDocument
from rd2portal.formats.days import german_day
from rd2portal.formats.others.steps import find_steps
from rd2portal.market.access import Actor, Right
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner


def _in_effect() -> QuerySet[Reachability]:
    """Oldest first, by the sender's clock: these documents have no version, and may overtake each other."""
    rows = Reachability.objects.exclude(document__status__in=NOT_IN_EFFECT).select_related("document")
    return rows.defer("document__packed").order_by("created_at", "pk")


def latest(actor: Actor, mp_ids: Collection[str]) -> dict[str, Reachability]:
    """By MP-ID, the last word that the actor's partners have received or sent."""
    return {row.subject: row for row in _in_effect().filter(owner__in=actor.partner_ids(), subject__in=mp_ids)}


def possible_receivers(sender_role: str, now: datetime) -> QuerySet[Partner]:
    version = versions.in_force(versions.STATUS_REQUEST, german_day(now))
    roles = [step.receiver_role for step in find_steps(version, codes.REACHABILITY_INFORMATION, sender_role)]
    return Partner.objects.filter(role__in=roles).exclude(scheme=Partner.Scheme.BNB)


@transaction.atomic
def report(
    *, actor: Actor, owner: Partner, subject: Partner, status: str, receivers: Sequence[Partner], now: datetime
) -> list[Document]:
    """One document for each receiver; they are approved together."""
    actor.require(Right.EDIT, owner.pk)
    possible = set(possible_receivers(owner.role, now))
    if not possible.issuperset(receivers):
        raise Refused(_("Die Erreichbarkeit meldet ein Data Provider an Netzbetreiber, EIV und Lieferanten."))
    take_turn(f"reachability {owner.pk} {subject.pk}")
    sent = _in_effect().filter(owner=owner, subject=subject.mp_id, document__direction=Direction.OUT)
    told = {row.document.peer: row.status for row in sent}
    due = list(dict.fromkeys(receivers))
    if status == codes.WITHDRAWN:  # A withdrawal of consent is sent a single time.
        due = [each for each in due if told.get(each.mp_id) != codes.WITHDRAWN]
    if not due:
        raise Refused(_("Diesen Empfängern wurde das schon gemeldet."))
    with ledger.waking_once():
        documents = [_send(actor, owner, receiver, Change(subject.party, status), now) for receiver in due]
    approval.submit(documents, [actor.user.pk] if actor.user else [])
    return documents


def _send(actor: Actor, owner: Partner, receiver: Partner, change: Change, now: datetime) -> Document:
    value = ReachabilityDocument(
        document_id=sending.new_document_id("Z15", now),
        created_at=now.replace(microsecond=0),
        sender=owner.party,
        sender_role=owner.role,
        receiver=receiver.party,
        receiver_role=receiver.role,
        changes=(change,),
    )
    document = sending.send(actor=actor, sender=owner, format=value.format, value=value, now=now)
    handlers.note_reachability(document, value)
    return document
