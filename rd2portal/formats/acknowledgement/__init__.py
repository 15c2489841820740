"""The AcknowledgementDocument: the answer to every other document."""

from rd2portal.formats.acknowledgement.layout import element_at, field_of, read, write
from rd2portal.formats.acknowledgement.rules import check

__all__ = ["check", "element_at", "field_of", "read", "write"]
