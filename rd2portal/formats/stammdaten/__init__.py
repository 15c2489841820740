"""The Stammdaten format: master data of resources, clusters and control groups."""

from rd2portal.formats.stammdaten.document import check, element_at, field_of, read, write

__all__ = ["check", "element_at", "field_of", "read", "write"]
