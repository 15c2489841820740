"""What the exchange calls for an ActivationDocument."""

from activation import books, routing
from activation.checking import advice
from activation.checking.against_books import assess
from rd2portal.exchange.handlers import Forward, Handler, Incoming
from rd2portal.exchange.models import Document
from rd2portal.formats.findings import weigh
from rd2portal.formats.message import Message
from rd2portal.market.access import Actor
from rd2portal.market.directory import Directory
from rd2portal.market.errors import NotConformant


def receive(incoming: Incoming) -> list[Forward]:
    message = incoming.message
    assert message.known_version
    assessment = assess(message.value, message.known_version, incoming.receiver, incoming.directory)
    incoming.enforce(assessment.findings)
    incoming.warnings += advice.doubts(incoming, assessment)
    books.enter(incoming.document, message.value, assessment)
    return routing.onward(incoming, assessment)


def book(document: Document, message: Message, actor: Actor) -> None:
    assert message.known_version and document.owner
    directory = Directory()
    assessment = assess(message.value, message.known_version, document.owner, directory)
    findings = [message.locate(finding) for finding in weigh(assessment.findings, directory.severities)]
    if any(finding.is_error for finding in findings):
        raise NotConformant(findings)
    books.enter(document, message.value, assessment)


HANDLER = Handler(receive=receive, status_changed=books.status_changed, book=book, still_holding=routing.still_holding)
