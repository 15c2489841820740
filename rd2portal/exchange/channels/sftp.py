"""The SFTP channel: we write into one folder on the partner's server and collect from another."""

import hashlib
import io
import stat
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Self

import paramiko
from django.utils import timezone

from rd2portal.formats.filenames import safe_name
from rd2portal.formats.parsing import MAX_BYTES
from rd2portal.market.models import Partner

from .base import Arrival, Unreachable
from .envelope import Sealer, arrival_from, as_file
from .models import Channel
from .names import SETTLE_SECONDS, TEMPORARY_PREFIX, arrival_key, is_unfinished, numbered, temporary_name
from .ssh import SftpSession, remote_path

_STALE_SECONDS = 24 * 3600  # Long, because it is measured against another machine's clock.
_Stamp = tuple[int, int]


def _stamp(status: paramiko.SFTPAttributes) -> _Stamp:
    return status.st_mtime or 0, status.st_size or 0


class SftpSender(SftpSession):
    def __init__(self, channel: Channel, own: Partner) -> None:
        super().__init__(channel)
        self._own, self._folder = own, channel.send_folder

    def __enter__(self) -> Self:
        self._sealer = Sealer.between(self._own, self.channel, now=timezone.now()) if self.channel.envelope else None
        super().__enter__()
        with suppress(Unreachable), self.within(self._folder):  # A drop folder need not be readable.
            for name, status in self.listing(self._folder).items():
                if name.startswith(TEMPORARY_PREFIX) and time.time() - _stamp(status)[0] > _STALE_SECONDS:
                    self.client.remove(remote_path(self._folder, name))
        return self

    def send(self, name: str, content: bytes) -> str:
        outer_name, content = as_file(self._sealer, name, content)
        with self.within(self._folder):
            for free in numbered(outer_name):
                path = remote_path(self._folder, free)
                try:
                    size = self.client.stat(path).st_size
                except (FileNotFoundError, PermissionError):
                    self.client.rename(self._upload(content), path)  # By the protocol, this never overwrites.
                    break
                if size == len(content) and self._holds(path, content):
                    break
        return safe_name(name) if self._sealer else free

    def probe(self) -> None:
        """Write a hidden file and delete it again."""
        with self.within(self._folder):
            self.client.remove(self._upload(as_file(self._sealer, "test.xml", b"")[1]))

    def _upload(self, content: bytes) -> str:
        temporary = remote_path(self._folder, temporary_name())
        self.client.putfo(io.BytesIO(content), temporary, confirm=True)
        return temporary

    def _holds(self, path: str, content: bytes) -> bool:
        with suppress(FileNotFoundError, PermissionError), self.client.open(path, "rb") as file:
            return file.read(len(content) + 1) == content
        return False


class SftpSource(SftpSession):
    """One remote folder, which the channels of several partners may share."""

    def __init__(self, channels: list[Channel]) -> None:
        super().__init__(channels[0])
        self._channels, self._folder = channels, channels[0].receive_folder
        self._handed_out: dict[str, tuple[str, _Stamp]] = {}
        self._problem: Unreachable | None = None

    def __exit__(self, *exc_info: object) -> None:
        super().__exit__()
        if self._problem and exc_info[0] is None:
            raise self._problem

    def waiting(self) -> Iterator[Arrival]:
        files = self.files()
        if files:  # The server's clock may be off, so a file is complete when it stays as it is.
            time.sleep(SETTLE_SECONDS)
            files &= self.files()
        for stamp, name in sorted(files, key=lambda file: (file[0][0], file[1])):
            try:
                arrival = self._fetch(name, stamp)
            except Unreachable as error:
                self._problem = error
                if not self.answers():
                    return
            else:
                if arrival:
                    self._handed_out[arrival.key] = name, stamp
                    yield arrival

    def remove(self, arrival: Arrival) -> None:
        name, stamp = self._handed_out.pop(arrival.key)
        path = remote_path(self._folder, name)
        try:
            with self.within(f"{self._folder}/{name}"), suppress(FileNotFoundError):
                if _stamp(self.client.stat(path)) == stamp:
                    self.client.remove(path)
        except Unreachable as error:
            self._problem = error
            if not self.answers():
                raise

    def files(self) -> set[tuple[_Stamp, str]]:
        with self.within(self._folder):
            listing = self.listing(self._folder)
        return {
            (_stamp(status), name)
            for name, status in listing.items()
            if stat.S_ISREG(status.st_mode or stat.S_IFREG) and not is_unfinished(name)
        }

    def _fetch(self, name: str, stamp: _Stamp) -> Arrival | None:
        """The file, or None if it has gone or changed since it was listed."""
        path, size = remote_path(self._folder, name), min(stamp[1], MAX_BYTES + 1)
        with self.within(f"{self._folder}/{name}"):
            try:
                with self.client.open(path, "rb") as file:
                    file.prefetch(size, max_concurrent_requests=64)
                    content = file.read(size)
                if len(content) != size or _stamp(self.client.stat(path)) != stamp:
                    return None
            except FileNotFoundError:
                return None
        key = arrival_key("sftp", self.channel.host, path, stamp, hashlib.sha256(content).digest())
        return arrival_from(self._channels, name, content, key=key, now=timezone.now())
