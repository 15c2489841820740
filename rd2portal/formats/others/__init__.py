"""Planning data, outages, costs, network constraints, status requests and emergency measures."""

from rd2portal.formats.others.checks import check
from rd2portal.formats.others.document import element_at, field_of, read, write

__all__ = ["check", "element_at", "field_of", "read", "write"]
