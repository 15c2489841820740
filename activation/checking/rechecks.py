"""What must still be true when an activation is approved or sent again."""

from datetime import datetime

from django.utils.translation import gettext as _

from activation.checking.against_books import assess
from activation.composing import informing
from activation.models import Activation, Draft
from activation.timeline import freezing
from rd2portal.exchange.models import Document, Status
from rd2portal.formats.days import german_day
from rd2portal.formats.findings import weigh
from rd2portal.formats.message import open_message
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from rd2portal.market.wording import say


def recheck(document: Document, now: datetime) -> None:
    """Ending an order is always possible. What is approved repeats the quarter hours that have elapsed meanwhile."""
    activation = Activation.objects.select_related("owner", "order").filter(document=document).first()
    if activation is None:
        return
    draft = Draft.objects.select_related("source").filter(sent=activation).first()
    if not (activation.is_withdrawal or (draft and draft.only_ends)):
        _require_current_basis(document, activation, draft)
        _require_fitting_master_data(document, activation)
    if document.status == Status.APPROVAL:
        freezing.renew(document, now)


def _require_current_basis(document: Document, activation: Activation, draft: Draft | None) -> None:
    basis = activation.order or (draft.source if draft else None)
    if basis and not basis.current:
        text = _("%(document)s beruht auf dem Abruf %(basis)s, der inzwischen geändert oder zurückgezogen wurde.")
        raise Refused(text % {"document": document, "basis": basis})
    if draft:
        informing.require_confirmed_values(draft)


def _require_fitting_master_data(document: Document, activation: Activation) -> None:
    message, directory = open_message(document.content, on=german_day(document.recorded_at)), Directory()
    assert message.known_version
    assessment = assess(message.value, message.known_version, activation.owner, directory)
    for finding in weigh(assessment.findings, directory.severities):
        if finding.is_error:
            text = _("%(document)s passt nicht mehr zu den Stammdaten: %(cause)s")
            raise Refused(text % {"document": document, "cause": say(finding.message)})
