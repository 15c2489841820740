"""Entering activations in a partner's books, and keeping their flags and their timeline true."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from django.db import connection
from django.db.models import F, Q

from activation.checking.against_books import Assessment, is_forward
from activation.curves import Curve, Transfer, span
from activation.models import Activation, Draft, OrderedSpan
from activation.queries import rated_power
from activation.timeline import drawing
from activation.timeline.drawing import Row
from rd2portal.exchange import batching, bulk, outcome
from rd2portal.exchange.models import NOT_IN_EFFECT, Direction, Document
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import ActivationDocument
from rd2portal.formats.days import QUARTER_HOUR
from rd2portal.formats.versions import ACTIVATION
from stammdaten.keeping.storage import chunks

_FLAGS = ("latest", "current", "awaits_response", "deviates", "refused", "arrived_at")


def enter(
    document: Document, value: ActivationDocument, assessment: Assessment, draft: Draft | None = None
) -> Activation:
    """Store an accepted or queued document, in the caller's transaction."""
    activation = entry(document, value, assessment, draft)
    store([activation])
    return activation


def entry(
    document: Document, value: ActivationDocument, assessment: Assessment, draft: Draft | None = None
) -> Activation:
    """The row for an accepted or queued document, to be given to `store`."""
    curves = [Curve.of(series) for series in value.series]
    first, day, order = value.series[0], value.day, assessment.order
    origin = first.origin if is_forward(value) else None
    starts_at, ends_at = (None, None) if order else span(day, curves)
    outgoing = document.direction == Direction.OUT
    activation: Row = Activation(
        owner_id=document.owner_id,
        document=document,
        outgoing=outgoing,
        peer=document.peer,
        identification=value.document_id,
        version=value.version,
        author=assessment.author,
        original_id=(origin and origin.document_id) or value.document_id,
        addressee=assessment.addressee,
        requester=draft.source.requester if draft and draft.source else assessment.author,
        order=order,
        document_type=value.document_type,
        status=first.status,
        process_type=value.process_type,
        resource=first.resource,
        day=day,
        provider=first.provider.mp_id if first.provider else "",
        control_area=first.connecting_area,
        planning_id=first.planning_id or "",
        planning_version=first.planning_version,
        packed_curves=[curve.pack() for curve in curves],
        packed_transfers=[Transfer.of(schedule).pack() for schedule in value.schedules],
        starts_at=starts_at,
        ends_at=ends_at,
        issued_at=document.recorded_at,
        arrived_at=None if outgoing else document.recorded_at,
        withdraws=assessment.withdraws or _ends_what_is_over(draft, ends_at, document),
        corrects_past=first.status == codes.ACTIVATED,
    )
    # The usual case is an order's first version: there is nothing to displace or to look up.
    # Only a file of the owner's own system can bear the ID of one that was rejected before.
    activation.alone = value.version == 1 and not order and (draft is not None or not outgoing)
    activation.sending = document.status
    activation.latest = activation.alone
    activation.current = activation.alone and document.status not in NOT_IN_EFFECT
    activation.awaits_response = activation.current and activation.asks_for_response
    return activation


def store(entries: Sequence[Row]) -> None:
    """Save what `entry` has made. The number of statements does not grow with the number of entries."""
    first_versions = [row for row in entries if row.alone]
    others = [row for row in entries if not row.alone]
    if first_versions:
        batching.insert(*first_versions)
    if spans := _spans([[row] for row in first_versions], {}):
        batching.insert(*spans)
    Activation.objects.bulk_create(others)
    for answer in others:
        if answer.order and answer.order.addressee != answer.author:  # It has taken the resource over.
            Activation.objects.filter(pk=answer.order_id).update(addressee=answer.author)
    settle_all(others)


def settle(activation: Activation) -> None:
    settle_all([activation])


