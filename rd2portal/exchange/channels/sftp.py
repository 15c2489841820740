"""The SFTP channel: we write into one folder on the partner's server and collect from another."""

import hashlib
import stat
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Self

import paramiko
from django.utils import timezone
from django.utils.translation import gettext as _

from rd2portal.exchange.channels.base import Arrival, FileFailed, Unreachable
from rd2portal.exchange.channels.models import Channel, Upload
from rd2portal.exchange.channels.names import (
    SETTLE_SECONDS,
    TEMPORARY_PREFIX,
    arrival_key,
    is_left_alone,
    numbered,
    printable,
    temporary_name,
)
from rd2portal.exchange.channels.smime.envelope import Sealer, arrival_from, as_file
from rd2portal.exchange.channels.ssh import Denied, SftpSession, is_refusal, remote_path
from rd2portal.formats.files.filenames import safe_name
from rd2portal.formats.files.parsing import MAX_BYTES
from rd2portal.market.models import Partner

_STALE_SECONDS = 24 * 3600  # Long, because it is measured against another machine's clock.
_BLIND_TRIES = 5  # Names to try in a folder that we cannot look into.
_Stamp = tuple[int, int]


def _stamp(status: paramiko.SFTPAttributes) -> _Stamp:
    return status.st_mtime or 0, status.st_size or 0


