"""Text search that an ordinary index serves."""

from functools import reduce
from operator import or_
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

_Model = TypeVar("_Model", bound=Model)


def _ranges(field: str, text: str) -> list[Q]:
    """As typed and in capitals. Ranges, since SQLite and PostgreSQL both pass over a plain index for LIKE."""
    return [
        Q(**{f"{field}__gte": prefix, f"{field}__lt": f"{prefix}\U0010ffff", f"{field}__startswith": prefix})
        for prefix in dict.fromkeys((text, text.upper()))
    ]


def starts_with(field: str, text: str) -> Q:
    return reduce(or_, _ranges(field, text))


def prefix_matches(rows: QuerySet[_Model], field: str, text: str, limit: int) -> list[_Model]:
    """The last matches in the index's order, so that a prefix that every row has costs no more than a rare one."""
    return [row for within in _ranges(field, text) for row in rows.filter(within).order_by(f"-{field}")[:limit]]
