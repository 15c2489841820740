"""Giving the demo a past."""

from datetime import datetime

from activation import books, rules
from activation.models import Activation
from rd2portal.exchange.models import Document

_BY_THE_REAL_CLOCK = (rules.IN_THE_PAST.id, rules.SHORT_NOTICE.id)


def backdate(first_document: int, then: datetime) -> None:
    """Workers go by the real clock, and an order counts only from its arrival. So their times are set back."""
    documents = Document.objects.filter(pk__gte=first_document)
    documents.update(recorded_at=then)
    documents.exclude(delivered_at=None).update(delivered_at=then)
    documents.exclude(decided_at=None).update(decided_at=then)
    activations = Activation.objects.filter(document__gte=first_document)
    activations.update(issued_at=then)
    activations.exclude(arrived_at=None).update(arrived_at=then)
    books.settle_all(activations)
    for document in documents.exclude(stored_findings=None):
        document.set_findings(finding for finding in document.findings if finding.rule not in _BY_THE_REAL_CLOCK)
        document.save(update_fields=["stored_findings"])
