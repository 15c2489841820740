"""Whether a format version can carry a header that we are about to write."""

import re

from rd2portal.formats.codes import PARTY_SCHEMES
from rd2portal.formats.elements.codec import INEXPRESSIBLE
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.parties import Party
from rd2portal.formats.schema.schemas import codes_of
from rd2portal.formats.text import Text
from rd2portal.formats.versions import Version

_MP_ID = re.compile(r"[0-9]{13}")
_LABELS = {
    "document_id": Text("Dokument-ID", "Document ID"),
    "sender": Text("Absender", "Sender"),
    "sender_role": Text("Rolle des Absenders", "Sender's role"),
    "receiver": Text("Empfänger", "Receiver"),
    "receiver_role": Text("Rolle des Empfängers", "Receiver's role"),
}


def check_address(
    version: Version, document_id: str, sender: Party, sender_role: str, receiver: Party, receiver_role: str
) -> None:
    """Raises NotExpressible, naming each part that does not fit. Much cheaper than running the schema."""
    misfits = {}
    if not (0 < len(document_id) <= 35 and document_id.isprintable()):
        misfits["document_id"] = document_id
    for side, party, role in (("sender", sender, sender_role), ("receiver", receiver, receiver_role)):
        if not (_MP_ID.fullmatch(party.mp_id) and party.scheme in PARTY_SCHEMES):
            misfits[side] = f"{party.mp_id} ({party.scheme})"
        if role not in codes_of(version, f"{side.title()}Role"):
            misfits[f"{side}_role"] = role
    if misfits:
        raise NotExpressible(
            INEXPRESSIBLE.finding((field,), found=found, label=_LABELS[field], version=version.name)
            for field, found in misfits.items()
        )
