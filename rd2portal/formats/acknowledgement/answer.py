"""Turn the findings about a received file into an acknowledgement that its version's schema always takes."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from rd2portal.formats.acknowledgement.values import ACCEPTED, REJECTED, AcknowledgementDocument, Reason
from rd2portal.formats.elements.addressing import check_address
from rd2portal.formats.elements.header import Header
from rd2portal.formats.findings import Finding
from rd2portal.formats.parties import Party
from rd2portal.formats.schema.schemas import codes_of
from rd2portal.formats.versions import ACKNOWLEDGEMENT, Version, require

MAX_ID, MAX_VERSION, MAX_FILE_NAME, MAX_TEXT = 35, 999, 150, 512
YEARS = range(2000, 2100)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def answer(
    *,
    header: Header | None,
    file_name: str,
    sender: Party,
    sender_role: str,
    receiver: Party,
    receiver_role: str,
    document_id: str,
    created_at: datetime,
    findings: Iterable[Finding],
    version: Version | str,
) -> AcknowledgementDocument:
    """Accept the file unless a finding is an error. Raises NotExpressible if an ACK cannot name these parties."""
    version = require(ACKNOWLEDGEMENT, version)
    check_address(version, document_id, sender, sender_role, receiver, receiver_role)
    errors = [finding for finding in findings if finding.is_error]
    return AcknowledgementDocument(
        document_id=document_id,
        created_at=created_at.replace(microsecond=0),
        sender=sender,
        sender_role=sender_role,
        receiver=receiver,
        receiver_role=receiver_role,
        reasons=_rejection(errors, version) if errors else (Reason(code=ACCEPTED),),
        **_subject(header, file_name, version),
    )


def _subject(header: Header | None, file_name: str, version: Version) -> dict[str, Any]:
    """The fields that name the document, or else the file."""
    if (
        header is None
        or not 0 < len(header.document_id) <= MAX_ID
        or _NOT_IN_XML.search(header.document_id)
        or header.document_type not in codes_of(version, "DocumentType")
    ):
        return {"received_file_name": _legal(file_name[:MAX_FILE_NAME])}
    made = header.created_at
    return {
        "received_id": header.document_id,
        "received_version": header.version if header.version and 1 <= header.version <= MAX_VERSION else None,
        "received_type": header.document_type,
        "received_created_at": made.replace(microsecond=0) if made and made.year in YEARS else None,
    }


def _rejection(errors: Sequence[Finding], version: Version) -> tuple[Reason, ...]:
    """A02, then one reason for each code. A02 itself carries the errors whose code the version lacks."""
    by_code: dict[str, list[Finding]] = {REJECTED: []}
    for error in errors:
        known = error.code != ACCEPTED and error.code in codes_of(version, "DocumentReason")
        by_code.setdefault(error.code if known else REJECTED, []).append(error)
    return tuple(Reason(code=code, text=_text(group) if group else None) for code, group in by_code.items())


def _text(errors: Sequence[Finding]) -> str:
    """As many errors as fit, and the number of the rest."""
    room = MAX_TEXT - len(f" (und {len(errors)} weitere)")
    text, shown = _describe(errors[0]), 1
    if len(text) > room:
        text = text[: room - 1] + "…"
    while shown < len(errors) and len(longer := f"{text} | {_describe(errors[shown])}") <= room:
        text, shown = longer, shown + 1
    return _legal(text if shown == len(errors) else f"{text} (und {len(errors) - shown} weitere)")


def _describe(error: Finding) -> str:
    resource = "" if error.resource in error.message.de[:100] else error.resource[:40]
    element = error.path.rpartition("/")[2][:80]
    place = ", ".join(part for part in (resource, element, error.line and f"Zeile {error.line}") if part)
    message = " ".join(error.message.de.split()) or error.rule
    return f"{place}: {message}" if place else message


def _legal(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)
