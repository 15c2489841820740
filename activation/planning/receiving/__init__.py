"""What the exchange calls for planning data, outages, costs and constraints."""

from activation.planning.receiving import checks, routing, store
from rd2portal.exchange import ledger
from rd2portal.exchange.handlers import Forward, Handler, Incoming
from rd2portal.exchange.models import Document
from rd2portal.formats import versions
from rd2portal.formats.findings import weigh
from rd2portal.formats.message import Message
from rd2portal.market.access import Actor
from rd2portal.market.directory import Directory
from rd2portal.market.errors import NotConformant

FORMATS = (versions.PLANNING, versions.OUTAGE, versions.COSTS, versions.CONSTRAINT)


def receive(incoming: Incoming) -> list[Forward]:
    assessment = checks.assess(incoming.message, incoming.receiver)
    incoming.enforce(assessment.findings)
    _mention_plants(incoming.document, assessment)
    incoming.enforce(store.enter(incoming.document, incoming.message, assessment.known))
    return routing.onward(incoming, assessment)


def book(document: Document, message: Message, actor: Actor) -> None:
    assert document.owner
    assessment = checks.assess(message, document.owner)
    findings = [message.locate(finding) for finding in weigh(assessment.findings, Directory().severities)]
    if any(finding.is_error for finding in findings):
        raise NotConformant(findings)
    _mention_plants(document, assessment)
    store.enter(document, message, assessment.known)


def _mention_plants(document: Document, assessment: checks.Assessment) -> None:
    """A series that names only a TR is about its SR too."""
    known = assessment.known
    ledger.mention(document, (facts.code for facts in known.values() if facts.code not in known))


HANDLER = Handler(receive=receive, status_changed=store.status_changed, book=book, still_holding=routing.still_holding)
