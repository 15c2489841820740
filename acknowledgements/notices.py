"""What the e-mail says about documents that were rejected, are overdue or have not arrived."""

from collections.abc import Collection, Iterator
from datetime import datetime

from django.conf import settings
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from acknowledgements.models import Notice
from rd2portal.exchange.models import ONWARD_TROUBLE, Direction, Document
from rd2portal.exchange.outcome import Cause, Outcome
from rd2portal.formats.codes import ACK_REASONS
from rd2portal.market import notices
from rd2portal.market.directory import Directory
from rd2portal.market.notices import Line
from rd2portal.web import display
from rd2portal.web.mailing import alerts

_FINAL_HOP_FAILED = (Outcome.REJECTED, Outcome.OVERDUE, Outcome.UNDELIVERED)


def note(document_pks: Collection[int], kind: Notice.Kind) -> None:
    """Tell these documents' owners what has happened on their own hop."""
    wanted = Document.objects.filter(pk__in=document_pks).exclude(owner__notify_email="")
    directory = Directory()
    with translation.override(settings.LANGUAGE_CODE):
        lines = [
            _line(document, str(kind.label), Cause(document.peer, document.reason_codes, document.reason), directory)
            for document in wanted.order_by("pk")
        ]
    notices.tell(lines, timezone.now())


def note_further_hops(documents: list[Document]) -> None:
    """Tell the first sender, who has only the data provider's A01, of trouble beyond it."""
    with translation.override(settings.LANGUAGE_CODE):
        lines = list(_further_hop_lines(documents))
    notices.tell(lines, timezone.now())


def _further_hop_lines(documents: list[Document]) -> Iterator[Line]:
    directory = Directory()
    for document in documents:
        if document.onward not in ONWARD_TROUBLE or not document.onward_cause:
            continue
        label, cause = str(Outcome(document.onward).label), Cause(**document.onward_cause)
        if document.direction == Direction.OUT:
            yield _line(document, label, cause, directory)
        elif document.onward in _FINAL_HOP_FAILED:
            sender = directory.partner(document.peer)
            if sender and not sender.hosted and sender.notify_email:
                yield _line(document, label, cause, directory, outside_address=sender.notify_email)


def _line(document: Document, label: str, cause: Cause, directory: Directory, outside_address: str = "") -> Line:
    """An outside partner has no login, so its line has no link, nor our contacts."""
    assert document.owner_id
    receiver = directory.partner(cause.peer) or cause.peer
    meanings = "; ".join(display.meaning(code, ACK_REASONS) for code in cause.reason_codes.split())
    contacts = [] if outside_address else [contact.brief for contact in directory.contacts_of(cause.peer)]
    return Line(
        owner_id=document.owner_id,
        title=_("%(document)s an %(receiver)s: %(outcome)s")
        % {"document": document, "receiver": receiver, "outcome": label},
        detail="\n".join(filter(None, (meanings, cause.reason[:1500], *contacts))),
        path="" if outside_address else document.get_absolute_url(),
        address=outside_address,
        about_document=True,
    )


def send_notices(now: datetime) -> None:
    alerts.send(now)
