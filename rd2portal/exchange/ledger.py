"""Small operations on the ledger that intake, outbox and the clerks' actions share."""

from collections.abc import Iterable

from lxml import etree

from rd2portal.exchange.models import Direction, Document, DocumentQuerySet, Mention
from rd2portal.exchange.wake import wake
from rd2portal.formats.message import Message


def enter(document: Document, resources: Iterable[str] = ()) -> None:
    document.save(force_insert=True)
    mention(document, resources)


def mention(document: Document, resources: Iterable[str]) -> None:
    Mention.objects.bulk_create(Mention(document=document, code=code[:36]) for code in dict.fromkeys(resources))


def versions_of(document: Document) -> DocumentQuerySet:
    """The rows between the same two parties, in the same direction, with this one's type and ID."""
    return Document.objects.filter(
        document_id=document.document_id,
        peer=document.peer,
        owner=document.owner_id,
        document_type=document.document_type,
        direction=document.direction,
    )


def plain_xml(message: Message, content: bytes) -> bytes:
    """The file as the market wants it, unpacked and in UTF-8; the same bytes where it is so already."""
    if content.startswith(b"<") and (message.root.getroottree().docinfo.encoding or "").upper() == "UTF-8":
        return content
    return etree.tostring(message.root, xml_declaration=True, encoding="UTF-8")


def wake_for(document: Document) -> None:
    task = "exchange.take_in" if document.direction == Direction.IN else "exchange.dispatch"
    wake(task, queue=document.lane, peer=document.peer, lane=document.lane)
