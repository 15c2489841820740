"""What Excel's number formats make of a number, a date or a time."""

import re
from datetime import datetime, time, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import NamedTuple

from rd2portal.web import units
from rd2portal.web.sheets.reading.grid import Numeric

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|Standard|E[+-]0+|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?\d+(?:\.\d+)?)\]")
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')
_DIGIT = "\x00"  # Stands for a digit's place among a format's other text.
_EXCEL_DIGITS = 15  # Beyond them is binary noise or a lost ID.


class _Style(NamedTuple):
    """One section of a format."""

    layout: str  # Its text, with a mark for each digit before the decimal sign.
    least_digits: int
    decimals: tuple[int, int] | None  # At least and at most; None for all.
    factor: Decimal  # 100 for a percent format, and a thousandth for each comma at the end.
    unit: str


def numeric(value: float, number_format: str) -> Numeric:
    number = Decimal(f"{value:.{_EXCEL_DIGITS}g}")
    if not number.is_finite() or abs(number) >= 10**_EXCEL_DIGITS:
        return Numeric(f"{number:E}".replace(".", ","))
    if number_format == "General":
        return Numeric(german(number))
    style = _style(_section(number_format, number))
    exact = rounded = (number * style.factor).normalize()
    if style.decimals and abs(exact) < 10**_EXCEL_DIGITS:
        rounded = exact.quantize(Decimal(10) ** -min(style.decimals[1], 12), ROUND_HALF_UP).normalize()
    with_unit = [f"{german(each)} {style.unit}".strip() for each in (exact, rounded)]
    return Numeric(with_unit[0], with_unit[1], _shown(rounded, style))


def german(number: Decimal) -> str:
    return f"{number:f}".replace(".", ",")


def _section(number_format: str, number: Decimal) -> str:
    """Of "[>=1000]0.0,\" MW\";0\" kW\"" the part whose condition holds. Signs are ours to show, so else the first."""
    sections = _sections(number_format)
    for section in sections:
        condition = _CONDITION.search(section)
        if condition is None:
            return section
        bound = Decimal(condition[2])
        holds = {"<": number < bound, "=": number == bound, ">": number > bound}
        if any(holds[sign] for sign in condition[1]):
            return section
    return "General"


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[str]:
    tokens = _TOKEN.findall(number_format)
    return "".join("\x00" if token == ";" else token for token in tokens).split("\x00")


@lru_cache(maxsize=256)
def _style(section: str) -> _Style:
    layout, pattern = "", ""
    for token in _TOKEN.findall(section):
        if token in ("0", "#", "?", ".", ","):
            pattern += token
            if token not in ".," and "." not in pattern:
                layout += _DIGIT
        elif token.lower() in ("general", "standard", "@"):
            layout += _DIGIT
        else:
            layout += _literal(token)
    if _DIGIT not in layout:
        layout = _DIGIT + layout
    bare = _LITERALS.sub("", section)
    if re.search(r"E[+-]|[?#]/", bare, re.IGNORECASE):  # Scientific, or a fraction: the number keeps its digits.
        layout, pattern = _DIGIT + layout.rpartition(_DIGIT)[2], ""
    whole, _point, fraction = pattern.replace(",", "").partition(".")
    thousandths = len(re.findall(r",(?=,*(?:\.|$))", pattern))
    return _Style(
        layout=layout,
        least_digits=whole.count("0"),
        decimals=(fraction.count("0"), len(fraction)) if pattern else None,
        factor=Decimal(100 if "%" in bare else 1) / 1000**thousandths,
        unit=unit_in(layout.partition(_DIGIT)[0], layout.rpartition(_DIGIT)[2]),
    )


def _literal(token: str) -> str:
    if token.startswith('"'):
        return token.strip('"')
    if token.startswith("\\"):
        return token[1:]
    if token.startswith("[$"):  # A currency's sign, before the code of its country.
        return token[2:-1].partition("-")[0]
    return token if len(token) == 1 else ""  # Colours, conditions and padding show no text.


def unit_in(before: str, after: str) -> str:
    """Of the text around a number. Words behind it that are no known unit stay, so that nobody reads past them."""
    words = after.strip() if any(character.isalpha() for character in after) else ""
    return units.named(after) or units.named(before) or words


def _shown(number: Decimal, style: _Style) -> str:
    whole, _comma, fraction = german(abs(number)).partition(",")
    digits = list(whole.zfill(style.least_digits))
    fraction = fraction.ljust(style.decimals[0] if style.decimals else 0, "0")
    before, *others = style.layout.split(_DIGIT)
    text = ("," + fraction if fraction else "") + others.pop()
    for between in reversed(others):  # The places fill from the right, and the first takes all that is left.
        text = between + (digits.pop() if digits else "") + text
    return ("-" if number < 0 else "") + (before + "".join(digits) + text).strip()


def moment(value: datetime, number_format: str) -> str:
    """The date, the time or both, whichever the format shows."""
    value += timedelta(seconds=0.5)
    letters = set(_LITERALS.sub("", number_format).lower())
    if "h" in letters and not letters & {"d", "y"}:
        return f"{value:%H:%M:%S}"
    if "h" not in letters or value.time() < time(second=1):
        return f"{value:%d.%m.%Y}"
    return f"{value:%d.%m.%Y %H:%M:%S}"


def clock(since_midnight: timedelta) -> str:
    minutes, seconds = divmod(round(since_midnight.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
