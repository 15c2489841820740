"""How plain values are spelt in XML. Both directions raise ValueError for what they cannot do."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from rd2portal.formats.elements.lexical import read_instant, write_instant


@dataclass(frozen=True, slots=True)
class Kind:
    parse: Callable[[str], Any]
    render: Callable[[Any], str] = str


def code(allowed: Collection[str]) -> Kind:
    """A token that is written only if the version knows it."""

    def render(value: str) -> str:
        if value not in allowed:
            raise ValueError(value)
        return str(value)

    return Kind(str.strip, render)


def decimal(places: int = 0) -> Kind:
    """A number written with at least so many decimals, and with more only where it would otherwise be rounded."""

    def render(value: Decimal) -> str:
        number = Decimal(value)
        if not number.is_finite():
            raise ValueError(value)
        whole, _, fraction = format(number or Decimal(0), "f").partition(".")
        fraction = fraction.rstrip("0").ljust(places, "0")
        return f"{whole}.{fraction}" if fraction else whole

    return Kind(Decimal, render)


STRING = Kind(str)
TOKEN = Kind(str.strip)
INTEGER = Kind(int)
INSTANT = Kind(read_instant, write_instant)
DAY = Kind(lambda text: date.fromisoformat(text.strip()[:10]), date.isoformat)  # A time zone may follow the day.
YES_NO = Kind(lambda text: text.strip() == "A01", lambda value: "A01" if value else "A02")
