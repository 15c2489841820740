"""A day's quarter-hour values as the books and drafts hold them, and their compact form in the database."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from typing import Any, Self

from rd2portal.formats.activation.values import ActivationSeries, IntervalReason, Reason, Schedule
from rd2portal.formats.days import QUARTER_HOUR, midnight

Packed = dict[str, Any]


@dataclass(frozen=True, slots=True, kw_only=True)
class Curve:
    """One direction of an order or response, without what follows from the master data."""

    business_type: str
    unit: str
    direction: str
    quantities: tuple[Decimal, ...]
    interval_reasons: tuple[IntervalReason, ...] = ()  # In an order, a reason marks a quarter hour with a measure.
    reasons: tuple[Reason, ...] = ()

    @classmethod
    def of(cls, series: ActivationSeries) -> Self:
        return cls(
            business_type=series.business_type,
            unit=series.unit,
            direction=series.direction,
            quantities=series.quantities,
            interval_reasons=series.interval_reasons,
            reasons=series.reasons,
        )

    @property
    def marks(self) -> dict[int, str]:
        """The first reason code of each quarter hour that has one, by position (counted from 1)."""
        return {reason.position: reason.code for reason in reversed(self.interval_reasons)}

    def pack(self) -> Packed:
        return {
            "business_type": self.business_type,
            "unit": self.unit,
            "direction": self.direction,
            "quantities": _pack_quantities(self.quantities),
            "interval_reasons": _pack_reasons(self.interval_reasons),
            "reasons": [[reason.code, reason.text] for reason in self.reasons],
        }

    @classmethod
    def unpack(cls, packed: Packed) -> Self:
        return cls(
            business_type=packed["business_type"],
            unit=packed["unit"],
            direction=packed["direction"],
            quantities=_unpack_quantities(packed["quantities"]),
            interval_reasons=tuple(
                IntervalReason(position=position, code=code, text=text)
                for first, last, code, text in packed["interval_reasons"]
                for position in range(first, last + 1)
            ),
            reasons=tuple(Reason(code=code, text=text) for code, text in packed["reasons"]),
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Transfer:
    """A balancing schedule: megawatts that flow from the balance group `out_party` to `in_party`."""

    out_party: str
    in_party: str
    quantities: tuple[Decimal, ...]

    @classmethod
    def of(cls, schedule: Schedule) -> Self:
        return cls(out_party=schedule.out_party, in_party=schedule.in_party, quantities=schedule.quantities)

    def pack(self) -> Packed:
        return {"out_party": self.out_party, "in_party": self.in_party, "quantities": _pack_quantities(self.quantities)}

    @classmethod
    def unpack(cls, packed: Packed) -> Self:
        return cls(
            out_party=packed["out_party"],
            in_party=packed["in_party"],
            quantities=_unpack_quantities(packed["quantities"]),
        )


def span(day: date, curves: Iterable[Curve]) -> tuple[datetime, datetime] | tuple[None, None]:
    """From the first to the end of the last quarter hour for which an order has a measure."""
    positions = [reason.position for curve in curves for reason in curve.interval_reasons]
    if not positions:
        return None, None
    start = midnight(day)
    return start + (min(positions) - 1) * QUARTER_HOUR, start + max(positions) * QUARTER_HOUR


def _pack_quantities(quantities: Sequence[Decimal]) -> str:
    """Runs of equal values, such as "40*100.000 10*30.000 46*100.000"."""
    return " ".join(f"{len(list(run))}*{value:f}" for value, run in groupby(quantities))


def _unpack_quantities(packed: str) -> tuple[Decimal, ...]:
    runs = (run.split("*") for run in packed.split())
    return tuple(quantity for count, value in runs for quantity in [Decimal(value)] * int(count))


def _pack_reasons(reasons: Sequence[IntervalReason]) -> list[list[Any]]:
    """Runs of [first position, last position, code, text]."""
    runs: list[list[Any]] = []
    for reason in reasons:
        if runs and runs[-1][1:] == [reason.position - 1, reason.code, reason.text]:
            runs[-1][1] = reason.position
        else:
            runs.append([reason.position, reason.position, reason.code, reason.text])
    return runs