def settle_all(activations: Iterable[Activation], *, travelled: bool = False) -> None:
    """Work out anew the flags and the timelines of all that concerns these activations' resources and days.

    With `travelled`, the ledger is first asked how far these have come.
    """
    for chunk in chunks(activations):
        rows = _locked_relatives(chunk)
        before = {pk: _flags(row) for pk, row in rows.items()}
        documents, answers = drawing.by_document(rows.values()), drawing.answers_by_order(rows.values())
        asked = {each.pk for each in chunk if travelled}
        asked |= {pk for pk in answers if pk in rows and not rows[pk].arrived_at}
        requests = [rows[pk] for pk in asked if drawing.is_request(rows[pk])]
        drawing.note_arrivals(requests, Document.objects.all(), answers)
        for versions in documents:
            _rank(versions)
        for row in rows.values():
            given = [answer for answer in answers.get(row.pk, ()) if answer.current]
            row.awaits_response = row.current and row.asks_for_response and not row.refused and not given
            row.deviates = bool(given) and drawing.answer_deviates(row, given[-1], rated_power)
        _save_flags(row for pk, row in rows.items() if _flags(row) != before[pk])
        orders = [versions for versions in documents if versions[0].is_order]
        for stale in chunks(row.pk for versions in orders for row in versions):
            OrderedSpan.objects.filter(order__in=stale).delete()
        bulk.insert(_spans(orders, answers))
        for activation in chunk:
            for name in _FLAGS:
                setattr(activation, name, getattr(rows[activation.pk], name))


def status_changed(document: Document) -> None:
    settle_all(Activation.objects.filter(document=document), travelled=True)


def outcomes_changed(documents: list[Document]) -> None:
    """A further hop's verdict matters to a request that has not arrived yet, or that it rejects."""
    for chunk in chunks(document for document in documents if document.format == ACTIVATION):
        rejected = [document.pk for document in chunk if outcome.of(document) == outcome.Outcome.REJECTED]
        requests = Activation.objects.filter(document__in=chunk, document_type=codes.ORDER, status=codes.ORDERED)
        settle_all(requests.filter(Q(arrived_at=None) | Q(document__in=rejected)), travelled=True)


def _ends_what_is_over(draft: Draft | None, ends_at: datetime | None, document: Document) -> bool:
    """Such a withdrawal repeats every value, so only its draft tells what it is."""
    return bool(draft and draft.only_ends and ends_at and ends_at <= document.recorded_at + QUARTER_HOUR)


def _locked_relatives(activations: Sequence[Activation]) -> dict[int, Row]:
    """All rows of the same owners, resources and days; also of those that a rejected version of the same ID named."""
    owners = {each.owner_id for each in activations}
    namesakes = Activation.objects.filter(
        owner__in=owners, identification__in={each.identification for each in activations}
    )
    resources = defaultdict(set)
    for owner, day, resource in namesakes.values_list("owner", "day", "resource"):
        resources[owner, day].add(resource)
    wanted = Q(pk__in=[])
    for (owner, day), codes_of_day in resources.items():
        wanted |= Q(owner=owner, day=day, resource__in=codes_of_day)
    relatives = Activation.objects.filter(wanted)
    if connection.features.has_select_for_update:  # Read only afterwards, to see what the lock's last holder added.
        list(relatives.select_for_update(no_key=True).order_by("pk").values_list("pk"))
    return {row.pk: row for row in relatives.annotate(sending=F("document__status"))}


def _rank(versions: Sequence[Row]) -> None:
    """An incoming row exists only if it is accepted, though its document may not say so yet.

    What a data provider has accepted stays current in its books, since it still has to route it.
    """
    in_effect = [row for row in versions if row.sending not in NOT_IN_EFFECT and not (row.outgoing and row.refused)]
    for row in versions:
        row.latest = row is versions[-1]
        row.current = bool(in_effect) and row is in_effect[-1]


def _flags(row: Row) -> tuple[Any, ...]:
    return tuple(getattr(row, name) for name in _FLAGS)


def _save_flags(rows: Iterable[Row]) -> None:
    """Those that cease to be current go first, since a document has only one such version at a time."""
    alike = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.current):
        alike[_flags(row)].append(row.pk)
    for flags, pks in alike.items():
        Activation.objects.filter(pk__in=pks).update(**dict(zip(_FLAGS, flags, strict=True)))


def _spans(orders: Iterable[Sequence[Row]], answers: dict[int, list[Row]]) -> list[OrderedSpan]:
    return [OrderedSpan(**fields) for versions in orders for fields in drawing.spans(versions, answers, rated_power)]
