"""The small interface that every channel implements."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol, Self


class ChannelError(Exception):
    """A transfer failed. The message names the cause in plain words and holds no secret."""

    def __init__(self, *args: object, may_have_arrived: bool = False, retry_after: int | None = None) -> None:
        super().__init__(*args)
        self.may_have_arrived = may_have_arrived  # The whole file had left, and no clear refusal came back.
        self.retry_after = retry_after  # Seconds to wait: with this file if it is to blame, or else with all.


class Unreachable(ChannelError):
    """The channel as a whole fails: try the partner again later."""


class FileFailed(Unreachable):
    """The server is there but failed over this file, perhaps only for now. Other files may still go through."""


class FileRefused(ChannelError):
    """This one file was not taken; others may still go through."""


@dataclass(frozen=True, slots=True)
class Arrival:
    """One received file."""

    name: str  # Printable, at most 255 characters.
    content: bytes  # Cut off one byte past the size limit.
    peer: str  # The sender's MP-ID as the channel proves it, or "".
    key: str  # 64 hex digits: the same when this arrival is read again, new for a resend.
    quarantine: str = ""  # Why the file must be neither processed nor answered.
    fleeting: bool = False  # Its source has let go of it already, so it must be stored before anything else is done.


@dataclass(frozen=True, slots=True)
class SourceRef:
    """A place to look for arrivals."""

    key: str
    label: str
    interval: int  # Seconds between two looks.


class Sender(Protocol):
    """One connection to a partner. Files count as delivered once it is left without an error."""

    def __enter__(self) -> Self: ...

    def __exit__(self, *exc_info: object) -> None: ...

    def send(self, name: str, content: bytes) -> str:
        """Hand over one file and return the name it has for the receiver, once any envelope and gzip are off."""

    def probe(self) -> None:
        """Go as far as sending would, without leaving a file with the partner."""


class Source(Protocol):
    """One visit to a place where files arrive. Leaving it raises `FileFailed` for files it had to pass over."""

    def __enter__(self) -> Self: ...

    def __exit__(self, *exc_info: object) -> None: ...

    def waiting(self) -> Iterator[Arrival]:
        """The complete files, oldest first, each read only when its turn comes."""

    def remove(self, arrival: Arrival) -> None:
        """Delete a stored arrival at its source, unless it has changed since it was read."""
