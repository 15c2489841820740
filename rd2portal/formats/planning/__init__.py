"""Planning data, outages, costs and constraints with their values. `others` checks the files."""

from rd2portal.formats.planning.layout import read, write

__all__ = ["read", "write"]
