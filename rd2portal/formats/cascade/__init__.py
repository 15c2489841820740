"""Typed values for emergency measures (Kaskade) and reachability information (Z15). `formats.others` checks them."""

from rd2portal.formats.cascade.document import read, write

__all__ = ["read", "write"]
