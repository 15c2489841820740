"""Acknowledgements as typed values; `message.write` turns them into files."""

from datetime import UTC, datetime

from rd2portal.formats.acknowledgement.values import AcknowledgementDocument, Reason
from tests.builders.parties import ANB, DP, ROLE_OF

CREATED_AT = datetime(2026, 6, 15, 8, 1, tzinfo=UTC)


def ack(sender=DP, receiver=ANB, *, of=("ORDER-1", 1, "A96"), file_name=None, codes=("A01",), text=None, **changes):
    """The ACK `of` an ID, version and type, or a technical one for `file_name`. `text` goes with the last code."""
    subject = {"received_file_name": file_name}
    if file_name is None:
        subject = dict(zip(("received_id", "received_version", "received_type"), of, strict=True))
        subject["received_created_at"] = CREATED_AT
    fields = {
        "document_id": "ACK-1",
        "created_at": CREATED_AT,
        "sender": sender,
        "sender_role": ROLE_OF.get(sender),
        "receiver": receiver,
        "receiver_role": ROLE_OF.get(receiver),
        "reasons": tuple(Reason(code=code, text=text if code == codes[-1] else None) for code in codes),
    }
    return AcknowledgementDocument(**fields | subject | changes)
