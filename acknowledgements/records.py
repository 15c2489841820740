"""An ACK's content as a row."""

from acknowledgements.models import Acknowledgement, Standing
from rd2portal.exchange.models import Document
from rd2portal.formats.acknowledgement.values import ACCEPTED, REJECTED, AcknowledgementDocument


def record_of(
    ack: AcknowledgementDocument, *, file: Document, subject: Document | None, standing: Standing
) -> Acknowledgement:
    """Unsaved. Errors in single series and intervals, which version 1.0 allows, count among the reasons."""
    intervals = [*ack.interval_errors, *(error for series in ack.series_rejections for error in series.interval_errors)]
    parts = [part.reasons for part in ack.series_rejections] + [part.reasons for part in intervals]
    reasons = [*ack.reasons, *(reason for part in parts for reason in part)]
    codes = dict.fromkeys(reason.code for reason in reasons if reason.code not in (ACCEPTED, REJECTED))
    version = f" v{ack.received_version}" if ack.received_version else ""
    assert file.owner_id
    return Acknowledgement(
        document=file,
        owner_id=file.owner_id,
        subject=subject,
        standing=standing,
        accepted=ack.accepted,
        technical=ack.is_technical,
        refers_to=(f"{ack.received_id}{version}" if ack.received_id else ack.received_file_name or "")[:200],
        reason_codes=" ".join(list(codes)[:50]),
        reason="\n".join(list(dict.fromkeys(reason.text for reason in reasons if reason.text))[:50]),
    )
