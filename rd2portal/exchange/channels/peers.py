"""Naming the sender where one certificate, token or folder stands for several partners."""

from collections.abc import Collection
from contextlib import suppress

from rd2portal.formats.message import Unreadable, open_message


def choose_peer(proven: Collection[str], content: bytes) -> str:
    """The document's own sender if it is among the proven MP-IDs, else the first of those."""
    if len(proven) > 1:
        with suppress(Unreadable):
            sender = open_message(content).header.sender
            if sender and sender.mp_id in proven:
                return sender.mp_id
    return min(proven)
