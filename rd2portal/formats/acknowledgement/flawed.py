"""Reading the verdict of an ACK that breaks its schema or its rules. Nobody can be told that an ACK was refused."""

from datetime import UTC, datetime

from lxml import etree

from rd2portal.formats.acknowledgement.values import ACCEPTED, REJECTED, AcknowledgementDocument, Reason
from rd2portal.formats.elements.header import Header
from rd2portal.formats.elements.layouts import value_of

_UNKNOWN_TIME = datetime.fromtimestamp(0, UTC)


def has_plain_verdict(root: etree._Element) -> bool:
    """One of A01 and A02; or, with neither, an error code."""
    codes = {reason.code for reason in _reasons(root)}
    verdicts = codes & {ACCEPTED, REJECTED}
    if verdicts:
        return len(verdicts) == 1
    return any(code.startswith("Z") for code in codes)


def read_what_is_there(root: etree._Element, header: Header) -> AcknowledgementDocument:
    """The subject and the reasons, for an ACK whose header names its parties."""
    assert header.sender and header.receiver

    def text(name: str) -> str | None:
        return value_of(root.find("{*}" + name)) or None

    version = (text("ReceivingDocumentVersion") or "").strip()
    return AcknowledgementDocument(
        document_id=header.document_id,
        created_at=header.created_at or _UNKNOWN_TIME,
        sender=header.sender,
        sender_role=header.sender_role,
        receiver=header.receiver,
        receiver_role=header.receiver_role,
        received_id=text("ReceivingDocumentIdentification"),
        received_version=int(version) if version.isascii() and version.isdigit() and len(version) < 10 else None,
        received_type=(text("ReceivingDocumentType") or "").strip() or None,
        received_file_name=text("ReceivingPayloadName"),
        reasons=_reasons(root),
    )


def _reasons(root: etree._Element) -> tuple[Reason, ...]:
    reasons = []
    for element in root.iterchildren("{*}Reason"):
        text = value_of(element.find("{*}ReasonText"))[:2000] or None
        for code in element.iterchildren("{*}ReasonCode"):
            reasons.append(Reason(code=value_of(code).strip().upper(), text=text))
    return tuple(reason for reason in reasons if len(reason.code) == 3)
