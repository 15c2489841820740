"""Inserting plain tuples. For the 200,000 rows of a large report, model instances would take most of the time."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import DateField, DecimalField, Field

from stammdaten.fields import NumbersField, PartiesField, SpeltField, TextsField


def insert(
    model: Any, names: Sequence[str], rows: Sequence[Sequence[Any]], *, keys: bool = False, skip_known: bool = False
) -> list[int]:
    """Each row has the values of the fields `names`; other columns stay NULL. With `keys`, returns the rows' keys."""
    if not rows:
        return []
    connection = connections[DEFAULT_DB_ALIAS]
    quote, fields = connection.ops.quote_name, [model._meta.get_field(name) for name in names]
    into = f"INSERT INTO {quote(model._meta.db_table)} ({', '.join(quote(field.column) for field in fields)}) VALUES"
    marks = f"({', '.join(['%s'] * len(fields))})"
    ending = "ON CONFLICT DO NOTHING" if skip_known else ""
    columns = zip(*rows, strict=True)
    spelt_columns = [_spelt(field, column) for field, column in zip(fields, columns, strict=True)]
    spelt = list(zip(*spelt_columns, strict=True))
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":  # One prepared statement is fastest, and a lone writer's keys have no gaps.
            cursor.executemany(f"{into} {marks} {ending}", spelt)
            if not keys:
                return []
            (last,) = cursor.execute("SELECT last_insert_rowid()").fetchone()
            return list(range(last - len(rows) + 1, last + 1))
        all_marks, values = ", ".join([marks] * len(rows)), [value for row in spelt for value in row]
        cursor.execute(f"{into} {all_marks} {ending} {'RETURNING id' if keys else ''}", values)
        return sorted(key for (key,) in cursor.fetchall()) if keys else []  # Keys rise with the rows.


def _spelt(field: "Field[Any, Any]", column: Sequence[Any]) -> Sequence[Any]:
    spell = _speller(field)
    if spell is None:
        return column
    if isinstance(field, TextsField | NumbersField | PartiesField):
        return [spell(several) if several else None for several in column]
    return [None if value is None else spell(value) for value in column]


def _speller(field: "Field[Any, Any]") -> Callable[[Any], Any] | None:
    """None where the driver takes the value as it is."""
    if isinstance(field, SpeltField):
        return field.spell
    if isinstance(field, DateField | DecimalField):  # Most rows share their few values.
        return lru_cache(partial(field.get_db_prep_save, connection=connections[DEFAULT_DB_ALIAS]))
    return None
