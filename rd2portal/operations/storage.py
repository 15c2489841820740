"""Noticing that nothing can be stored any more. A full disk still lets every read and some small writes succeed."""

import errno
import shutil
import time
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.core.cache import caches
from django.db import Error, connection, transaction
from redis import RedisError

_KEY = "storage-fault"
_REMEMBERED_SECONDS = 20  # Work that fails is tried again every few seconds.
_PROBE_EVERY_SECONDS = 5
_FULL_BYTES = 2**20
_POSTGRES_FAULTS = ("53100", "58030", "25006")  # Disk full, I/O error, read-only.
_SQLITE_FAULTS = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY")
# A new table needs new room on the disk, where an old one may have gaps. This one takes a megabyte.
_PROBE = "CREATE UNLOGGED TABLE storage_probe_{pid} AS SELECT repeat('x', 1000) FROM generate_series(1, 1000)"

_last_probe: tuple[float, str] | None = None


def fault() -> str:
    """Why documents cannot be stored, in words; or nothing."""
    return known_fault() or _probe()


def known_fault() -> str:
    """The same without asking the database."""
    for folder, free in free_bytes().items():
        if free < _FULL_BYTES:
            return f"The disk of {folder} is full."
    with suppress(RedisError):
        return str(caches["throttle"].get(_KEY, ""))
    return ""


def note_failure(error: BaseException) -> None:
    """Tell the other processes if work has failed for want of room: by the broker, since the database cannot."""
    if _is_about_storage(error):
        with suppress(RedisError):
            caches["throttle"].set(_KEY, _in_words(error), _REMEMBERED_SECONDS)


def free_bytes() -> dict[Path, int]:
    """For the folders of this machine to which documents are written. PostgreSQL does not tell its own."""
    folders = [Path(settings.FOLDER_CHANNEL_DIR)]
    if connection.vendor == "sqlite":
        folders.append(Path(connection.settings_dict["NAME"]).parent)
    free = {}
    for folder in folders:
        with suppress(OSError):
            usage = shutil.disk_usage(folder)
            if usage.total:  # Some network file systems tell no size.
                free[folder] = usage.free
    return free


def running_low() -> dict[Path, int]:
    return {folder: free for folder, free in free_bytes().items() if free < settings.LOW_DISK_MB * 2**20}


def _probe() -> str:
    global _last_probe
    if connection.vendor != "postgresql":
        return ""
    if _last_probe is None or time.monotonic() - _last_probe[0] > _PROBE_EVERY_SECONDS:
        _last_probe = time.monotonic(), _try_writing()
    return _last_probe[1]


def _try_writing() -> str:
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(_PROBE.format(pid=connection.connection.info.backend_pid))
            transaction.set_rollback(True)
    except Error as error:
        note_failure(error)
        return _in_words(error) if _is_about_storage(error) else ""
    return ""


def _is_about_storage(error: BaseException | None) -> bool:
    while error:
        if (
            getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
            or getattr(error, "sqlstate", None) in _POSTGRES_FAULTS
            or getattr(error, "sqlite_errorname", "").startswith(_SQLITE_FAULTS)
        ):
            return True
        error = error.__cause__ or error.__context__  # Rolling back may have failed in its turn.
    return False


def _in_words(error: BaseException) -> str:
    return f"Nothing can be stored: {' '.join(str(error).split())}"
