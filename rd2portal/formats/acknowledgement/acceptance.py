"""The plain A01, which answers nearly every file, written without building a tree.

It gives the very bytes that the codec would, and declines whatever would need escaping or an explanation.
"""

import re

from rd2portal.formats.acknowledgement.values import ACCEPTED, AcknowledgementDocument, Reason
from rd2portal.formats.elements.lexical import write_instant
from rd2portal.formats.schema.schemas import codes_of
from rd2portal.formats.versions import Version

_PLAIN = (Reason(code=ACCEPTED),)
_HARMLESS = re.compile(r"[A-Za-z0-9_.:/+ -]*")


def write_acceptance(ack: AcknowledgementDocument, version: Version) -> bytes | None:
    if not _is_plain(ack, version):
        return None
    lines = [
        "<?xml version='1.0' encoding='UTF-8'?>",
        f'<AcknowledgementDocument DtdVersion="5" DtdRelease="1" DtdBDEWNachrichtenVersion="{version.name}">',
        f'  <DocumentIdentification v="{ack.document_id}"/>',
        f'  <DocumentDateTime v="{write_instant(ack.created_at)}"/>',
        f'  <SenderIdentification v="{ack.sender.mp_id}" codingScheme="{ack.sender.scheme}"/>',
        f'  <SenderRole v="{ack.sender_role}"/>',
        f'  <ReceiverIdentification v="{ack.receiver.mp_id}" codingScheme="{ack.receiver.scheme}"/>',
        f'  <ReceiverRole v="{ack.receiver_role}"/>',
        f'  <ReceivingDocumentIdentification v="{ack.received_id}"/>',
    ]
    if ack.received_version is not None:
        lines.append(f'  <ReceivingDocumentVersion v="{ack.received_version}"/>')
    lines.append(f'  <ReceivingDocumentType v="{ack.received_type}"/>')
    if ack.received_created_at is not None:
        lines.append(f'  <DateTimeReceivingDocument v="{write_instant(ack.received_created_at)}"/>')
    lines += ["  <Reason>", f'    <ReasonCode v="{ACCEPTED}"/>', "  </Reason>", "</AcknowledgementDocument>", ""]
    return "\n".join(lines).encode()


def _is_plain(ack: AcknowledgementDocument, version: Version) -> bool:
    if ack.reasons != _PLAIN or ack.series_rejections or ack.interval_errors or ack.received_file_name is not None:
        return False
    if not (ack.document_id and ack.created_at and ack.sender and ack.receiver and ack.received_id):
        return False
    schemes = codes_of(version, "PartyScheme")
    return (
        _HARMLESS.fullmatch(f"{ack.document_id}{ack.received_id}{ack.sender.mp_id}{ack.receiver.mp_id}") is not None
        and ack.sender.scheme in schemes
        and ack.receiver.scheme in schemes
        and ack.sender_role in codes_of(version, "SenderRole")
        and ack.receiver_role in codes_of(version, "ReceiverRole")
        and ack.received_type in codes_of(version, "DocumentType")
    )
