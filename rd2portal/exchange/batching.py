"""Looking up and inserting for all files of a batch at once, while each is still decided by itself, in its order.

A handler says `insert` and `look_up`, and outside a batch both simply go to the database. Any other statement stays
right too: before it runs, the rows that it could see are written, and the file gets its savepoint.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

from django.db import connection
from django.db.models import Model

from rd2portal.exchange import bulk, locks

_Answer = TypeVar("_Answer")
_Item = TypeVar("_Item")
_TABLE = re.compile(r'\b(?:FROM|JOIN|INTO|UPDATE)\s+"?(\w+)', re.IGNORECASE)
_READS = re.compile(r"[\s(]*SELECT\b", re.IGNORECASE)

_current: ContextVar["Batch | None"] = ContextVar("batch", default=None)


def insert(*rows: Model) -> None:
    """Save new rows. In a batch they get their keys later, so let other rows refer to the objects."""
    if batch := _deferring():
        batch.insert(rows)
    elif len(rows) == 1:
        rows[0].save(force_insert=True)
    else:
        bulk.insert(rows)


def update(row: Model, fields: tuple[str, ...]) -> None:
    """Write these fields of a stored row, with the values that they have by the time it happens."""
    if batch := _deferring():
        batch.update(row, fields)
    else:
        bulk.update([row], fields)


def write_with(write: Callable[[list[_Item]], object], item: _Item, model: type[Model]) -> None:
    """Have `write` change a model's table. In a batch it gets many files' items, once their rows are saved."""
    if batch := _deferring():
        batch.write_with(write, item, model)
    else:
        write([item])


def look_up(question: Hashable, key: str, load: Callable[[Collection[str]], Mapping[str, _Answer]]) -> _Answer | None:
    """What `load` says of a resource's code or a document's ID. In a batch it is asked once, for those of all files.

    `question` names the query with all its other arguments. The answer for one key must not depend on rows that
    files about other resources and IDs `insert`.
    """
    batch = _deferring()
    return batch.look_up(question, key, load) if batch else load([key]).get(key)


def look_up_each(
    question: Hashable, keys: Collection[str], load: Callable[[Collection[str]], Mapping[str, _Answer]]
) -> Mapping[str, _Answer]:
    """`look_up` for several keys. Those without an answer are left out."""
    if not _deferring():
        return load(keys)
    return {key: answer for key in keys if (answer := look_up(question, key, load)) is not None}


def take_turn_on(prefix: str, code: str) -> None:
    """`take_turn(f"{prefix} {code}")`; in a batch, for all of its resources at once."""

    def take(codes: Collection[str]) -> dict[str, None]:
        locks.take_turns(f"{prefix} {each}" for each in codes)
        return {}

    look_up(("turn", prefix), code, take)


def _deferring() -> "Batch | None":
    """Within a handler's own savepoint nothing is put off, since we would not learn that it was rolled back."""
    batch = _current.get()
    return batch if batch and len(connection.savepoint_ids) == batch.depth else None


@dataclass(slots=True)
class _Pending:
    """What has not been written yet."""

    rows: list[Model] = field(default_factory=list)
    changes: list[tuple[Model, tuple[str, ...]]] = field(default_factory=list)
    items: list[tuple[Callable[[list[Any]], object], Any]] = field(default_factory=list)
    tables: set[str] = field(default_factory=set)

    def take_over(self, later: "_Pending") -> None:
        self.rows += later.rows
        self.changes += later.changes
        self.items += later.items
        self.tables |= later.tables

    def write(self) -> None:
        bulk.insert(self.rows)
        by_fields = defaultdict(list)
        for row, fields in self.changes:
            by_fields[type(row), fields].append(row)
        for (_model, fields), rows in by_fields.items():
            bulk.update(rows, fields)
        by_writer = defaultdict(list)
        for write, item in self.items:
            by_writer[write].append(item)
        for write, items in by_writer.items():
            write(items)


@dataclass(frozen=True, slots=True)
class _Answers:
    by_key: Mapping[str, Any]
    tables: set[str]  # Those that they were read from.


