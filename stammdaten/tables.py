"""Inserting plain tuples. For the 200,000 rows of a large report, model instances would take most of the time."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import DateField, DecimalField, Field

from stammdaten.fields import SpeltField

_VALUES_AT_ONCE = 30_000  # SQLite takes 32,766.


def insert(
    model: Any, names: Sequence[str], rows: Sequence[Sequence[Any]], *, keys: bool = False, skip_known: bool = False
) -> list[int]:
    """Each row has the values of the fields `names`; other columns stay NULL. With `keys`, returns the rows' keys."""
    if not rows:
        return []
    connection = connections[DEFAULT_DB_ALIAS]
    quote, fields = connection.ops.quote_name, [model._meta.get_field(name) for name in names]
    columns = ", ".join(quote(field.column) for field in fields)
    ending = " ON CONFLICT DO NOTHING" if skip_known else ""
    if keys:
        ending += " RETURNING id"
    marks, size = f"({', '.join(['%s'] * len(fields))})", _VALUES_AT_ONCE // len(fields)
    made: list[int] = []
    with connection.cursor() as cursor:
        for start in range(0, len(rows), size):
            chunk = rows[start : start + size]
            values = [value for row in chunk for value in row]
            for place, field in enumerate(fields):
                if spell := _speller(field):
                    column = values[place :: len(fields)]
                    values[place :: len(fields)] = [None if each in (None, ()) else spell(each) for each in column]
            all_marks = ", ".join([marks] * len(chunk))
            cursor.execute(f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES {all_marks}{ending}", values)
            if keys:
                made += sorted(key for (key,) in cursor.fetchall())  # Keys rise with the rows.
    return made


def _speller(field: "Field[Any, Any]") -> Callable[[Any], Any] | None:
    """None where the driver takes the value as it is."""
    if isinstance(field, SpeltField):
        return field.spell
    if isinstance(field, DateField | DecimalField):  # Most rows share their few values.
        return lru_cache(partial(field.get_db_prep_save, connection=connections[DEFAULT_DB_ALIAS]))
    return None
