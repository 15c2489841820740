"""Noticing that the database has been restored from a backup. There are three signs of it.

`backup` marks its copy. A dump gets another place in PostgreSQL when it is loaded. And a file in the data folder knows
how far the ledger had come, which gives away a database that has been put back in its old place.
"""

import logging
import os
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Max

from rd2portal.exchange import restoring
from rd2portal.exchange.locks import take_turn
from rd2portal.exchange.models import Document
from rd2portal.web.api.models import FeedCounter

log = logging.getLogger(__name__)

MARK_AS_BACKUP = "UPDATE exchange_home SET place = 'backup'"
_SKIPPED_KEYS = 100_000_000  # So that no document gets the number of a lost one.


def notice(now: datetime) -> None:
    """Pause sending if the database is a restored one. Every process does this before it works."""
    if _is_restored():
        with transaction.atomic():
            take_turn("restore")
            if _is_restored():
                declare(now)
    remember()


@transaction.atomic
def declare(now: datetime) -> None:
    take_turn("restore")
    take_turn("feed")
    last_change = FeedCounter.objects.values_list("last", flat=True).first() or 0
    # By the time, so that it also lies beyond whatever an earlier restore of the same backup has given.
    first_change = max(last_change + 10**12, int(now.timestamp()) * 10**6)
    FeedCounter(pk=1, last=first_change).save()
    restoring.pause(last_change=last_change, first_change=first_change, now=now)
    _set_last_key(max(_last_key(), _remembered()) + _SKIPPED_KEYS)
    _ask("UPDATE exchange_home SET place = %s RETURNING place", _place())
    log.warning("The database is a restored one. Sending is paused; see `rd2portal restored`.")


def remember() -> None:
    newest = Document.objects.aggregate(newest=Max("pk", default=0))["newest"]
    if newest > _remembered():
        path = _witness()
        draft = path.with_name(f".{path.name}.{os.getpid()}")
        with suppress(OSError):  # A full disk has an alarm of its own.
            draft.write_text(str(newest))
            draft.replace(path)


def settle(**_signal: object) -> None:
    """After the migration that has made the table, note where the database lies."""
    if "exchange_home" in connection.introspection.table_names():
        _ask("UPDATE exchange_home SET place = %s WHERE place = 'new' RETURNING place", _place())


def _is_restored() -> bool:
    return _ask("SELECT place FROM exchange_home") != _place() or _remembered() > _last_key()


def _place() -> str:
    if connection.vendor != "postgresql":
        return "embedded"  # A data folder may be moved.
    server = "unknown"
    if _ask("SELECT has_function_privilege('pg_control_system()', 'execute')"):
        server = str(_ask("SELECT system_identifier FROM pg_control_system()"))
    table = _ask("SELECT 'exchange_home'::regclass::oid")
    return f"{server} {table}"


def _witness() -> Path:
    return settings.DATA_DIR / f"last_document_{_ask('SELECT installation FROM exchange_home')}"


def _remembered() -> int:
    try:
        return int(_witness().read_text())
    except (OSError, ValueError):
        return 0


def _last_key() -> int:
    if connection.vendor == "postgresql":
        key = _ask("SELECT pg_sequence_last_value(pg_get_serial_sequence('exchange_document', 'id'))")
    else:
        key = _ask("SELECT seq FROM sqlite_sequence WHERE name = 'exchange_document'")
    return int(key or 0)


def _set_last_key(key: int) -> None:
    if connection.vendor == "postgresql":
        _ask("SELECT setval(pg_get_serial_sequence('exchange_document', 'id'), %s)", key)
    else:
        _ask("DELETE FROM sqlite_sequence WHERE name = 'exchange_document' RETURNING seq")
        _ask("INSERT INTO sqlite_sequence VALUES ('exchange_document', %s) RETURNING seq", key)


def _ask(statement: str, *values: str | int) -> str | int | None:
    with connection.cursor() as cursor:
        cursor.execute(statement, values)
        rows = cursor.fetchall()
    return rows[0][0] if rows else None
