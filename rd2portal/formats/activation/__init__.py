"""The ActivationDocument: orders, responses and their updates."""

from rd2portal.formats.activation.document import check, element_at, field_of, read, write

__all__ = ["check", "element_at", "field_of", "read", "write"]
