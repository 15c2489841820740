"""The quarter-hour grid's columns: from stored values to text, and from what a clerk typed back to values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.translation import gettext as _

from activation.measures import quantity
from rd2portal.market.errors import Refused
from rd2portal.web.forms import parse_quantity

_LONGEST_NUMBER = 40
LONGEST_TEXT = 512


def read_quantity(text: str, unit: str) -> Decimal:
    """A number as typed or as a spreadsheet shows it. A unit behind it is converted, and must fit."""
    try:
        return quantity(parse_quantity(text if len(text) < _LONGEST_NUMBER else "", unit))
    except Refused as refusal:
        raise ValidationError(str(refusal)) from refusal


def write_quantity(value: Decimal | None) -> str:
    """Without thousands separators, which would make 1.500 ambiguous."""
    return "" if value is None else f"{value.normalize():f}".replace(".", ",")


@dataclass(kw_only=True)
class Column:
    kind: str  # number, choice, text or fixed.
    name: str
    label: str
    texts: list[str]
    unit: str = ""
    choices: Sequence[tuple[str, str]] = ()
    data: dict[str, str] = field(default_factory=dict)  # For grid.js.
    errors: dict[int, str] = field(default_factory=dict)  # By row.
    warnings: dict[int, str] = field(default_factory=dict)

    def take(self, posted: QueryDict) -> bool:
        """Replace the texts with the posted ones, if there is one for each row."""
        texts = [text for cell in posted.getlist(self.name) for text in cell.split("\n")]  # grid.js joins them.
        complete = len(texts) == len(self.texts)
        if complete:
            self.texts = [text.strip() for text in texts]
        return complete or self.kind == "fixed"

    def numbers(self) -> list[Decimal | None]:
        """None for an empty cell and for a faulty one, which gets its error."""
        values: list[Decimal | None] = [None] * len(self.texts)
        for row, text in enumerate(self.texts):
            try:
                values[row] = read_quantity(text, self.unit) if text else None
            except ValidationError as error:
                self.errors[row] = error.messages[0]
        return values

    def words(self) -> list[str]:
        allowed = {"", *dict(self.choices)}
        for row, text in enumerate(self.texts):
            if self.kind == "choice" and text not in allowed:
                self.errors[row] = _("Bitte aus der Liste wählen.")
            elif len(text) > LONGEST_TEXT or not text.replace("\xa0", " ").isprintable():
                self.errors[row] = _("Bitte höchstens %(n)d druckbare Zeichen eingeben.") % {"n": LONGEST_TEXT}
        return self.texts

    def cell_id(self, row: int) -> str:
        return f"{self.name}-{row + 1}"


def rows(times: Sequence[str], columns: Sequence[Column]) -> Iterator[dict[str, Any]]:
    for row, time in enumerate(times):
        cells = [
            {
                "column": column,
                "id": column.cell_id(row),
                "text": column.texts[row],
                "error": column.errors.get(row),
                "warning": column.warnings.get(row),
            }
            for column in columns
        ]
        yield {"time": time, "position": row + 1, "cells": cells}
