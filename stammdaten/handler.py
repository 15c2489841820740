"""What the exchange calls for a Stammdaten document."""

from dataclasses import replace

from rd2portal.exchange.handlers import Forward, Handler, Incoming
from rd2portal.exchange.models import Document
from rd2portal.formats.findings import RULES, Finding, Severity, weigh
from rd2portal.formats.message import Message
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten.values import MasterDataDocument
from rd2portal.market.access import Actor
from rd2portal.market.directory import Directory
from rd2portal.market.errors import NotConformant
from stammdaten import routing
from stammdaten.books import Books, status_changed
from stammdaten.rights import objections
from stammdaten.timeline import reports_in


def receive(incoming: Incoming) -> list[Forward]:
    value, books = incoming.message.value, Books(incoming.receiver)
    # By the role, so that a first sender gains nothing by filling the Original elements.
    reports = reports_in(value, forwarded=value.sender_role in (Role.DATA_PROVIDER, Role.SUPPLIER))
    incoming.enforce(objections(books, reports, sender=value.sender.mp_id, sender_role=value.sender_role))
    before = {report.code: books.timeline(report.code, report.day) for report in reports}
    books.enter(incoming.document, reports)
    incoming.rerouting = routing.rerouting(books, reports, before)
    return routing.onward(incoming, books, reports, before)


def own_objections(books: Books, value: MasterDataDocument) -> list[Finding]:
    """What the owner's books have against a document that the owner is about to send."""
    found = objections(
        books, reports_in(value, forwarded=False), sender=value.sender.mp_id, sender_role=value.sender_role
    )
    strictly = (replace(each, severity=Severity.ERROR) if RULES[each.rule].strict else each for each in found)
    return weigh(strictly, Directory().severities)


def book(document: Document, message: Message, actor: Actor) -> None:
    assert document.owner
    books = Books(document.owner)
    findings = [message.locate(finding) for finding in own_objections(books, message.value)]
    if any(finding.is_error for finding in findings):
        raise NotConformant(findings)
    books.enter(document, reports_in(message.value, forwarded=False))


HANDLER = Handler(receive=receive, status_changed=status_changed, book=book, still_holding=routing.still_holding)
