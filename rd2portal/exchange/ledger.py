"""Small operations on the ledger that intake, outbox and the clerks' actions share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, timedelta
from typing import TypeVar

from django.db import connection
from django.db.models import Q
from lxml import etree

from rd2portal.exchange import batching
from rd2portal.exchange.models import Direction, Document, DocumentQuerySet, Mention, Status
from rd2portal.exchange.wake import wake
from rd2portal.formats.findings import Finding, NotExpressible
from rd2portal.formats.message import Message, check
from rd2portal.market.directory import Directory

_Answer = TypeVar("_Answer")

HOLD = timedelta(minutes=1)
_LONGEST_HOLD = timedelta(minutes=11)  # A later try was noted by a clock that has been set back since.

_woken: ContextVar[set[tuple[str, str, str]] | None] = ContextVar("woken", default=None)


def enter(document: Document, resources: Iterable[str] = ()) -> None:
    document.save(force_insert=True)
    mention(document, resources)


def enter_later(document: Document, resources: Iterable[str] = ()) -> None:
    """Like `enter`, but in a batch the document gets its key only when the batch is written."""
    batching.insert(document, *mentions(document, resources))


def mentions(document: Document, resources: Iterable[str]) -> list[Mention]:
    return [Mention(document=document, code=code[:36]) for code in dict.fromkeys(resources)]


def mention(document: Document, resources: Iterable[str]) -> None:
    if rows := [(document.pk, code[:36]) for code in dict.fromkeys(resources)]:
        with connection.cursor() as cursor:  # For the usual single row, `bulk_create` takes several times as long.
            cursor.executemany("INSERT INTO exchange_mention (document_id, code) VALUES (%s, %s)", rows)


def versions_of(document: Document) -> DocumentQuerySet:
    """The rows between the same two parties, in the same direction, with this one's type and ID."""
    return _alike(document).filter(document_id=document.document_id)


def look_up_versions(
    question: str, document: Document, load: Callable[[DocumentQuerySet], Mapping[str, _Answer]]
) -> _Answer | None:
    """What `load` says of `versions_of` a document, by ID. In a batch it gets the versions of all the files' IDs."""
    asked = question, document.peer, document.owner_id, document.document_type, document.direction
    return batching.look_up(asked, document.document_id, lambda ids: load(_alike(document).filter(document_id__in=ids)))


def _alike(document: Document) -> DocumentQuerySet:
    return Document.objects.filter(
        peer=document.peer, owner=document.owner_id, document_type=document.document_type, direction=document.direction
    )


def finalise(row: Document, content: bytes, *, name: str, version: str, now: datetime) -> None:
    """From here on an outgoing document's bytes never change. Does not save."""
    row.set_content(content)
    row.status, row.exported_at, row.file_name, row.format_version = Status.EXPORTED, now, name, version
    row.due_at, row.reason = None, ""


def hold(row: Document, findings: Sequence[Finding], now: datetime) -> None:
    """Keep back what cannot be written for its receiver, and look at it again later. Does not save."""
    row.status, row.due_at = Status.HELD, now + HOLD
    row.reason = "\n".join(finding.message.de for finding in findings[:5])


def held_and_due(now: datetime) -> DocumentQuerySet:
    return Document.objects.filter(Q(due_at__lte=now) | Q(due_at__gt=now + _LONGEST_HOLD), status=Status.HELD)


def require_conformant(content: bytes, directory: Directory, now: datetime) -> None:
    report = check(content, now=now, severities=directory.severities)
    if not report.accepted:
        raise NotExpressible(finding for finding in report.findings if finding.is_error)


def plain_xml(message: Message, content: bytes) -> bytes:
    """The file as the market wants it, unpacked and in UTF-8; the same bytes where it is so already."""
    encoding = message.root.getroottree().docinfo.encoding or ""
    if content.startswith(b"<") and content[1:2] != b"\0" and encoding.upper() == "UTF-8":
        return content
    return etree.tostring(message.root, xml_declaration=True, encoding="UTF-8")


def log_context(document: Document) -> dict[str, object]:
    return {"document": document.pk, "document_id": document.document_id, "peer": document.peer}


def wake_for(document: Document) -> None:
    task = "exchange.take_in" if document.direction == Direction.IN else "exchange.dispatch"
    call = (task, document.peer, document.lane)
    if (pending := _woken.get()) is not None:
        pending.add(call)
    else:
        _wake(*call)


def _wake(task: str, peer: str, lane: str) -> None:
    wake(task, queue=lane, peer=peer, lane=lane)


@contextmanager
def waking_once() -> Iterator[None]:
    """However many documents a batch leaves for a partner's lane, wake one worker for it."""
    pending: set[tuple[str, str, str]] = set()
    token = _woken.set(pending)
    try:
        yield
    finally:
        _woken.reset(token)
    for call in pending:
        _wake(*call)
