"""What an acknowledgement must and should say beyond its schema."""

from collections.abc import Iterator
from datetime import datetime

from lxml import etree

from rd2portal.formats.acknowledgement.steps import UNVERSIONED_TYPES, steps
from rd2portal.formats.acknowledgement.values import ACCEPTED, REJECTED, SYNTAX_ERROR, AcknowledgementDocument
from rd2portal.formats.codes import DOCUMENT_TYPES, ROLES, label
from rd2portal.formats.findings import Finding, Severity, rule
from rd2portal.formats.schema.schemas import codes_of
from rd2portal.formats.text import Text
from rd2portal.formats.versions import Version

_XSD = "AcknowledgementDocument XSD 1.0g"
_TABLE = "AcknowledgementDocument AWT 1.0f"
_PLACEHOLDER_ONLY = ("Z99",)

VERDICT = rule(
    "ack.verdict",
    "Z16",
    Severity.ERROR,
    de="Eine Quittung nennt genau einen der Codes A01 (angenommen) und A02 (abgelehnt); diese nennt {found}.",
    en="An ACK gives exactly one of the codes A01 (accepted) and A02 (rejected); this one gives {found}.",
    source=_XSD,
    adjustable=False,
)
SYNTAX_TEXT = rule(
    "ack.syntax-text",
    "Z16",
    Severity.ERROR,
    de="Zum Code Z12 gehört ein ReasonText. Bitte dort den Syntaxfehler beschreiben.",
    en="The code Z12 needs a ReasonText. Please describe the syntax error there.",
    source=_TABLE + ", footnote 5",
)
ERRORS_REJECT = rule(
    "ack.errors-reject",
    "Z16",
    Severity.WARNING,
    de="Die Quittung nimmt das Dokument an, nennt aber auch {found}. Fehlercodes gehören zu einer Ablehnung (A02).",
    en="The ACK accepts the document but also gives {found}. Error codes belong to a rejection (A02).",
    source=_XSD + ", inferred",
    strict=True,
)
SUBJECT = rule(
    "ack.subject",
    "Z16",
    Severity.WARNING,
    de="Eine Quittung nennt entweder ID und Typ des Dokuments oder, als technische Quittung, nur den Dateinamen.",
    en="An ACK names either the document's ID and type or, as a technical ACK, only the file name.",
    source=_XSD,
    strict=True,
)
CELL = rule(
    "ack.cell",
    "Z16",
    Severity.WARNING,
    de="Die Anwendungstabelle erwartet {element} in dieser Quittung. Bitte aus dem quittierten Dokument übernehmen.",
    en="The application table expects {element} in this ACK. Please take it from the document answered.",
    source=_TABLE,
)
UNUSED = rule(
    "ack.unused",
    "Z16",
    Severity.WARNING,
    de="{element} wird in dieser Quittung nicht verwendet. Bitte weglassen.",
    en="{element} is not used in this ACK. Please leave it out.",
    source=_TABLE,
)
STEP = rule(
    "ack.step",
    "Z16",
    Severity.WARNING,
    de="Die Anwendungstabelle kennt keine Quittung von {sender} an {receiver} für {found}. Bitte die Rollen prüfen.",
    en="The application table has no ACK from {sender} to {receiver} for {found}. Please check the roles.",
    source=_TABLE,
)


def check(value: AcknowledgementDocument, root: etree._Element, version: Version, now: datetime) -> Iterator[Finding]:
    yield from _reasons(value)
    yield from _subject(value)
    yield from _step(value, version)
    if codes_of(version, "DetailReason") == _PLACEHOLDER_ONLY:  # Such a version has nothing to say about series.
        for field, element in (("series_rejections", "TimeSeriesRejection"), ("interval_errors", "TimeIntervalError")):
            if getattr(value, field):
                yield UNUSED.finding((field, 0), element=element)


def _reasons(ack: AcknowledgementDocument) -> Iterator[Finding]:
    if (ACCEPTED in ack.codes) == (REJECTED in ack.codes):
        yield VERDICT.finding(("reasons", 0), found=", ".join(dict.fromkeys(ack.codes)), expected="A01 | A02")
    accepted = ack.accepted
    for index, reason in enumerate(ack.reasons):
        if reason.code == SYNTAX_ERROR and not (reason.text or "").strip():
            yield SYNTAX_TEXT.finding(("reasons", index, "text"))
        if accepted and reason.code.startswith("Z"):
            yield ERRORS_REJECT.finding(("reasons", index, "code"), found=reason.code)


def _subject(ack: AcknowledgementDocument) -> Iterator[Finding]:
    if ack.received_file_name is not None:
        if (ack.received_id, ack.received_version, ack.received_type) != (None, None, None):
            yield SUBJECT.finding(("received_file_name",), found=ack.received_file_name)
        return
    if ack.received_id is None or ack.received_type is None:
        yield SUBJECT.finding(("received_id" if ack.received_id is None else "received_type",))
        return
    if (ack.received_version is None) != (ack.received_type in UNVERSIONED_TYPES):
        broken = CELL if ack.received_version is None else UNUSED
        yield broken.finding(("received_version",), element="ReceivingDocumentVersion")
    if ack.received_created_at is None:
        yield CELL.finding(("received_created_at",), element="DateTimeReceivingDocument")


def _step(ack: AcknowledgementDocument, version: Version) -> Iterator[Finding]:
    roles, kind = (ack.sender_role, ack.receiver_role), ack.received_type
    if not any((s.sender_role, s.receiver_role) == roles and kind in (None, s.document_type) for s in steps(version)):
        yield STEP.finding(
            ("sender_role",),
            sender=label(ROLES, ack.sender_role),
            receiver=label(ROLES, ack.receiver_role),
            found=label(DOCUMENT_TYPES, kind) if kind else Text("eine Datei", "a file"),
        )