class SftpSender(SftpSession):
    def __init__(self, channel: Channel, own: Partner) -> None:
        super().__init__(channel)
        self._own, self._folder = own, channel.send_folder
        self._handed_over = False  # Whether the server may hold the file that is being sent.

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
        if self.channel.probe_first:
            self.probe()
        self._handed_over = False
        try:
            with self.within(self._folder):
                free = self._deliver(outer_name, content)
        except Unreachable as error:
            # A missing folder, a denied right and the wrong mode concern every file.
            kind = FileFailed if not isinstance(error, Denied) and self.answers() else Unreachable
            raise kind(str(error), may_have_arrived=self._handed_over) from None
        return safe_name(name) if self._sealer else free

    def probe(self) -> None:
        """Go through the steps of sending with an empty, hidden file, and delete it again."""
        as_file(self._sealer, "test.xml", b"")
        with self.within(self._folder):
            path = self._upload(temporary_name(), b"")
            if self.channel.upload != Upload.DIRECT:
                time.sleep(min(SETTLE_SECONDS, 0.5))  # Time for a server that takes files as they are closed.
                first, path = path, remote_path(self._folder, temporary_name())
                self._rename(first, path)
            self._discard(path)
        self._set_probe_first(False)

    def _deliver(self, name: str, content: bytes) -> str:
        for tries, free in enumerate(numbered(name), 1):
            try:
                status = self.status_of(self._folder, free)
            except OSError as error:
                if not is_refusal(error):
                    raise
                if self._place_blindly(free, content, last_try=tries >= _BLIND_TRIES):
                    break
                continue
            if status is None:
                self._place(free, content)
                break
            if status.st_size == len(content) and self._holds(remote_path(self._folder, free), content):
                break
        return free

    def _place_blindly(self, name: str, content: bytes, *, last_try: bool) -> bool:
        """False if the name seems to be taken, for which the protocol has only its general failure."""
        try:
            self._place(name, content, mode="wbx")
        except OSError as error:
            if last_try or self._handed_over or error.errno or not is_refusal(error):
                raise
            return self._holds(remote_path(self._folder, name), content)
        return True

    def _place(self, name: str, content: bytes, mode: str = "wb") -> None:
        if self.channel.upload == Upload.DIRECT:
            self._upload(name, content, mode)
        else:
            self._rename(self._upload(temporary_name(), content), remote_path(self._folder, name))

    def _upload(self, name: str, content: bytes, mode: str = "wb") -> bytes:
        path: bytes = remote_path(self._folder, name)
        file = self.client.open(path, mode, bufsize=0)
        self._handed_over = not name.startswith(TEMPORARY_PREFIX)
        try:
            self.write(file, content)
        except OSError as error:
            if is_refusal(error) and self._discard(path):
                self._handed_over = False
            raise
        return path

    def _rename(self, temporary: bytes, path: bytes) -> None:
        """By the protocol, this never overwrites."""
        advice = _("Wählen Sie als Art des Ablegens „%(mode)s“.") % {"mode": Upload.DIRECT.label}
        self._handed_over = True
        try:
            self.client.rename(temporary, path)
        except FileNotFoundError:
            self._set_probe_first(True)
            cause = _("%(server)s übernimmt Dateien, bevor wir sie umbenennen können.")
            raise Denied(f"{cause % {'server': self._line}} {advice}") from None
        except OSError as error:
            if not is_refusal(error):
                raise
            if self._discard(temporary):
                self._handed_over = False
            else:  # Each further try would leave one more copy.
                self._set_probe_first(True)
            probing = TEMPORARY_PREFIX.encode() in path
            if probing or isinstance(error, PermissionError) or "unsupported" in str(error).lower():
                cause = _("%(server)s erlaubt kein Umbenennen.")
                raise Denied(f"{cause % {'server': self._line}} {advice}") from None
            raise

    def _discard(self, path: bytes) -> bool:
        try:
            self.client.remove(path)
        except OSError:
            return False
        return True

    def _set_probe_first(self, value: bool) -> None:
        if self.channel.probe_first != value:
            self.channel.probe_first = value
            Channel.objects.filter(pk=self.channel.pk).update(probe_first=value)

    def _holds(self, path: bytes, content: bytes) -> bool:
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
                if not self._pass_over(error):
                    return
            else:
                if arrival:
                    self._handed_out[arrival.key] = name, stamp
                    yield arrival

    def remove(self, arrival: Arrival) -> None:
        name, stamp = self._handed_out.pop(arrival.key)
        if arrival.fleeting:
            return
        try:
            with self.within(f"{self._folder}/{name}"), suppress(FileNotFoundError):
                status = self.status_of(self._folder, name)
                if status and _stamp(status) == stamp:
                    self.client.remove(remote_path(self._folder, name))
        except Unreachable as error:
            if not self._pass_over(error):
                raise

    def may_remove(self) -> bool:
        """Asks to delete a file that does not exist, which a server that forbids deleting answers differently."""
        with self.within(self._folder):
            try:
                self.client.remove(remote_path(self._folder, temporary_name()))
            except OSError as error:
                return not isinstance(error, PermissionError)
        return True

    def _pass_over(self, error: Unreachable) -> bool:
        """Keep the error for the end of the visit; False if the visit cannot go on."""
        goes_on = self.answers()
        self._problem = FileFailed(str(error)) if goes_on else error
        return goes_on

    def files(self) -> set[tuple[_Stamp, str]]:
        with self.within(self._folder):
            listing = self.listing(self._folder)
        return {
            (_stamp(status), name)
            for name, status in listing.items()
            if stat.S_ISREG(status.st_mode or stat.S_IFREG) and not is_left_alone(name)
        }

    def _fetch(self, name: str, stamp: _Stamp) -> Arrival | None:
        """The file, or None if it has gone or changed since it was listed."""
        path = remote_path(self._folder, name)
        with self.within(f"{self._folder}/{name}"):
            try:
                with self.client.open(path, "rb") as file:
                    file.prefetch(min(stamp[1], MAX_BYTES + 1), max_concurrent_requests=64)
                    content = file.read(MAX_BYTES + 1)
            except FileNotFoundError:
                return None
        whole = len(content) >= min(stamp[1], MAX_BYTES + 1)
        status = None  # Some servers remove a file once it is read. If we cannot ask, this may be the only copy too.
        with suppress(Unreachable), self.within(self._folder):
            status = self.status_of(self._folder, name)
        if status and not (whole and _stamp(status) == stamp):
            return None
        key = arrival_key("sftp", self.channel.host, path, stamp, hashlib.sha256(content).digest())
        try:
            arrival = arrival_from(self._channels, name, content, key=key, now=timezone.now())
        except Unreachable as error:
            if status:
                raise
            arrival = Arrival(printable(name), content, "", key, str(error))  # It can be opened again from quarantine.
        return replace(arrival, fleeting=status is None)
