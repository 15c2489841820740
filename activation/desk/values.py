"""The plain values that steps and choices keep as JSON."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple, Self, TypeVar

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from rd2portal.formats.days import QUARTER_HOUR, german_day, midnight
from rd2portal.formats.text import Text
from rd2portal.market.wording import say

_Value = TypeVar("_Value")


class Estimate(TextChoices):
    PLAN = "plan", _("Keine Planungsdaten: gerechnet mit der Nennleistung.")
    WEATHER = "weather", _("Ob Wind oder Sonne mehr hergeben, ist nicht gemeldet.")
    COSTS = "costs", _("Kein Kostenblatt: nach den Anlagen mit bekannten Kosten eingereiht.")
    IMPUTED = "imputed", _("Kein kalkulatorischer Preis für diesen Tag: als letzte eingereiht.")


@dataclass(frozen=True, slots=True, kw_only=True)
class Pin:
    """A clerk's word on one resource, which the proposal works around."""

    struck: bool = False
    level: Decimal | None = None  # Where it is fixed without one, it keeps what was proposed.
    note: str = ""
    by: str = ""

    def pack(self) -> dict[str, Any]:
        level = None if self.level is None else str(self.level)
        return {"struck": self.struck, "level": level, "note": self.note, "by": self.by}

    @classmethod
    def unpack(cls, packed: Mapping[str, Any]) -> Self:
        return cls(**{**packed, "level": _decimal(packed["level"])})


class Figures(NamedTuple):
    """One quarter hour of a step. Power is relief, in MW at the congestion."""

    need: Decimal
    relief: Decimal
    cost: Decimal | None  # In euros for this quarter hour, of what the step chose; None where a price is missing.
    level: Decimal | None = None  # In a measure by level, the need is what that level yields.

    @property
    def shortfall(self) -> Decimal:
        return max(self.need - self.relief, Decimal(0))


class Remark(NamedTuple):
    is_error: bool
    de: str
    en: str

    def __str__(self) -> str:
        return say(Text(self.de, self.en))


def pack_figures(figures: Mapping[datetime, Figures]) -> list[list[str | None]]:
    return [
        [start.isoformat(), end.isoformat(), *(None if value is None else str(value) for value in held)]
        for start, end, held in runs(figures)
    ]


def unpack_figures(packed: Iterable[list[Any]]) -> dict[datetime, Figures]:
    return {
        instant: Figures(Decimal(need), Decimal(relief), _decimal(cost), _decimal(level))
        for start, end, need, relief, cost, level in packed
        for instant in quarters(datetime.fromisoformat(start), datetime.fromisoformat(end))
    }


def runs(values: Mapping[datetime, _Value]) -> list[tuple[datetime, datetime, _Value]]:
    """Quarter hours in a row with equal values, each with its start and end."""
    found: list[tuple[datetime, datetime, _Value]] = []
    for instant in sorted(values):
        if found and found[-1][1:] == (instant, values[instant]):
            found[-1] = found[-1][0], instant + QUARTER_HOUR, values[instant]
        else:
            found.append((instant, instant + QUARTER_HOUR, values[instant]))
    return found


def quarters(start: datetime, end: datetime) -> Iterator[datetime]:
    return (start + index * QUARTER_HOUR for index in range((end - start) // QUARTER_HOUR))


def running_quarter(now: datetime) -> datetime:
    start = midnight(german_day(now))
    return start + (now - start) // QUARTER_HOUR * QUARTER_HOUR


def next_quarter(now: datetime) -> datetime:
    return running_quarter(now) + QUARTER_HOUR


def _decimal(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)
