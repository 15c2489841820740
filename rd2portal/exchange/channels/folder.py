"""The folder channel: `inbox/<sender's MP-ID>/` and `outbox/<receiver's MP-ID>/`."""

import errno
import os
import re
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from django.utils.translation import gettext as _

from rd2portal.exchange.channels.base import Arrival, FileFailed, Unreachable
from rd2portal.exchange.channels.names import (
    SETTLE_SECONDS,
    TEMPORARY_PREFIX,
    arrival_key,
    is_left_alone,
    numbered,
    printable,
    temporary_name,
)
from rd2portal.formats.files.filenames import safe_name
from rd2portal.formats.files.parsing import MAX_BYTES

STALE_SECONDS = 3600
_SYNCS_AT_ONCE = 8
_MP_ID = re.compile(r"[0-9]{13}")
_NO_HARD_LINKS = {errno.EPERM, errno.EOPNOTSUPP, errno.ENOSYS}
_swept_at: dict[Path, float] = {}


class _Waiting(NamedTuple):
    """Sorts oldest first."""

    by_todays_clock: bool  # False if it was written before the clock was set back.
    modified_ns: int
    name: str
    folder: str
    path: str
    identity: tuple[int, int, int]
    age: float  # Seconds since it was written. Below zero, the clock cannot tell.


def _identity(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_ctime_ns, status.st_size


def _age(status: os.stat_result) -> float:
    # A modification time from a writer's clock that runs ahead says nothing; the change time is the file system's.
    now = time.time()
    return now - (status.st_ctime if status.st_mtime > now else status.st_mtime)


def _cause(path: object, error: OSError) -> str:
    return f"{printable(str(path))}: {error.strerror or error}"


class FolderSource:
    """Every partner's inbox folder."""

    def __init__(self, inbox: Path) -> None:
        self._inbox = inbox
        self._handed_out: dict[str, _Waiting] = {}
        self._problems: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exc_info: object) -> None:
        if self._problems and exc_info[0] is None:
            causes = "; ".join(self._problems[:5])
            raise FileFailed(_("Im Eingangsordner nicht lesbar oder nicht löschbar: %(causes)s") % {"causes": causes})

    def waiting(self) -> Iterator[Arrival]:
        for file in sorted(self._settled()):
            try:
                content = self._read(file)
            except OSError as error:
                self._note(file.path, error)
                continue
            if content is not None:
                yield self._arrival(file, content)

    def remove(self, arrival: Arrival) -> None:
        file = self._handed_out.pop(arrival.key)
        try:
            if _identity(os.lstat(file.path)) == file.identity:
                os.unlink(file.path)  # noqa: PTH108
        except OSError as error:
            self._note(file.path, error)

    def _settled(self) -> list[_Waiting]:
        files = list(self._list(str(self._inbox), ""))
        if all(file.age >= 0 for file in files):
            return [file for file in files if file.age >= SETTLE_SECONDS]
        # The clock was set back, or a file server's runs ahead. So watch: reading drops what has changed meanwhile.
        time.sleep(max(SETTLE_SECONDS, 0))
        return files

    def _list(self, path: str, folder: str) -> Iterator[_Waiting]:
        try:
            folder_age = _age(os.stat(path))  # noqa: PTH116
            with os.scandir(path) as listing:
                entries = [entry for entry in listing if not is_left_alone(entry.name)]
        except OSError as error:
            self._note(path, error)
            return
        for entry in entries:
            try:
                if entry.is_file(follow_symlinks=False):
                    status = entry.stat(follow_symlinks=False)
                    age = _age(status)
                    # A file from the future, in a folder that has changed since, is older than the clock's step.
                    in_step = age >= 0 or folder_age < 0
                    yield _Waiting(in_step, status.st_mtime_ns, entry.name, folder, entry.path, _identity(status), age)
                elif not folder and entry.name != "lost+found" and entry.is_dir(follow_symlinks=False):
                    yield from self._list(entry.path, entry.name)
            except OSError as error:
                self._note(entry.path, error)

    @staticmethod
    def _read(file: _Waiting) -> bytes | None:
        """The content, or None if the file has changed since it was listed."""
        with os.fdopen(os.open(file.path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK), "rb") as stream:
            content = stream.read(min(file.identity[2], MAX_BYTES + 1))
            return content if _identity(os.fstat(stream.fileno())) == file.identity else None

    def _arrival(self, file: _Waiting, content: bytes) -> Arrival:
        key = arrival_key("folder", file.folder, file.name, file.identity)
        self._handed_out[key] = file
        if _MP_ID.fullmatch(file.folder):
            return Arrival(printable(file.name), content, file.folder, key)
        reason = _("Die Datei lag in „%(folder)s“ statt in einem Ordner, der wie die MP-ID des Absenders heißt.")
        return Arrival(printable(file.name), content, "", key, reason % {"folder": printable(f"inbox/{file.folder}")})

    def _note(self, path: str, error: OSError) -> None:
        if not isinstance(error, FileNotFoundError):  # Another worker was quicker, or nothing has come yet.
            self._problems.append(_cause(path, error))


