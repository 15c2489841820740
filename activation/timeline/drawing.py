"""From stored activations to the rows of their timeline.

The migration that built the timeline for older data runs this on its own models, so only fields are read here.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from functools import cache, partial
from typing import Any, NamedTuple

from activation.curves import Curve
from activation.timeline import folding
from rd2portal.exchange.models import Direction, Status
from rd2portal.formats import versions
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR, midnight

Row = Any  # An Activation with the annotation `sending`, which is its document's status.
RatedPower = Callable[[Row], Decimal | None]

_UNSENT = (Status.APPROVAL, Status.DISCARDED)


def identity(row: Row) -> tuple[int, str, str, str, bool]:
    """What the versions of one document have in common."""
    return row.owner_id, row.peer, row.identification, row.document_type, row.outgoing


def by_document(rows: Iterable[Row]) -> list[list[Row]]:
    """Each document's versions, lowest first."""
    found = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row.version, row.pk)):
        found[identity(row)].append(row)
    return list(found.values())


def is_request(row: Row) -> bool:
    return bool(row.document_type == codes.ORDER and row.status == codes.ORDERED)


def is_rejected(row: Row) -> bool:
    return bool(row.sending == Status.REJECTED or row.refused)


def is_sent(row: Row) -> bool:
    return row.sending not in _UNSENT


class _Hop(NamedTuple):
    status: str
    delivered_at: datetime | None
    decided_at: datetime | None
    routing: dict[str, Any] | None


def note_arrivals(rows: Sequence[Row], documents: Any, answered: Container[int]) -> None:
    """Set `arrived_at` and `refused` of requests by the last hop that the ledger knows. Saves nothing.

    A request has arrived once that hop's receiver has accepted or answered it, and then as of its delivery.
    """
    if not rows:
        return
    own = [row.document_id for row in rows if row.outgoing]
    first_hops = {pk: _Hop(*hop) for pk, *hop in documents.filter(pk__in=own).values_list("pk", *_Hop._fields)}
    # A forward's parent is the data provider's row, and that one's parent is the row of a sender who is hosted too.
    received = documents.filter(parent__in=own, direction=Direction.IN, format=versions.ACTIVATION).values("pk")
    forwards = documents.filter(direction=Direction.OUT, format=versions.ACTIVATION).order_by("pk")
    onward = defaultdict(list)
    for parents, origin in ((received, "parent__parent"), ([row.document_id for row in rows], "parent")):
        for pk, *hop in forwards.filter(parent__in=parents).values_list(origin, *_Hop._fields):
            onward[pk].append(_Hop(*hop))
    for row in rows:
        further = onward[row.document_id]
        # What releases a former agent says nothing about the order, unless nobody else gets it.
        hops = [hop for hop in further if not (hop.routing or {}).get("withdrawn")] or further
        if hops or row.outgoing:
            _note_arrival(row, hops or [first_hops[row.document_id]], row.pk in answered)
            row.refused = bool(further) and row.refused


def _note_arrival(row: Row, hops: Sequence[_Hop], is_answered: bool) -> None:
    """There are several hops where the resource has changed hands."""
    accepted = [hop for hop in hops if hop.status == Status.ACCEPTED]
    row.refused = not accepted and hops[-1].status == Status.REJECTED
    if row.refused:
        row.arrived_at = None
    elif row.arrived_at is None and (accepted or is_answered):
        hop = accepted[0] if accepted else hops[-1]
        row.arrived_at = hop.delivered_at or hop.decided_at or row.issued_at


def answers_by_order(rows: Iterable[Row]) -> dict[int, list[Row]]:
    """The answers that count or once counted, oldest first."""
    found = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.pk):
        if row.order_id and is_sent(row) and not is_rejected(row):
            found[row.order_id].append(row)
    return found


def curves_of(row: Row) -> list[Curve]:
    return [Curve.unpack(packed) for packed in row.packed_curves]


def starts_of(rows: Sequence[Row]) -> Iterator[int]:
    """The position from which each version counts. Information cannot undo what a request has brought about."""
    requested = False
    for row in rows:
        if row.corrects_past and not requested:
            yield 1
        else:
            yield folding.position_of(row.day, row.arrived_at or row.issued_at)
        requested |= is_request(row) and not is_rejected(row)


def spans(rows: Sequence[Row], answers: Mapping[int, Sequence[Row]], rated: RatedPower) -> Iterator[dict[str, Any]]:
    """The fields of each OrderedSpan of one order, from all its versions."""
    sent = [row for row in rows if is_sent(row)]
    numbered = enumerate(zip(sent, starts_of(sent), strict=True))
    folded = [_version(key, row, start, answers.get(row.pk, ())) for key, (row, start) in numbered]
    head = next((row for row in rows if row.current), rows[-1])
    rated_power = cache(lambda key: rated(sent[key]))
    for direction, first, last, entry in folding.fold(folded):
        row, confirmed = sent[entry.version], entry.confirmed
        start, is_answered = midnight(row.day), entry.answer is not None
        yield {
            **{name: getattr(row, name) for name in ("owner_id", "resource", "day", "status", "outgoing", "author")},
            **entry.cell._asdict(),
            "direction": direction,
            "starts_at": start + (first - 1) * QUARTER_HOUR,
            "ends_at": start + last * QUARTER_HOUR,
            "order": row,
            "head": row if entry.state == folding.State.REJECTED else head,
            "state": entry.state.value,
            "requester": entry.requester,
            "answer_id": entry.answer,
            "confirmed": confirmed.value if confirmed else None,
            "confirmed_type": confirmed.business_type if confirmed else "",
            "confirmed_unit": confirmed.unit if confirmed else "",
            "deviates": is_answered and folding.deviates(entry.cell, confirmed, partial(rated_power, entry.version)),
        }


def answer_deviates(order: Row, answer: Row, rated: RatedPower) -> bool:
    """Whether the answer gives another value for any measure, with or without A44."""
    given, rated_power = curves_of(answer), cache(partial(rated, order))
    return any(
        folding.deviates(cell, folding.confirmation(given, place), rated_power)
        for place, cell in folding.cells_of(curves_of(order)).items()
    )


def _version(key: int, row: Row, start: int, answers: Sequence[Row]) -> folding.Version:
    return folding.Version(
        key=key,
        cells=folding.cells_of(curves_of(row)),
        counts_from=start,
        arrived=row.arrived_at is not None or not is_request(row),
        rejected=is_rejected(row),
        requester=row.requester,
        answers=[
            folding.Answer(each.pk, folding.position_of(each.day, each.issued_at), curves_of(each)) for each in answers
        ],
    )
