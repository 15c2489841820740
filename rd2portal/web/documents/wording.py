"""A document's kind and state in a clerk's words."""

from collections.abc import Sequence

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.formats.codes import ACK_REASONS, DOCUMENT_TYPES
from rd2portal.web import display

_EXPLANATIONS: dict[str, StrOrPromise] = {
    Status.RECEIVED: _("Die Datei ist gespeichert und wird gleich geprüft."),
    Status.REPEATED: _("Diese Datei wurde schon einmal angenommen. Der Absender hat dasselbe ACK erneut erhalten."),
    Status.FAILED: _("Die Datei ist gespeichert, ließ sich aber nicht verarbeiten. Der Absender hat noch kein ACK."),
    Status.QUARANTINED: _("Der Absender ist nicht nachgewiesen. Die Datei wird weder verarbeitet noch beantwortet."),
    Status.APPROVAL: _("Das Dokument geht hinaus, sobald eine zweite Person es freigibt."),
    Status.QUEUED: _("Das Dokument ist gespeichert und wird gleich gesendet."),
    Status.WAITING: _("Das Dokument geht hinaus, sobald der Empfänger als Marktpartner angelegt ist."),
    Status.HELD: _("Das Dokument lässt sich in der Formatversion des Empfängers nicht schreiben."),
    Status.EXPORTED: _("Die Datei ist fertig und wird dem Empfänger übergeben."),
    Status.DELIVERED: _("Die Datei wurde übergeben."),
    Status.OVERDUE: _("Der Empfänger hat nicht rechtzeitig geantwortet. Ob er das Dokument kennt, ist offen."),
    Status.DISCARDED: _("Das Dokument wurde nicht gesendet."),
}
_VERDICTS: dict[tuple[str, str], StrOrPromise] = {
    (Direction.IN, Status.ACCEPTED): _("Wir haben die Datei geprüft und angenommen."),
    (Direction.IN, Status.REJECTED): _("Wir haben die Datei abgelehnt. Sie hat nichts geändert."),
    (Direction.OUT, Status.ACCEPTED): _("Der Empfänger hat das Dokument angenommen."),
    (Direction.OUT, Status.REJECTED): _("Der Empfänger hat das Dokument abgelehnt. Es gilt dort nicht."),
}
_CAUSES: dict[str, StrOrPromise] = {
    "Z12": _("Die Datei ist beschädigt oder nicht so aufgebaut, wie das Format es verlangt."),
    "Z13": _("Der Empfänger kennt die Ressource oder den Abruf nicht, oder er ist nicht der richtige Adressat."),
    "Z14": _("Die Dokument-ID ist in dieser oder einer höheren Version schon verbraucht."),
    "Z15": _("Der Absender darf dieses Dokument nicht senden, etwa weil die Stammdaten einen anderen nennen."),
    "Z16": _("Eine Angabe fehlt oder ist in diesem Prozessschritt nicht erlaubt."),
    "Z17": _("Absender und Empfänger verwenden verschiedene Formatversionen."),
    "Z18": _("Der Zeitraum oder der Erstellungszeitpunkt passt nicht."),
}


def causes(codes: str) -> list[tuple[str, StrOrPromise]]:
    """Each of an ACK's codes, with its name and what it says in plain words."""
    return [(display.meaning(code, ACK_REASONS), _CAUSES.get(code, "")) for code in codes.split()]


def explanation(document: Document) -> StrOrPromise:
    if document.is_ack and (document.direction, document.status) == (Direction.IN, Status.ACCEPTED):
        return _("Wir haben das ACK gelesen. Was es besagt, steht unter „Inhalt“.")
    return _VERDICTS.get((document.direction, document.status)) or _EXPLANATIONS.get(document.status, "")


def kind(document: Document) -> str:
    if document.is_ack:
        return "ACK"
    if document.document_type:
        return display.meaning(document.document_type, DOCUMENT_TYPES)
    return document.format or str(_("Datei"))


def short_reason(codes: str, text: str) -> str:
    """The first text, or else what the codes mean."""
    return text.partition("\n")[0][:300] or ", ".join(display.meaning(code, ACK_REASONS) for code in codes.split())


def sent_message(documents: Sequence[Document]) -> str:
    names = ", ".join(map(str, documents))
    if documents[0].status == Status.APPROVAL:
        return gettext("%(documents)s wartet auf die Freigabe durch eine zweite Person.") % {"documents": names}
    return gettext("%(documents)s wird gesendet.") % {"documents": names}
