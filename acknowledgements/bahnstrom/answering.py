"""Use cases that enter, decide and answer allocation records."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.forms import model_to_dict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from acknowledgements.bahnstrom.message import Reference, Reply, write
from acknowledgements.bahnstrom.models import Answer, Decision, Record
from rd2portal.exchange.handlers import Forward, Handler, Incoming
from rd2portal.exchange.locks import take_turn
from rd2portal.exchange.models import Document, Status
from rd2portal.exchange.outbound import sending
from rd2portal.formats.days import add_working_days
from rd2portal.formats.message import Message
from rd2portal.formats.parties import Party
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused

SAVED = Action("bahnstrom.record-saved", gettext_lazy("Zuordnungsbeleg gespeichert"))
DELETED = Action("bahnstrom.record-deleted", gettext_lazy("Zuordnungsbeleg gelöscht"))
WORKING_DAYS = 5
EDITABLE = ("received_on", "represented", "represented_scheme", "note", "decision", "reason")
_ANSWERED = ("decision", "reason", "represented", "represented_scheme")
_MOST_ANSWERS = 20_000  # To a message, which then stays below 10 MB.


@transaction.atomic
def save_record(*, actor: Actor, record: Record, now: datetime) -> Record:
    """A new record, or changes to a stored one. A changed answer waits to be sent, and then replaces the earlier."""
    actor.require(Right.EDIT, record.owner_id)
    take_turn(f"bahnstrom {record.owner_id}")
    stored = Record.objects.filter(pk=record.pk).first()
    if record.represented and not record.represented_scheme:
        record.represented_scheme = Directory().party(record.represented).scheme
    if stored and all(getattr(stored, name) == getattr(record, name) for name in _ANSWERED):
        record.state = stored.state
    elif not record.decision and stored and _last_answers([stored]):
        raise Refused(_("Eine gesendete Antwort lässt sich nur durch eine andere ersetzen."))
    else:
        record.state = Record.State.DECIDED if record.decision else Record.State.OPEN
    record.due_on = add_working_days(record.received_on, WORKING_DAYS)
    try:
        record.full_clean()
    except ValidationError as error:
        raise Refused(" ".join(error.messages)) from error
    record.save()
    before = model_to_dict(stored, EDITABLE) if stored else None
    SAVED.record(
        record, actor=actor, owner_id=record.owner_id, now=now, before=before, after=model_to_dict(record, EDITABLE)
    )
    return record


@transaction.atomic
def delete_record(*, actor: Actor, record: Record, now: datetime) -> None:
    actor.require(Right.EDIT, record.owner_id)
    take_turn(f"bahnstrom {record.owner_id}")
    if record.answers.exists():
        raise Refused(_("Ein beantworteter Beleg bleibt erhalten."))
    DELETED.record(record, actor=actor, owner_id=record.owner_id, now=now, before=model_to_dict(record, EDITABLE))
    record.delete()


@transaction.atomic
def send_answers(*, actor: Actor, record_ids: Collection[int] | None = None, now: datetime) -> list[Document]:
    """These decided records, or all that the actor may send: one message for each pair of partners."""
    for owner_id in sorted(actor.partner_ids(Right.EDIT)):
        take_turn(f"bahnstrom {owner_id}")
    rows = Record.objects.select_related("owner", "issuer").order_by("pk")
    if record_ids is None:
        records = list(rows.permitted(actor, Right.EDIT).filter(state=Record.State.DECIDED))
    elif len(records := list(rows.permitted(actor).filter(pk__in=record_ids))) < len(set(record_ids)):
        raise Record.DoesNotExist
    messages = defaultdict(list)
    for record in records:
        actor.require(Right.EDIT, record.owner_id)
        if record.state != Record.State.DECIDED:
            raise Refused(_("%(record)s ist noch offen oder schon beantwortet.") % {"record": record})
        messages[record.owner, record.issuer].append(record)
    if not messages:
        raise Refused(_("Kein Beleg ist entschieden und noch nicht gesendet."))
    return [
        sending.send_file(
            actor=actor, sender=owner, content=_compose(some[start : start + _MOST_ANSWERS], now), now=now
        )
        for (owner, _issuer), some in messages.items()
        for start in range(0, len(some), _MOST_ANSWERS)
    ]


def _last_answers(records: Sequence[Record]) -> dict[Any, str]:
    answers = Answer.objects.filter(record__in=records).exclude(document__status=Status.DISCARDED)
    return dict(answers.order_by("pk").values_list("record", "answer_id"))


def _compose(records: Sequence[Record], now: datetime) -> bytes:
    earlier = _last_answers(records)
    return write(
        Reply(
            id=sending.new_document_id("ZBA", now),
            made_at=now,
            consents=record.decision == Decision.CONSENT,
            reason=record.reason,
            represented=Party(record.represented, record.represented_scheme) if record.represented else None,
            replaces=Reference(record.owner.party, earlier[record.pk]) if record.pk in earlier else None,
            record=Reference(record.issuer.party, record.record_id),
        )
        for record in records
    )


def _enter(document: Document, replies: Sequence[Reply], records: dict[str, Record]) -> list[Answer]:
    answers = (
        Answer(
            owner_id=document.owner_id,
            document=document,
            record=records.get(reply.record.id) if reply.record else None,
            answer_id=reply.id,
            made_at=reply.made_at,
            decision=Decision.CONSENT if reply.consents else Decision.REJECTION,
            reason=reply.reason,
            represented=reply.represented.mp_id if reply.represented else "",
            refers_to=reply.record.id if reply.record else "",
            replaces=reply.replaces.id if reply.replaces else "",
        )
        for reply in replies
    )
    return Answer.objects.bulk_create(answers, batch_size=1000)


def _receive(incoming: Incoming) -> list[Forward]:
    _enter(incoming.document, incoming.message.value, {})
    return []


def _book(document: Document, message: Message, actor: Actor) -> None:
    """Also for a file that the partner's own system has composed."""
    named = [reply.record for reply in message.value if reply.record]
    if any(reference.sender.mp_id != document.peer for reference in named):
        raise Refused(_("Eine Nachricht kann nur Belege eines einzigen Absenders beantworten."))
    ours = Record.objects.filter(owner=document.owner_id, issuer__mp_id=document.peer)
    ids = [reference.id for reference in named]
    found = (
        each for start in range(0, len(ids), 1000) for each in ours.filter(record_id__in=ids[start : start + 1000])
    )
    outcomes = {
        answer.record_id: (answer.decision, answer.reason)
        for answer in _enter(document, message.value, {record.record_id: record for record in found})
    }
    for decision, reason in set(outcomes.values()):
        pks = [pk for pk, outcome in outcomes.items() if pk and outcome == (decision, reason)]
        ours.filter(pk__in=pks).update(state=Record.State.SENT, decision=decision, reason=reason)


def _status_changed(document: Document) -> None:
    """What never left waits to be sent again, unless a later answer has taken its place."""
    if document.status == Status.DISCARDED:
        later = Answer.objects.filter(document__gt=document.pk, record__isnull=False).exclude(
            document__status=Status.DISCARDED
        )
        records = Record.objects.filter(answers__document=document).exclude(pk__in=later.values("record"))
        records.update(state=Record.State.DECIDED)


HANDLER = Handler(receive=_receive, status_changed=_status_changed, book=_book)
