"""Units as people write them beside a number or in a heading, and converting between them."""

import re
from decimal import Decimal

# Each unit that the formats use, with the units that convert to it and what one of them is worth.
_FAMILIES: dict[str, dict[str, str]] = {
    "MW": {"MW": "1", "kW": "0.001", "W": "0.000001", "GW": "1000"},
    "MWh": {"MWh": "1", "kWh": "0.001", "GWh": "1000"},
    "MW/min": {"MW/min": "1", "kW/min": "0.001"},
    "%": {"%": "1"},
    "%/min": {"%/min": "1"},
    "min": {"min": "1", "h": "60"},
    "m": {"m": "1"},
    "°": {"°": "1"},
    "€": {"€": "1"},
    "€/h": {"€/h": "1"},
    "€/MWh": {"€/MWh": "1", "ct/kWh": "10", "€/kWh": "1000"},
}
_WORDS = {
    "MW": "MWp MWel Megawatt",
    "kW": "kWp kWel kWpeak Kilowatt",
    "W": "Wp Watt",
    "GW": "Gigawatt",
    "%": "Prozent percent",
    "min": "min. Minute Minuten minutes",
    "h": "Std Std. Stunde Stunden hours",
    "m": "Meter",
    "°": "Grad",
    "€": "EUR Euro",
    "€/h": "EUR/h",
    "€/MWh": "EUR/MWh Euro/MWh",
    "€/kWh": "EUR/kWh",
    "ct/kWh": "Cent/kWh",
}
_FAMILY_OF = {unit: base for base, family in _FAMILIES.items() for unit in family}
_BY_SPELLING = {word.lower(): unit for unit in _FAMILY_OF for word in (unit, *_WORDS.get(unit, "").split())}
_ANY = "|".join(map(re.escape, sorted(_BY_SPELLING, key=len, reverse=True)))
_ALONE = re.compile(rf"[\[(]?\s*(?:in\s+)?[\[(]?({_ANY})\s*[\])]?", re.IGNORECASE)
_AFTER_NUMBER = re.compile(rf"(.*\d)\s*({_ANY})", re.IGNORECASE)
_BEFORE_NUMBER = re.compile(rf"({_ANY})\s+([-+\d].*)", re.IGNORECASE)
_IN_BRACKETS = re.compile(rf"(?:\bin\s+)?[\[(]\s*(?:in\s+)?({_ANY})\s*[\])]", re.IGNORECASE)
_AT_THE_END = re.compile(rf"(?:[\s_]in[\s_]|(?<![\d\s])(?:\s*[/,:]\s*|[\s_-]+))({_ANY})$", re.IGNORECASE)
_IN_A_SENTENCE = re.compile(rf"(?:\bin\s+|[\[(]|\bEinheit:?\s+|\bunit:?\s+)({_ANY})(?![\w/-])", re.IGNORECASE)


def _unit(spelling: str) -> str:
    return _BY_SPELLING.get(spelling.lower(), "")


def named(text: str) -> str:
    """The unit that a text such as "kW", "[KW]" or "in Kilowatt" names; empty if it says anything else."""
    found = _ALONE.fullmatch(text.strip())
    return _unit(found[1]) if found else ""


def split_number(text: str) -> tuple[str, str]:
    """The digits and the unit of "1,5 MW"."""
    if found := _AFTER_NUMBER.fullmatch(text):
        return found[1], _unit(found[2])
    if found := _BEFORE_NUMBER.fullmatch(text):
        return found[2], _unit(found[1])
    return text, ""


def split_heading(text: str) -> tuple[str, str]:
    """The name and the unit of "Leistung [kW]", "Leistung in kW" or "Leistung/kW"."""
    if found := _IN_BRACKETS.search(text) or _AT_THE_END.search(text):
        return (text[: found.start()] + text[found.end() :]).strip(), _unit(found[1])
    return text, ""


def mentioned(text: str) -> list[str]:
    """The units that a sentence declares, as "Alle Angaben in kW" does and "Anlagen ab 100 kW" does not."""
    return [_unit(spelling) for spelling in _IN_A_SENTENCE.findall(text)]


def family(unit: str) -> list[str]:
    """The units that measure the same as this one, itself among them."""
    unit = named(unit) or unit
    return list(_FAMILIES[_FAMILY_OF[unit]]) if unit in _FAMILY_OF else [unit]


def convert(number: Decimal, stated: str, wanted: str) -> Decimal | None:
    """None where the two units measure different things."""
    wanted = named(wanted) or wanted
    if stated == wanted:
        return number
    if stated not in family(wanted):
        return None
    worth = _FAMILIES[_FAMILY_OF[wanted]]
    exact = number * Decimal(worth[stated]) / Decimal(worth[wanted])
    return Decimal(f"{exact.normalize():f}")
