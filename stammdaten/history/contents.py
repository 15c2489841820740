"""What a report's value holds, however deep within it: words to find it by, and partners."""

import re
from collections.abc import Iterator
from typing import Any

from rd2portal.formats.findings import FieldPath
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten.usage import walk

KEYWORD_LENGTH = 40
_SEARCHED = ("code", "mastr_number", "plant_code", "eeg_keys", "metering_locations")
_WORD = re.compile(r"[^\W_]+")
# The role that each field's partner has to have.
_ROLES = {
    "connecting_operator": Role.GRID_OPERATOR,
    "instructing_operator": Role.GRID_OPERATOR,
    "clustering_operator": Role.GRID_OPERATOR,
    "dispatch_agent": Role.DISPATCH_AGENT,
    "plant_operator": Role.PLANT_OPERATOR,
    "supplier": Role.SUPPLIER,
}


def keywords_in(code: str, value: Any) -> list[str]:
    """Each ID, and each name from each of its words on."""
    words = {code}
    for held, _path in walk(value, ()):
        for name in _SEARCHED:
            given = getattr(held, name, None) or ()
            words.update([given] if isinstance(given, str) else given)
        if plain_name := getattr(held, "name", None):
            words.update(plain_name[word.start() :] for word in _WORD.finditer(plain_name))
    return list({word.upper()[:KEYWORD_LENGTH] for word in words if len(word) > 2})


def partners_in(value: Any) -> Iterator[tuple[str, Role, FieldPath]]:
    """Each MP-ID, with the role in which it is named and its field."""
    for held, path in walk(value, ()):
        for name, role in _ROLES.items():
            if party := getattr(held, name, None):
                yield party.mp_id, role, (*path, name)
    for name in ("affected_operators", "balance_groups"):
        for index, entry in enumerate(getattr(value, name, ())):
            yield entry.operator.mp_id, Role.GRID_OPERATOR, (name, index, "operator")
    for index, party in enumerate(getattr(value, "further_operators", ())):
        yield party.mp_id, Role.GRID_OPERATOR, ("further_operators", index)
