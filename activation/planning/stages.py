"""Moved to `receiving.checks`."""

from activation.planning.receiving.checks import type_changed

__all__ = ["type_changed"]
