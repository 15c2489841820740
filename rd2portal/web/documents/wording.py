"""A document's kind and state in a clerk's words."""

from collections.abc import Sequence

from django.utils.safestring import SafeString
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from rd2portal.exchange import outcome
from rd2portal.exchange.channels.outbox import lies_in_outbox
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.exchange.outcome import Outcome
from rd2portal.formats.codes import ACK_REASONS, DOCUMENT_TYPES
from rd2portal.market.directory import Directory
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
    (Direction.IN, Status.APPROVAL): _("Die Datei wird verarbeitet, sobald eine zweite Person sie freigibt."),
    (Direction.IN, Status.ACCEPTED): _("Wir haben die Datei geprüft und angenommen."),
    (Direction.IN, Status.REJECTED): _("Wir haben die Datei abgelehnt. Sie hat nichts geändert."),
    (Direction.OUT, Status.ACCEPTED): _("Der Empfänger hat das Dokument angenommen."),
    (Direction.OUT, Status.REJECTED): _("Der Empfänger hat das Dokument abgelehnt. Es gilt dort nicht."),
}
_FURTHER_ON: dict[str, StrOrPromise] = {
    Outcome.ACCEPTED: _("Jeder Empfänger auf dem Weg hat das Dokument angenommen."),
    Outcome.UNDERWAY: _("Das Dokument wird weitergeleitet. Noch hat nicht jeder Empfänger geantwortet."),
    Outcome.AT_PROVIDER: _("Der Data Provider hat das Dokument angenommen. Ob es sein Ziel erreicht, sehen wir nicht."),
    Outcome.REJECTED: _("Das Dokument wurde weitergeleitet und am Ziel abgelehnt. Es gilt dort nicht."),
    Outcome.OVERDUE: _("Das Dokument wurde weitergeleitet, aber am Ziel nicht rechtzeitig beantwortet."),
    Outcome.UNDELIVERED: _("Die Weiterleitung hat ihren Empfänger nicht erreicht."),
    Outcome.HELD: _("Die Weiterleitung ist angehalten. Ihr Empfänger kennt das Dokument nicht."),
    Outcome.WAITING: _("Die Weiterleitung wartet, bis ihr Empfänger als Marktpartner angelegt ist."),
}
_TONES: dict[str, str] = {Outcome.UNDELIVERED: "danger", Outcome.UNDERWAY: "info", Outcome.AT_PROVIDER: "info"}
_IN_OUTBOX = _("liegt im Ausgangsordner")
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
    if outcome.lies_further_on(document):
        return _FURTHER_ON[document.onward]
    if outcome.of(document) == Outcome.UNDELIVERED:
        return _("Die Frist ist abgelaufen, und der Empfänger hat das Dokument noch nicht. Bitte verständigen Sie ihn.")
    if document.status == Status.HELD and document.exported_at:
        return _(
            "Der Kanal des Empfängers nimmt diese Datei nicht an. "
            "Sie wird weiter versucht; andere Dokumente gehen an ihr vorbei."
        )
    if document.status == Status.DISCARDED and document.may_have_arrived:
        return _(
            "Die Zustellung wurde gestoppt. "
            "Ein früherer Versuch kann den Empfänger erreicht haben: bitte dort nachfragen."
        )
    if is_uncollected(document):
        return _("Die Datei liegt noch im Ausgangsordner. Der Empfänger hat sie nicht abgeholt.")
    return _VERDICTS.get((document.direction, document.status)) or _EXPLANATIONS.get(document.status, "")


def is_uncollected(document: Document) -> bool:
    """An ACK proves that the file was read, even if it was left where it lay."""
    return document.status in (Status.DELIVERED, Status.OVERDUE) and lies_in_outbox(document)


def tone_of(result: str) -> str:
    return _TONES.get(result) or display.TONE_OF_STATUS.get(result, "secondary")


def badge_of(result: str) -> SafeString:
    """For an outcome, or a status."""
    return display.badge(Outcome(result).label, tone_of(result))


def outcome_label(document: Document) -> StrOrPromise:
    if document.status == Status.DELIVERED and is_uncollected(document):
        return _IN_OUTBOX
    return outcome.of(document).label


def outcome_badge(document: Document) -> SafeString:
    return display.badge(outcome_label(document), tone_of(outcome.of(document)))


def outcome_note(document: Document, directory: Directory | None = None) -> str:
    """Why the outcome is what it is, in a line. With a directory it names partners, and whom to call."""
    cause = outcome.cause(document)
    note = short_reason(cause.reason_codes, cause.reason)
    if cause.peer != document.peer:
        receiver = directory and directory.partner(cause.peer)
        note = ": ".join(filter(None, (receiver.name if receiver else cause.peer, note)))
    elif document.status == Status.OVERDUE and is_uncollected(document):
        note = str(_IN_OUTBOX)
    contacts = directory.contacts_of(peer) if directory and (peer := outcome.whom_to_call(document)) else []
    return " · ".join(filter(None, (note, *(contact.brief for contact in contacts[:1]))))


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
