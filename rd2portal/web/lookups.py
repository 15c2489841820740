"""Text search that an ordinary index serves."""

from django.db.models import Q


def starts_with(field: str, text: str) -> Q:
    """As typed or in capitals. A range, since SQLite and PostgreSQL both pass over a plain index for LIKE."""
    found = Q()
    for prefix in dict.fromkeys((text, text.upper())):
        found |= Q(**{f"{field}__gte": prefix, f"{field}__lt": f"{prefix}\U0010ffff", f"{field}__startswith": prefix})
    return found
