"""Moved to `packing`."""

from activation.planning.packing import pack, unpack

__all__ = ["pack", "unpack"]
