"""Who has which version of a document, and what each is owed. The forwards in the ledger are the only record of it."""

import base64
import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from django.db import connection
from django.db.models import F, Max

from rd2portal.exchange import ledger
from rd2portal.exchange.handlers import Forward
from rd2portal.exchange.models import Direction, Document, DocumentQuerySet, Status
from rd2portal.formats import versions
from rd2portal.formats.activation.codes import ORDER
from rd2portal.formats.elements.layouts import LAYOUTS

_KEEPS_ITS_SERIES = (versions.PLANNING, versions.COSTS)
_HIGHEST_VERSION = 999
_ROUTES_LOCK = 2**60  # Beyond the numbers of `locks`.


@dataclass(frozen=True, slots=True, kw_only=True)
class Copy:
    """One version of a document as one receiver has it, or is about to get it."""

    mp_id: str
    role: str
    document_id: str
    version: int | None
    original_pk: int  # The received version that it was made for.
    resources: frozenset[str] | None = None  # None is the whole document.
    zeroed: frozenset[str] = frozenset()  # Resources that the receiver had, and whose series must stay.
    withdrawn: bool = False  # Nothing is left for the receiver.
    order: tuple[str, int] | None = None

    @classmethod
    def of(cls, row: Document) -> "Copy":
        assert row.routing is not None and row.parent_id
        resources, order = row.routing["resources"], row.routing["order"]
        return cls(
            mp_id=row.peer,
            role=row.routing["role"],
            document_id=row.document_id,
            version=row.version,
            original_pk=row.parent_id,
            resources=None if resources is None else frozenset(resources),
            zeroed=frozenset(row.routing.get("zeroed", ())),
            withdrawn=row.routing.get("withdrawn", False),
            order=tuple(order) if order else None,
        )

    @property
    def routing(self) -> dict[str, object]:
        """What the forward's row has to remember."""
        resources = None if self.resources is None else sorted(self.resources)
        routing: dict[str, object] = {"role": self.role, "resources": resources, "order": self.order}
        if self.zeroed:
            routing["zeroed"] = sorted(self.zeroed)
        if self.withdrawn:
            routing["withdrawn"] = True
        return routing


def of(original: Document) -> dict[str, Copy]:
    """By receiver, the last forward of any version of a received document. A discarded one never left."""

    def load(received: DocumentQuerySet) -> dict[str, dict[str, Copy]]:
        forwards = Document.objects.filter(parent__in=received.values("pk"), direction=Direction.OUT)
        forwards = forwards.filter(format=original.format).exclude(status=Status.DISCARDED)
        last = forwards.values("parent__document_id", "peer").annotate(last=Max("pk")).values("last")
        rows = Document.objects.filter(pk__in=last).only("peer", "document_id", "version", "parent", "routing")
        found: dict[str, dict[str, Copy]] = defaultdict(dict)
        named: Any = rows.annotate(original_id=F("parent__document_id"))
        for row in named.order_by("pk"):
            found[row.original_id][row.peer] = Copy.of(row)
        return found

    return dict(ledger.look_up_versions(f"holders of {original.format}", original, load) or {})


def next_copies(original: Document, routes: Iterable[Forward]) -> Iterator[Copy]:
    """For a version that has just come: one for each route, and a withdrawal for each holder that has none."""
    held = of(original) if (original.version or 1) > 1 else {}
    for route in _once_each(original, routes):
        yield _following(original, route, held.pop(route.mp_id, None))
    if original.format == versions.ACTIVATION and original.document_type != ORDER:
        return  # An answer cannot be withdrawn.
    for copy in held.values():
        if not _is_used_up(original, copy) and copy.version != _HIGHEST_VERSION:
            yield replace(copy, version=_next_version(original, copy), original_pk=original.pk, withdrawn=True)


def missing_copies(original: Document, routes: Iterable[Forward]) -> Iterator[Copy]:
    """For a version that came earlier: one for each route whose receiver lacks any of its share."""
    held = of(original)
    for route in _once_each(original, routes):
        copy = held.get(route.mp_id)
        if copy is None or not _covers(copy, original, route):
            yield _following(original, route, copy)


def _once_each(original: Document, routes: Iterable[Forward]) -> Iterable[Forward]:
    assert original.owner
    return {route.mp_id: route for route in routes if route.mp_id != original.owner.mp_id}.values()


def _covers(copy: Copy, original: Document, route: Forward) -> bool:
    if copy.withdrawn or copy.original_pk != original.pk:
        return False
    return copy.resources is None or (route.resources is not None and route.resources <= copy.resources)


def _following(original: Document, route: Forward, held: Copy | None) -> Copy:
    """A receiver's next copy keeps the ID of the one that it holds, wherever the format allows that."""
    first = Copy(
        mp_id=route.mp_id,
        role=route.role,
        document_id=_id_for(original, route.mp_id, after=held),
        version=original.version,
        original_pk=original.pk,
        resources=route.resources,
        order=route.order,
    )
    if held is None or original.version is None:
        return first
    version = _next_version(original, held)
    # An answer names its order's version, so an order's forward cannot count ahead of it.
    must_restart = original.format == versions.ACTIVATION and version != original.version
    if must_restart or version > _HIGHEST_VERSION or _is_used_up(original, held):
        return first
    zeroed: frozenset[str] = frozenset()
    if original.format in _KEEPS_ITS_SERIES and held.resources is not None and route.resources is not None:
        zeroed = (held.resources | held.zeroed) - route.resources
    return replace(first, document_id=held.document_id, version=version, zeroed=zeroed)


def _next_version(original: Document, held: Copy) -> int:
    """The original's, unless the receiver's share has changed more often than the original."""
    return max(original.version or 1, (held.version or 0) + 1)


def _is_used_up(original: Document, held: Copy) -> bool:
    """In a format with a code for withdrawing, no version may follow it."""
    return held.withdrawn and bool(LAYOUTS[original.format].withdrawal)


def _id_for(original: Document, receiver: str, *, after: Copy | None) -> str:
    """Follows from the original's identity, so that a restored backup gives the same ID again."""
    assert original.owner
    identity = [original.owner.mp_id, original.peer, original.document_type, original.document_id, receiver]
    if after:
        identity.append(after.document_id)
    return "W-" + base64.b32encode(hashlib.sha256("\n".join(identity).encode()).digest()[:15]).decode()


def keep_routes(formats: Iterable[str]) -> None:
    """Until this transaction ends, no change of master data can look for what its joiners are owed.

    Otherwise it would miss a document that we route by the old master data and have not committed yet.
    """
    if any(format not in (versions.STAMMDATEN, versions.ACKNOWLEDGEMENT) for format in formats):
        _lock("pg_advisory_xact_lock_shared")


def change_routes() -> None:
    """Wait for those who `keep_routes`, and let no further one begin until this transaction ends."""
    _lock("pg_advisory_xact_lock")


def _lock(function: str) -> None:
    if connection.vendor == "postgresql":  # SQLite runs one writing transaction at a time anyway.
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s)", [_ROUTES_LOCK])