class Batch:
    def __init__(self, resources: Collection[str], document_ids: Collection[str]) -> None:
        self.depth = len(connection.savepoint_ids)
        self._key_sets = (frozenset(resources), frozenset(document_ids))
        self._earlier, self._present = _Pending(), _Pending()  # Of the files before, and of the one being decided.
        self._keys: Collection[str] = ()
        self._has_savepoint = self._is_writing = False
        self._answers: dict[tuple[Hashable, int], _Answers] = {}
        self._tables_read: set[str] = set()
        # What makes an answer stale: a row put off by a file with that key, or any other write to one of its tables.
        self._touched: defaultdict[str, set[str]] = defaultdict(set)
        self._written: set[str] = set()

    @contextmanager
    def file(self, keys: Collection[str]) -> Iterator[None]:
        """Like `transaction.atomic`, for a file with these resources and this ID, but free while all is put off."""
        self._keys = keys
        try:
            yield
        except Exception:
            self._present = _Pending()
            if self._has_savepoint and not connection.needs_rollback:
                self._answers.clear()  # They may rest on rows and turns that are gone now.
                self._end_savepoint("ROLLBACK TO SAVEPOINT batch_file", "RELEASE SAVEPOINT batch_file")
            raise
        self._earlier.take_over(self._present)
        self._present = _Pending()
        if self._has_savepoint:
            self._end_savepoint("RELEASE SAVEPOINT batch_file")

    def insert(self, rows: Collection[Model]) -> None:
        self._present.rows += rows
        self._touch({row._meta.db_table for row in rows})

    def update(self, row: Model, fields: tuple[str, ...]) -> None:
        self._present.changes.append((row, fields))
        self._touch({row._meta.db_table})

    def write_with(self, write: Callable[[list[Any]], object], item: Any, model: type[Model]) -> None:
        self._present.items.append((write, item))
        self._touch({model._meta.db_table})

    def _touch(self, tables: set[str]) -> None:
        self._present.tables |= tables
        for table in tables:
            self._touched[table].update(self._keys)

    def look_up(self, question: Hashable, key: str, load: Callable[[Collection[str]], Mapping[str, Any]]) -> Any:
        place = next((place for place, keys in enumerate(self._key_sets) if key in keys), None)
        if place is None:
            return load([key]).get(key)
        answers = self._answers.get((question, place))
        if answers is None:
            before, self._tables_read = self._tables_read, set()
            answers = self._answers[question, place] = _Answers(load(self._key_sets[place]), self._tables_read)
            self._tables_read = before | answers.tables
        elif any(table in self._written or key in self._touched[table] for table in answers.tables):
            return load([key]).get(key)
        return answers.by_key.get(key)

    def before_statement(self, execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
        if not self._is_writing:
            tables = set(_TABLE.findall(sql)) - {locks.TABLE}
            if _READS.match(sql) or locks.TABLE in sql:
                self._tables_read |= tables
                if tables & self._present.tables:
                    self._write_all()
                elif tables & self._earlier.tables:
                    self._write_earlier()
            else:
                self._written |= tables
                self._write_all()
        return execute(sql, *arguments)

    def _write_earlier(self) -> None:
        with self._writing():
            self._earlier.write()
        self._earlier = _Pending()

    def _write_all(self) -> None:
        self._write_earlier()
        with self._writing(), connection.cursor() as cursor:
            if not self._has_savepoint:
                cursor.execute("SAVEPOINT batch_file")
                self._has_savepoint = True
            self._present.write()
        self._present = _Pending()

    def _end_savepoint(self, *statements: str) -> None:
        self._has_savepoint = False
        with self._writing(), connection.cursor() as cursor:
            for statement in statements:
                cursor.execute(statement)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        self._is_writing = True
        try:
            yield
        finally:
            self._is_writing = False

    def finish(self) -> None:
        self._write_earlier()


@contextmanager
def together(resources: Collection[str], document_ids: Collection[str]) -> Iterator[Batch]:
    """Within a transaction, which the caller rolls back whole if anything but a file's verdict is raised."""
    batch = Batch(resources, document_ids)
    token = _current.set(batch)
    try:
        with connection.execute_wrapper(batch.before_statement):
            yield batch
    finally:
        _current.reset(token)
    batch.finish()
