"""Text search that forgives how a clerk spells, and that an ordinary index serves where it can."""

import unicodedata
from functools import reduce
from operator import or_
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

_Model = TypeVar("_Model", bound=Model)
_UMLAUTS = {"Ä": "AE", "Ö": "OE", "Ü": "UE"}


def spellings(text: str) -> list[str]:
    """As typed and in capitals, as the market's names have it (MUELLER_NORD), and without spaces, as its IDs do."""
    capitals = unicodedata.normalize("NFC", text).upper()
    spelt_out = unicodedata.normalize("NFKD", capitals.translate(str.maketrans(_UMLAUTS)))
    words = "".join(letter for letter in spelt_out if not unicodedata.combining(letter)).split()
    found = (text, "".join(text.split()), capitals, " ".join(words), "_".join(words), "".join(words))
    return [spelling for spelling in dict.fromkeys(found) if spelling] or [text]


def contains(field: str, text: str) -> Q:
    """In any spelling and letter case, for short tables. SQLite knows no capital of an umlaut, so both are tried."""
    with_umlauts = text.upper()
    for umlaut, spelt_out in _UMLAUTS.items():
        with_umlauts = with_umlauts.replace(spelt_out, umlaut)
    tried = [*spellings(text), with_umlauts, with_umlauts.lower(), with_umlauts.title()]
    return reduce(or_, (Q(**{f"{field}__icontains": spelling}) for spelling in dict.fromkeys(tried)))


def _ranges(field: str, text: str) -> list[Q]:
    """One for each spelling. Ranges, since SQLite and PostgreSQL both pass over a plain index for LIKE."""
    return [
        Q(**{f"{field}__gte": prefix, f"{field}__lt": f"{prefix}\U0010ffff", f"{field}__startswith": prefix})
        for prefix in spellings(text)
    ]


def starts_with(field: str, text: str) -> Q:
    return reduce(or_, _ranges(field, text))


def prefix_matches(rows: QuerySet[_Model], field: str, text: str, limit: int) -> list[_Model]:
    """The last matches in the index's order, so that a prefix that every row has costs no more than a rare one."""
    return [row for within in _ranges(field, text) for row in rows.filter(within).order_by(f"-{field}")[:limit]]
