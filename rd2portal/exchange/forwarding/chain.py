"""A document's way from its first sender to its last receivers, as far as this installation has seen it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from rd2portal.exchange.channels.outbox import lies_in_outbox
from rd2portal.exchange.models import NEEDS_ATTENTION, UNDELIVERED, Direction, Document, Status
from rd2portal.formats.versions import ACKNOWLEDGEMENT
from rd2portal.market.access import Actor, Right


@dataclass(frozen=True, slots=True, kw_only=True)
class Hop:
    depth: int
    sender: str  # MP-IDs.
    receiver: str
    status: Status
    reason_codes: str
    reason: str
    sent_at: datetime | None
    decided_at: datetime | None
    is_current: bool
    document: Document | None  # Only what the actor may open.
    acks: list[Document]
    late: bool = False  # Its deadline has passed, and it is still not delivered.
    in_outbox: bool = False  # Written to the receiver's folder, and not picked up.

    @property
    def is_stuck(self) -> bool:
        """Whether the document has failed on a further hop than its own."""
        return (self.status in NEEDS_ATTENTION or self.late) and not self.is_current


def chain_of(document: Document, actor: Actor) -> list[Hop]:
    """The hops that led to a document, its own, and all that followed from it.

    Sibling forwards are left out: whom else a bundled document reached is its sender's business alone.
    """
    rows = Document.objects.select_related("owner").defer("stored_findings").order_by("pk")
    path = [document]
    while path[0].parent_id:
        path.insert(0, rows.get(pk=path[0].parent_id))
    path = [row for row in path if not row.is_ack] or path[:1]
    children: dict[int | None, list[Document]] = defaultdict(list)
    level = [path[-1]]
    while level:
        level = list(rows.filter(parent__in=level))
        for row in level:
            children[row.parent_id].append(row)
        level = [row for row in level if not row.is_ack]
    for row, following in pairwise(path):
        children[row.pk] = [following, *rows.filter(parent=row, format=ACKNOWLEDGEMENT)]
    return list(_hops(path[0], 0, children, path[-1], actor))


def _hops(
    row: Document, depth: int, children: dict[int | None, list[Document]], current: Document, actor: Actor
) -> Iterator[Hop]:
    outgoing = row.direction == Direction.OUT
    # Between two hosted partners one hop has a row at each end.
    ends = [row]
    if outgoing:
        ends += [child for child in children[row.pk] if not child.is_ack]
    visible = [end for end in ends if actor.may(Right.READ, end.owner_id)]
    shown = current if current in visible else next(iter(visible), None)
    own = row.owner.mp_id if row.owner else ""
    yield Hop(
        depth=depth,
        sender=own if outgoing else row.peer,
        receiver=row.peer if outgoing else own,
        status=Status(row.status),
        reason_codes=row.reason_codes,
        reason=row.reason,
        sent_at=row.delivered_at if outgoing else row.recorded_at,
        decided_at=row.decided_at,
        is_current=current in ends,
        document=shown,
        acks=[child for child in children[shown.pk] if child.is_ack] if shown else [],
        late=row.late and row.status in UNDELIVERED,
        in_outbox=row.status == Status.DELIVERED and lies_in_outbox(row),
    )
    for end in ends:
        for child in children[end.pk]:
            if child.is_forward:
                yield from _hops(child, depth + 1, children, current, actor)
