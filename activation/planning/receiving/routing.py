"""Who gets planning data, outages, costs and constraints, and who is owed those that came earlier."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import QuerySet

from activation.planning.models import Report
from activation.planning.receiving.checks import Assessment, entitled_resources
from rd2portal.exchange.forwarding import holders
from rd2portal.exchange.handlers import Forward, Incoming, Rerouting
from rd2portal.exchange.models import Direction, Document, Mention
from rd2portal.formats.days import german_day
from rd2portal.formats.message import open_message
from rd2portal.formats.others.values import OtherDocument
from rd2portal.formats.parties import Role
from rd2portal.formats.planning import series as kinds
from stammdaten import rules
from stammdaten.keeping.storage import chunks
from stammdaten.receiving.routing import spread
from stammdaten.values import Facts

_ABOUT_ONE_RESOURCE = (
    *(kinds.PLAN, kinds.TRIAL, kinds.SENSITIVITIES, kinds.EXPECTED),
    *(kinds.OUTAGE, kinds.LOAD_OUTAGE, kinds.ADJUSTMENT, kinds.COSTS),
)


def receivers(document_type: str, facts: Facts, sender: str) -> tuple[str, ...]:
    """The operators for whom a document about this resource is meant, with a data provider or without."""
    if document_type == kinds.TRIAL:
        meant: tuple[str, ...] = (facts.connecting,)
    elif document_type == kinds.SENSITIVITIES:
        next_above = facts.chain.index(sender) + 1 if sender in facts.chain else 0
        meant = facts.chain[next_above : next_above + 1]
    else:
        meant = facts.operators
    return tuple(mp_id for mp_id in meant if mp_id != sender)


def onward(incoming: Incoming, assessment: Assessment) -> list[Forward]:
    """Whoever holds an earlier version and is not named here gets a withdrawal; so it is with the author's own."""
    value: OtherDocument = incoming.message.value
    if incoming.receiver.role != Role.DATA_PROVIDER:
        return []
    if value.withdrawn and not holders.of(incoming.document):
        incoming.enforce([rules.NOBODY_TO_TELL.finding()])
    return _routes(value, assessment.entitled)


def _routes(value: OtherDocument, entitled: dict[str, list[Facts]]) -> list[Forward]:
    sender = value.sender.mp_id
    shares = (
        (mp_id, code)
        for code, states in entitled.items()
        for facts in states
        for mp_id in receivers(value.document_type, facts, sender)
    )
    return spread(shares, Role.GRID_OPERATOR, sender=sender)


def still_holding(rerouting: Rerouting) -> Iterator[tuple[Document, list[Forward]]]:
    for chunk in chunks(sorted(_current_documents(rerouting))):
        received = Document.objects.with_content().filter(pk__in=chunk, direction=Direction.IN, archive=None)
        for document in received.order_by("pk"):
            value = open_message(document.content, on=german_day(document.recorded_at)).value
            yield document, _routes(value, entitled_resources(value, rerouting.owner))


def _current_documents(rerouting: Rerouting) -> set[int]:
    reported_on = german_day(rerouting.reported_at)
    since = {code: max(day, reported_on) for code, day in rerouting.since.items()}
    current = Report.objects.filter(owner=rerouting.owner, current=True, last_day__gte=min(since.values()))
    constraints = dict(current.filter(document_type=kinds.CONSTRAINT).values_list("document", "last_day"))
    found = set()
    for chunk in chunks(since):
        reports = current.filter(document_type__in=_ABOUT_ONE_RESOURCE, code__in=chunk)
        found |= {pk for pk, code, day in reports.values_list("document", "code", "last_day") if day >= since[code]}
    for pks in chunks(constraints):  # A constraint is kept under its grid asset.
        named = Mention.objects.filter(document__in=pks).values_list("document", "code")
        found |= {pk for pk, code in named if code in since and constraints[pk] >= since[code]}
    return found


def holding_from(day: date) -> QuerySet[Any]:
    """The keys of the cost sheets that a new operator may yet be owed. All else lasts only for its own day."""
    return Report.objects.filter(document_type=kinds.COSTS, current=True, last_day__gte=day).values("document")
