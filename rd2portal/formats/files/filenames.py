"""File names by the market's convention, safe on any file system."""

import re

from rd2portal.formats.elements.header import Header
from rd2portal.formats.versions import STAMMDATEN

MAX_LENGTH = 200  # Leaves room for a number, a temporary suffix and ".gz" within a file system's 255 bytes.
_EXTENSION = re.compile(r"\.(xml(\.gz)?|gz)\Z", re.IGNORECASE)


def document_name(header: Header) -> str:
    """yyyyMMdd_Type_Sender_Receiver_ID_Version.xml; a part that is missing goes with its underscore."""
    as_written = header.start if header.format == STAMMDATEN else None  # Gueltig_ab gives its date in UTC.
    day = as_written or header.day or header.created_at
    parts = (
        day and f"{day:%Y%m%d}",
        header.document_type,
        header.sender and header.sender.mp_id,
        header.receiver and header.receiver.mp_id,
        header.document_id,
        header.version,
    )
    return safe_name("_".join(str(part) for part in parts if part) + ".xml")


def ack_name(received_name: str) -> str:
    """Both x.xml and x.xml.gz are answered by x_ACK.xml."""
    stem = _EXTENSION.sub("", received_name, count=1)
    return safe_name(stem[: MAX_LENGTH - len("_ACK.xml")] + "_ACK.xml")


def safe_name(name: str) -> str:
    """A name of plain ASCII that is no path, no hidden file and no option. A long one keeps its extension."""
    safe = re.sub(r"[^A-Za-z0-9._-]|\A[.-]", "_", name) or "_"
    stem = _EXTENSION.sub("", safe, count=1)
    extension = safe[len(stem) :]
    return stem[: MAX_LENGTH - len(extension)] + extension