class FolderSender:
    """One partner's outbox folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._staged: dict[bytes, str] = {}  # By content, the hidden files that `prepare` has written.

    def __enter__(self) -> Self:
        try:
            self._descriptor = self._open_folder()
        except OSError as error:
            raise self._unwritable(error) from error
        self._sweep()
        return self

    def __exit__(self, *exc_info: object) -> None:
        self._drop_staged()
        try:
            os.fsync(self._descriptor)
        except OSError as error:
            if error.errno != errno.EINVAL:  # Some network file systems cannot sync a folder.
                raise self._unwritable(error, may_have_arrived=True) from error
        finally:
            os.close(self._descriptor)

    def prepare(self, contents: Iterable[bytes]) -> None:
        """Write the files that are about to be sent under hidden names. A disk syncs many at once much faster."""
        self._staged = {content: temporary_name() for content in contents}
        try:
            for content, temporary in self._staged.items():
                self._write(temporary, content, sync=False)
            with ThreadPoolExecutor(_SYNCS_AT_ONCE) as threads:
                list(threads.map(self._sync, self._staged.values()))
        except OSError:
            self._drop_staged()  # `send` gets as far as it can, and names the cause.

    def send(self, name: str, content: bytes) -> str:
        staged = self._staged.pop(content, None)
        temporary = staged or temporary_name()
        try:
            if not staged:
                self._write(temporary, content)
            # The file system's own clock is so coarse that a collector could not tell which file came first.
            now = time.time_ns()
            os.utime(temporary, ns=(now, now), dir_fd=self._descriptor)
            return next(free for free in numbered(safe_name(name)) if self._publish(temporary, free, content))
        except OSError as error:
            raise self._unwritable(error) from error
        finally:
            with suppress(OSError):
                os.unlink(temporary, dir_fd=self._descriptor)

    def probe(self) -> None:
        """Write a hidden file and delete it again."""
        temporary = temporary_name()
        try:
            self._write(temporary, b"")
            os.unlink(temporary, dir_fd=self._descriptor)
        except OSError as error:
            raise self._unwritable(error) from error

    def _open_folder(self) -> int:
        try:
            return os.open(self._folder, os.O_RDONLY | os.O_DIRECTORY)
        except FileNotFoundError:
            self._folder.mkdir(parents=True, exist_ok=True)
            return os.open(self._folder, os.O_RDONLY | os.O_DIRECTORY)

    def _write(self, name: str, content: bytes, *, sync: bool = True) -> None:
        descriptor = os.open(name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666, dir_fd=self._descriptor)
        try:
            rest = memoryview(content)
            while rest:
                rest = rest[os.write(descriptor, rest) :]
            if sync:
                os.fsync(descriptor)
        finally:
            os.close(descriptor)

    def _sync(self, name: str) -> None:
        descriptor = os.open(name, os.O_WRONLY, dir_fd=self._descriptor)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

    def _drop_staged(self) -> None:
        for temporary in self._staged.values():
            with suppress(OSError):
                os.unlink(temporary, dir_fd=self._descriptor)
        self._staged = {}

    def _publish(self, temporary: str, name: str, content: bytes) -> bool:
        """Give the file this name, unless other content has it."""
        try:
            os.link(temporary, name, src_dir_fd=self._descriptor, dst_dir_fd=self._descriptor)
        except FileExistsError:
            return self._holds(name, content)
        except OSError as error:
            if error.errno not in _NO_HARD_LINKS:
                raise
            if os.path.lexists(self._folder / name):
                return self._holds(name, content)
            os.rename(temporary, name, src_dir_fd=self._descriptor, dst_dir_fd=self._descriptor)
        return True

    def _holds(self, name: str, content: bytes) -> bool:
        path = self._folder / name
        try:
            return path.stat().st_size == len(content) and path.read_bytes() == content
        except OSError:
            return False

    def _sweep(self) -> None:
        """Delete what a killed process left half-written. A full folder is slow to list, so once an hour."""
        now = time.time()
        if abs(now - _swept_at.get(self._folder, 0)) < STALE_SECONDS:
            return
        _swept_at[self._folder] = now
        for path in self._folder.glob(f"{TEMPORARY_PREFIX}*.tmp"):
            with suppress(OSError):
                if now - path.lstat().st_mtime > STALE_SECONDS:
                    path.unlink()

    def _unwritable(self, error: OSError, *, may_have_arrived: bool = False) -> Unreachable:
        message = _("Der Ausgangsordner ist nicht beschreibbar: %(cause)s")
        return Unreachable(message % {"cause": _cause(self._folder, error)}, may_have_arrived=may_have_arrived)
