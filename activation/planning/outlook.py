"""Moved to `reading.outlook`."""

from activation.planning.reading.outlook import Outlook

__all__ = ["Outlook"]
