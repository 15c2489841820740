"""Columns that give back exactly the typed value that was reported."""

import json
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.db import models

from rd2portal.formats.parties import Party


class SpeltField(models.Field[Any, Any]):
    """A value kept as text. NULL is a value that was not reported."""

    parse: Callable[[str], Any]
    spell: Callable[[Any], str] = staticmethod(str)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.update(null=True, blank=True)
        super().__init__(*args, **kwargs)

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str | None, *_: object) -> Any:
        return None if value is None else self.parse(value)

    def to_python(self, value: Any) -> Any:
        return self.parse(value) if isinstance(value, str) else value

    def get_prep_value(self, value: Any) -> str | None:
        return value if value is None or isinstance(value, str) else self.spell(value)

    def value_to_string(self, obj: models.Model) -> Any:
        return self.get_prep_value(self.value_from_object(obj))


class NumberField(SpeltField):
    """The schemas put no bound on many numbers, and SQLite would keep a decimal as a float."""

    parse = staticmethod(Decimal)


class WholeNumberField(SpeltField):
    parse = staticmethod(int)


@lru_cache(maxsize=4096)
def _party(text: str) -> Party:
    mp_id, _, scheme = text.rpartition("/")
    return Party(mp_id, scheme)


class PartyField(SpeltField):
    """An MP-ID with its scheme. It need not be a registered partner's."""

    parse = staticmethod(_party)
    spell = staticmethod(lambda party: f"{party.mp_id}/{party.scheme}")


class TextsField(SpeltField):
    parse = staticmethod(lambda text: tuple(json.loads(text)))
    spell = staticmethod(json.dumps)


class NumbersField(SpeltField):
    parse = staticmethod(lambda text: tuple(map(Decimal, text.split())))
    spell = staticmethod(lambda numbers: " ".join(map(str, numbers)))


class PartiesField(SpeltField):
    parse = staticmethod(lambda text: tuple(map(_party, json.loads(text))))
    spell = staticmethod(lambda parties: json.dumps([PartyField.spell(party) for party in parties]))
