"""What the exchange calls for a Stammdaten document."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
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
from stammdaten.history.timeline import Report, reports_in
from stammdaten.keeping.books import Books, status_changed
from stammdaten.receiving import routing
from stammdaten.receiving.rights import objections

_MANY = 1000


def prepare(message: Message) -> list[Report]:
    value = message.value
    # By the role, so that a first sender gains nothing by filling the Original elements.
    reports = reports_in(value, forwarded=value.sender_role in (Role.DATA_PROVIDER, Role.SUPPLIER))
    for report in reports:
        report.work_out()
    return reports


def receive(incoming: Incoming) -> list[Forward]:
    reports = incoming.prepared or prepare(incoming.message)
    value, books = incoming.message.value, Books(incoming.receiver)
    with _without_collecting() if len(reports) >= _MANY else nullcontext():
        incoming.enforce(objections(books, reports, sender=value.sender.mp_id, sender_role=value.sender_role))
        before = {report.code: books.timeline(report.code, report.day) for report in reports}
        books.enter(incoming.document, reports)
        incoming.rerouting = routing.rerouting(books, reports, before)
        return routing.onward(incoming, books, reports, before)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Python's collector would walk a large file's million values again and again, for two fifths of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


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


HANDLER = Handler(
    receive=receive, status_changed=status_changed, book=book, still_holding=routing.still_holding, prepare=prepare
)
