"""File names and arrival keys as all channels treat them."""

import hashlib
import secrets
from collections.abc import Iterator
from itertools import count

from django.conf import settings

MAX_NAME = 255
SETTLE_SECONDS = settings.CHANNEL_SETTLE_SECONDS  # A file that has not changed for this long counts as complete.
TEMPORARY_PREFIX = ".rd2portal-"
_UNFINISHED = (".tmp", ".part", ".filepart")
_LITTER = {"thumbs.db", "ehthumbs.db", "desktop.ini", "$recycle.bin", "system volume information", "@eadir"}


def printable(text: str, limit: int = MAX_NAME) -> str:
    """A stranger's text, fit for the database and the screen. Cutting keeps the end, and so an extension."""
    if not text.isprintable():
        try:  # Bytes that are no UTF-8 reach us as surrogates, and mostly come from Windows.
            text.encode()
        except UnicodeEncodeError:
            text = "".join(_from_windows(character) for character in text)
        text = "".join(character if character.isprintable() else "_" for character in text)
    return text if len(text) <= limit else text[: limit - 17] + "…" + text[-16:]


def _from_windows(character: str) -> str:
    if "\udc80" <= character <= "\udcff":
        return bytes([ord(character) - 0xDC00]).decode("cp1252", "replace")
    return character


def without_secrets(text: str, *hidden: str) -> str:
    """A server's own words, which may repeat what we logged in with."""
    for secret in sorted(filter(None, hidden), key=len, reverse=True):
        text = text.replace(secret, "…")
    return printable(" ".join(text.split()), 500)


def temporary_name() -> str:
    return f"{TEMPORARY_PREFIX}{secrets.token_hex(8)}.tmp"


def is_unfinished(name: str) -> bool:
    """Whether the name is one that programs write under before they rename."""
    return name.startswith(".") or name.lower().endswith(_UNFINISHED)


def is_left_alone(name: str) -> bool:
    """Whether the file is unfinished, or litter that file managers and editors leave in a folder."""
    return is_unfinished(name) or name.lower() in _LITTER or name.startswith("~") or name.endswith("~")


def numbered(name: str) -> Iterator[str]:
    """The name itself, then `x-2.xml`, `x-3.xml` and so on."""
    yield name
    dot = name.lower().rfind(".xml")
    stem, extension = (name, "") if dot < 0 else (name[:dot], name[dot:])
    for number in count(2):
        yield f"{stem}-{number}{extension}"


def arrival_key(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
