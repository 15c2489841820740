"""Locks that end with the process that holds them, so that a killed worker leaves nothing to wait for."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection
from filelock import FileLock, Timeout

TABLE = "exchange_turn"
_TAKE_TURNS = f"""
    INSERT INTO {TABLE} SELECT unnest(%s::bigint[]);
    DELETE FROM {TABLE} WHERE number = ANY(%s::bigint[])
"""


def _number(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=7).digest())


def take_turn(name: str) -> None:
    """Wait until no other transaction holds this name, and hold it until the present one ends.

    SQLite runs one writing transaction at a time anyway.
    """
    take_turns([name])


def take_turns(names: Iterable[str]) -> None:
    """`take_turn` for any number of names, in an order that is the same for every caller.

    PostgreSQL has room for a few thousand advisory locks in all, so a turn is a key in a unique index instead. Whoever
    inserts the same key has to wait for our transaction to end, even though we have deleted it again.
    """
    if connection.vendor == "postgresql" and (numbers := sorted(set(map(_number, names)))):
        with connection.cursor() as cursor:
            cursor.execute(_TAKE_TURNS, [numbers, numbers])


@contextmanager
def alone(name: str) -> Iterator[bool]:
    """Yield True if nobody else, on any machine, is working under this name. Never waits."""
    lock = _session_lock if connection.vendor == "postgresql" else _file_lock
    with lock(_number(name)) as held:
        yield held


@contextmanager
def _session_lock(number: int) -> Iterator[bool]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [number])
        (held,) = cursor.fetchone()
    try:
        yield held
    finally:
        try:
            if held:
                with connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_unlock(%s)", [number])
        except (DatabaseError, InterfaceError):
            connection.close()  # Ending the session frees the lock just as well.


@contextmanager
def _file_lock(number: int) -> Iterator[bool]:
    lock = FileLock(settings.DATA_DIR / "locks" / f"{number:x}", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        yield False
        return
    try:
        yield True
    finally:
        lock.release()
