"""Moved to `reading.in_force`."""

from activation.planning.reading.in_force import Named, outlooks

__all__ = ["Named", "outlooks"]
