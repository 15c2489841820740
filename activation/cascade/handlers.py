"""Recording received and own documents: as steps of their measures, or as reports of reachability."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from activation.cascade import entries, rules
from activation.cascade.models import MOST_DIGITS, Measure, Reachability, Step
from activation.planning.receiving.checks import type_changed
from rd2portal.exchange.handlers import Forward, Handler, Incoming
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.exchange.wake import wake
from rd2portal.formats import cascade
from rd2portal.formats.cascade import codes
from rd2portal.formats.cascade.values import CascadeDocument
from rd2portal.formats.findings import Finding
from rd2portal.formats.message import Message
from rd2portal.market.access import Actor
from rd2portal.market.errors import NotConformant, Refused

_RANK = {codes.NOTICE: 1, codes.REQUEST: 2, codes.LIFTING: 3}


def _typed(message: Message) -> Any:
    assert message.known_version
    return cascade.read(message.root, message.known_version)


def enter(document: Document, value: CascadeDocument) -> Step:
    measure = entries.measure_for(Measure.objects, document, value)
    alarming = document.direction == Direction.IN
    return Step.objects.create(measure=measure, document=document, alarming=alarming, **entries.step_columns(value))


def _receive(incoming: Incoming) -> list[Forward]:
    value = _typed(incoming.message)
    incoming.enforce([*type_changed(incoming.document), *_impossible(value)])
    step = enter(incoming.document, value)
    incoming.enforce(_doubts(step, value))
    wake("cascade.alert", queue="urgent")
    return []


def _book(document: Document, message: Message, actor: Actor) -> None:
    value = _typed(message)
    if findings := list(_impossible(value)):
        raise NotConformant(findings)
    step = enter(document, value)
    other_type = Measure.objects.filter(
        owner=document.owner_id, peer=document.peer, identification=value.document_id, test=not step.measure.test
    )
    if value.version > 1 and len(step.measure.history) == 1 and other_type.exists():
        raise Refused(_("Aus einem Test kann keine echte Maßnahme werden, und umgekehrt."))


def _impossible(value: CascadeDocument) -> Iterator[Finding]:
    if value.quantity is not None and abs(value.quantity) >= 10 ** (MOST_DIGITS - 3):
        yield rules.HUGE_QUANTITY.finding(("series", 0, "points", 0), found=f"{value.quantity:.3E}")


def _doubts(step: Step, value: CascadeDocument) -> Iterator[Finding]:
    earlier = [each for each in step.measure.history if each.pk != step.pk]
    asked = [each for each in earlier if each.stage != codes.OBSTACLE]
    if not asked and value.stage in (codes.OBSTACLE, codes.LIFTING):
        yield rules.UNKNOWN_MEASURE.finding(("document_id",), found=step.measure.identification)
    if value.stage == codes.REQUEST and value.quantity is None:
        yield rules.NO_QUANTITY.finding(("series", 0))
    if value.stage == codes.OBSTACLE:
        return
    if asked and _RANK[value.stage] < _RANK[asked[-1].stage]:
        yield rules.SEQUENCE.finding(found=value.stage, expected=asked[-1].stage)
    # The partner may count our obstacles among the revisions.
    expected = max(max((each.document.version or 0 for each in earlier), default=0), len(earlier)) + 1
    if value.version > expected:
        yield rules.REVISION_GAP.finding(("version",), found=value.version, expected=expected)


def note_reachability(document: Document, value: Any) -> None:
    Reachability.objects.bulk_create(
        (Reachability(**columns) for columns in entries.reachability_columns(document, value)), batch_size=500
    )


def _receive_status(incoming: Incoming) -> list[Forward]:
    note_reachability(incoming.document, _typed(incoming.message))
    return []


def _book_status(document: Document, message: Message, actor: Actor) -> None:
    note_reachability(document, _typed(message))


CASCADE_HANDLER = Handler(receive=_receive, book=_book)
STATUS_HANDLER = Handler(receive=_receive_status, book=_book_status)


def recheck(document: Document, now: datetime) -> None:
    """Before one of our messages is approved or sent again."""
    step = Step.objects.select_related("measure__parent").filter(document=document).first()
    if step is None:
        return
    later = [each for each in step.measure.history if each.pk > step.pk and each.counts]
    if any(each.document.direction == Direction.OUT for each in later):
        raise Refused(_("Zu dieser Maßnahme wurde inzwischen eine neuere Nachricht gesendet."))
    if document.status != Status.APPROVAL or step.stage not in (codes.NOTICE, codes.REQUEST):
        return
    if step.end <= now:
        raise Refused(_("Das voraussichtliche Ende ist schon vorbei. Bitte verwerfen und neu entwerfen."))
    above = step.measure.parent and step.measure.parent.holding
    if above and above.stage == codes.LIFTING and above.pk > step.pk:
        raise Refused(_("Die Maßnahme, von der dies ein Anteil ist, wurde inzwischen aufgehoben."))
