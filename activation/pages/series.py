"""Curves and schedules for reading: a sentence, a chart, and a table with one row for each run of equal values."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby, zip_longest
from typing import Any

from django.utils.translation import gettext as _

from activation.curves import Curve, Transfer
from activation.measures import measures_in
from activation.pages import clock
from activation.timeline import folding
from activation.timeline.folding import Cell
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import idle_quantity
from rd2portal.formats.codes import CodeList
from rd2portal.formats.days import QUARTER_HOUR, midnight
from rd2portal.market.wording import say
from rd2portal.web import display

Values = Sequence[Decimal | None]


@dataclass(frozen=True, slots=True, kw_only=True)
class Run:
    span: str
    ordered: str
    confirmed: str
    remark: str
    deviates: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class Panel:
    """One direction: what was ordered, what was confirmed, or both."""

    title: str
    has_order: bool
    has_answer: bool
    chart: "Chart"
    runs: list[Run]
    reasons: list[str]


@dataclass(frozen=True, slots=True)
class Chart:
    title: str
    data: str  # JSON for chart.js.
    legend: list[tuple[str, str]]


def word(code: str, code_list: CodeList) -> str:
    return say(code_list[code]) if code in code_list else code


def mode_title(business_type: str, unit: str, direction: str) -> str:
    directions = codes.DIRECTIONS_BY_BUSINESS_TYPE.get(business_type, codes.DIRECTIONS)
    return _("%(kind)s in %(unit)s: %(direction)s") % {
        "kind": word(business_type, codes.BUSINESS_TYPES),
        "unit": word(unit, codes.UNITS),
        "direction": word(direction, directions),
    }


def title_of(curve: Curve) -> str:
    return mode_title(curve.business_type, curve.unit, curve.direction)


def amount(curve: Curve, value: Decimal) -> str:
    """A delta carries its sign, and a set point for consumption says so."""
    text = f"{display.number(value)}\xa0{word(curve.unit, codes.UNITS)}"
    if curve.business_type == codes.DELTA:
        sign = "+" if curve.direction == codes.UP else "−"
        return f"{sign}{text}" if value else text
    return text if curve.direction == codes.UP else _("%(amount)s Verbrauch") % {"amount": text}


def instruction(curve: Curve, value: Decimal, reason: str | None) -> str:
    if reason is None:
        return _("%(amount)s, ohne Maßnahme") % {"amount": amount(curve, value)}
    if curve.business_type == codes.DELTA or reason not in codes.ORDER_REASONS:
        return f"{amount(curve, value)} ({word(reason, codes.INTERVAL_REASONS)})"
    wording = {
        codes.AT_MOST: _("höchstens %(amount)s"),
        codes.AT_LEAST: _("mindestens %(amount)s"),
        codes.FIXED: _("genau %(amount)s"),
    }
    return wording.get(reason, "%(amount)s") % {"amount": amount(curve, value)}


def sentences(day: date, curves: Sequence[Curve]) -> list[str]:
    """An order's measures, such as "10:00–12:30 höchstens 30 %"."""
    return [
        f"{clock.span(measure.start, measure.end)} {instruction(curve, measure.value, measure.reason)}"
        for curve in curves
        for measure in measures_in(curve, day)
    ]


def measured(curve: Curve) -> list[Decimal | None]:
    """An order's values, with None where there is no measure."""
    marks = curve.marks
    return [value if position in marks else None for position, value in enumerate(curve.quantities, 1)]


def _answered(confirmed: Curve, ordered: Curve | None) -> list[Decimal | None]:
    idle, marks = idle_quantity(confirmed.business_type), confirmed.marks | (ordered.marks if ordered else {})
    return [value if value != idle or place in marks else None for place, value in enumerate(confirmed.quantities, 1)]


def chart(day: date, ordered: Curve | None, confirmed: Curve | None, rated_power: Decimal | None = None) -> Chart:
    lead = ordered or confirmed
    assert lead
    lines: list[tuple[str, str, Values]] = [("ordered", _("angefordert"), measured(ordered))] if ordered else []
    if confirmed and (confirmed.business_type, confirmed.unit) == (lead.business_type, lead.unit):
        lines.append(("confirmed", _("bestätigt"), _answered(confirmed, ordered)))
    times = clock.labels(day)
    data = {
        "times": times,
        "unit": word(lead.unit, codes.UNITS),
        "ceiling": 100 if lead.unit == codes.PERCENT else rated_power,
        "lines": [
            {"kind": kind, "label": label, "values": [*values, *[None] * len(times)][: len(times)]}
            for kind, label, values in lines
        ],
    }
    return Chart(title_of(lead), json.dumps(data, default=float), [line[:2] for line in lines])


def panels(
    day: date, ordered: Sequence[Curve], confirmed: Sequence[Curve], rated_power: Decimal | None = None
) -> Iterator[Panel]:
    answers = list(confirmed)
    pairs: list[tuple[Curve | None, Curve | None]] = []
    for curve in ordered:
        fitting = [place for place, answer in enumerate(answers) if answer.direction == curve.direction]
        pairs.append((curve, answers.pop(fitting[0]) if fitting else None))
    for order, answer in [*pairs, *((None, answer) for answer in answers)]:
        drawing = chart(day, order, answer, rated_power)
        reasons = [reason for curve in (order, answer) if curve for reason in curve.reasons]
        yield Panel(
            title=drawing.title,
            has_order=order is not None,
            has_answer=answer is not None,
            chart=drawing,
            runs=list(_runs(day, order, answer, rated_power)),
            reasons=[_remark(reason.code, reason.text, codes.SERIES_REASONS) for reason in reasons],
        )


def _remark(code: str, text: str | None, code_list: CodeList) -> str:
    return ": ".join(filter(None, (display.meaning(code, code_list), text)))


def _spans(day: date, rows: Any) -> Iterator[tuple[str, Any]]:
    start = midnight(day)
    for row, run in groupby(rows):
        end = start + len(list(run)) * QUARTER_HOUR
        yield clock.span(start, end), row
        start = end


def _runs(day: date, order: Curve | None, answer: Curve | None, rated_power: Decimal | None) -> Iterator[Run]:
    remarks = defaultdict(list)
    if answer:
        for reason in answer.interval_reasons:
            remarks[reason.position].append(_remark(reason.code, reason.text, codes.INTERVAL_REASONS))
    marks = order.marks if order else {}
    values = zip_longest(order.quantities if order else (), _answered(answer, order) if answer else ())
    rows = ((*pair, marks.get(place), remarks[place]) for place, pair in enumerate(values, 1))
    for span, (asked, given, mark, notes) in _spans(day, rows):
        ordered = confirmed = ""
        deviates = False
        if order and asked is not None and (mark or asked != idle_quantity(order.business_type)):
            ordered = instruction(order, asked, mark)
        if answer and given is not None:
            confirmed = amount(answer, given)
            if order and asked is not None:
                cells = Cell(order.business_type, order.unit, asked), Cell(answer.business_type, answer.unit, given)
                deviates = folding.deviates(*cells, lambda: rated_power)
        if ordered or confirmed:
            yield Run(span=span, ordered=ordered, confirmed=confirmed, remark="; ".join(notes), deviates=deviates)


def transfer_runs(day: date, transfers: Sequence[Transfer]) -> list[tuple[Transfer, list[tuple[str, Decimal]]]]:
    return [(transfer, [run for run in _spans(day, transfer.quantities) if run[1]]) for transfer in transfers]
