"""Writing many rows in few statements. Django's `bulk_create` and `bulk_update` take several times as long a row."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Field, Model

# The drivers take such values of such fields as they are.
_NATIVE = (str, int, bytes)
_PLAIN = {"CharField", "TextField", "BooleanField", "BinaryField", "ForeignKey", "OneToOneField"}
_VALUES_AT_ONCE = 30_000  # SQLite takes 32,766.


def insert(rows: Iterable[Model]) -> None:
    """Insert rows of any models, each model's in their order. A row may refer to an unsaved one before it."""
    waiting = list(rows)
    while waiting:
        ready: defaultdict[type[Model], list[Model]] = defaultdict(list)
        later, blocked = [], set()
        for row in waiting:
            if type(row) in blocked or not _take_keys(row):
                blocked.add(type(row))
                later.append(row)
            else:
                ready[type(row)].append(row)
        if not ready:
            raise ValueError(f"{later[0]!r} refers to a row that is never saved.")
        for model, group in ready.items():
            _insert(model, group)
        waiting = later


def update(rows: Sequence[Model], names: Sequence[str]) -> None:
    """Write these fields of stored rows of one model."""
    connection, meta = connections[DEFAULT_DB_ALIAS], rows[0]._meta
    fields: list[Any] = [meta.pk, *map(meta.get_field, names)]
    quote = connection.ops.quote_name
    key, *values = (_typed(f"new.column{place}", field, connection) for place, field in enumerate(fields, 1))
    changes = ", ".join(f"{quote(field.column)} = {value}" for field, value in zip(fields[1:], values, strict=True))
    table = quote(meta.db_table)
    for _chunk, marks, parameters in _chunks(rows, fields, connection):
        with connection.cursor() as cursor:
            cursor.execute(
                f"UPDATE {table} SET {changes} FROM (VALUES {marks}) AS new "
                f"WHERE {table}.{quote(fields[0].column)} = {key}",
                parameters,
            )


def _typed(column: str, field: Field, connection: BaseDatabaseWrapper) -> str:
    """PostgreSQL cannot tell the types in a list of values. Text needs no cast, which would silently cut it."""
    if connection.vendor != "postgresql" or field.get_internal_type() == "CharField":
        return column
    return f"CAST({column} AS {field.cast_db_type(connection)})"


@cache
def _relations(model: type[Model]) -> list[Any]:
    return [field for field in model._meta.concrete_fields if field.is_relation]


def _take_keys(row: Model) -> bool:
    """Copy the keys of the objects that a row refers to; False while one of them has none."""
    for field in _relations(type(row)):
        if row.__dict__[field.attname] is None and (target := field.get_cached_value(row, None)) is not None:
            if target.pk is None:
                return False
            row.__dict__[field.attname] = target.pk
    return True


def _insert(model: type[Model], rows: list[Model]) -> None:
    connection, meta = connections[DEFAULT_DB_ALIAS], model._meta
    fields = [field for field in meta.concrete_fields if field is not meta.auto_field and not field.generated]
    quote = connection.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    for chunk, marks, parameters in _chunks(rows, fields, connection):
        statement = f"INSERT INTO {quote(meta.db_table)} ({columns}) VALUES {marks}"
        with connection.cursor() as cursor:
            if meta.auto_field:
                cursor.execute(f"{statement} RETURNING {quote(str(meta.auto_field.column))}", parameters)
                for row, (key,) in zip(chunk, sorted(cursor.fetchall()), strict=True):  # Keys rise with the rows.
                    row.pk = key
            else:
                cursor.execute(statement, parameters)
    for row in rows:
        row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS


def _chunks(
    rows: Sequence[Model], fields: Sequence[Field], connection: BaseDatabaseWrapper
) -> Iterator[tuple[Sequence[Model], str, list[Any]]]:
    """As many rows as one statement takes, with their placeholders and values."""
    size, marks = _VALUES_AT_ONCE // len(fields), f"({', '.join(['%s'] * len(fields))})"
    columns = [(field, _is_plain(field)) for field in fields]
    for start in range(0, len(rows), size):
        chunk, parameters = rows[start : start + size], []
        for row in chunk:
            for field, is_plain in columns:
                value = getattr(row, field.attname)
                as_it_is = value is None or (is_plain and isinstance(value, _NATIVE))
                parameters.append(value if as_it_is else field.get_db_prep_save(value, connection))
        yield chunk, ", ".join([marks] * len(chunk)), parameters


def _is_plain(field: Field) -> bool:
    kind = field.get_internal_type()
    return kind in _PLAIN or kind.endswith(("IntegerField", "AutoField"))
