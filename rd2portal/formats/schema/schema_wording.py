"""Turns libxml2's schema messages into rules, and into words for what was expected."""

import re
from collections.abc import Callable

from rd2portal.formats.findings import Rule
from rd2portal.formats.schema import schema_rules
from rd2portal.formats.text import Text

_LIMITS = {
    "length": (schema_rules.LENGTH, Text("genau {limit} Zeichen", "exactly {limit} characters")),
    "minLength": (schema_rules.LENGTH, Text("mindestens {limit} Zeichen", "at least {limit} characters")),
    "maxLength": (schema_rules.LENGTH, Text("höchstens {limit} Zeichen", "at most {limit} characters")),
    "totalDigits": (schema_rules.LENGTH, Text("höchstens {limit} Ziffern", "at most {limit} digits")),
    "fractionDigits": (schema_rules.LENGTH, Text("höchstens {limit} Nachkommastellen", "at most {limit} decimals")),
    "minInclusive": (schema_rules.RANGE, Text("mindestens {limit}", "at least {limit}")),
    "maxInclusive": (schema_rules.RANGE, Text("höchstens {limit}", "at most {limit}")),
    "minExclusive": (schema_rules.RANGE, Text("mehr als {limit}", "more than {limit}")),
    "maxExclusive": (schema_rules.RANGE, Text("weniger als {limit}", "less than {limit}")),
}
_INSTANT = Text("ein Zeitpunkt in UTC wie 2027-03-31T22:00:00Z", "a UTC time such as 2027-03-31T22:00:00Z")
_NUMBER = Text("eine Zahl mit Dezimalpunkt, ohne Tausendertrennzeichen", "a number with a decimal point, ungrouped")


def _counting(most: int) -> Text:
    return Text(f"eine Zahl von 1 bis {most} ohne führende Null", f"a number from 1 to {most} without a leading zero")


# What a pattern asks for, recognised by the pattern's own text with [0-9] read as \d. Unknown patterns are quoted.
_PATTERNS = {
    r"\(?20.*Z/.*": Text(
        "ein Zeitraum in UTC wie 2027-03-31T22:00Z/2027-04-01T22:00Z",
        "a UTC period such as 2027-03-31T22:00Z/2027-04-01T22:00Z",
    ),
    r"20.*T.*:.*:.*Z": _INSTANT,
    r"20.*T.*Z": Text("ein Zeitpunkt in UTC wie 2027-03-31T22:00Z", "a UTC time such as 2027-03-31T22:00Z"),
    r"20.*-.*": Text("ein Datum wie 2027-04-01", "a date such as 2027-04-01"),
    r"\(\[01\].*Z": Text("eine Uhrzeit in UTC wie 22:00:00Z", "a UTC time of day such as 22:00:00Z"),
    r"\\d\{(?P<count>\d+)\}": Text("genau {count} Ziffern", "exactly {count} digits"),
    r"\\d\{[01],(?P<whole>\d+)\}\(\\\.\\d\{1,(?P<places>\d+)\}\)\?": Text(
        "eine Zahl ohne Vorzeichen mit höchstens {whole} Stellen vor und {places} nach dem Dezimalpunkt",
        "an unsigned number with at most {whole} digits before and {places} after the decimal point",
    ),
    r"-\?.*": Text(
        "ein Betrag mit höchstens 6 Stellen vor und 2 nach dem Dezimalpunkt",
        "an amount with at most 6 digits before and 2 after the decimal point",
    ),
    r"100\\\.000\|.*": Text(
        "ein Prozentwert von 0.000 bis 100.000 mit genau drei Nachkommastellen",
        "a percentage from 0.000 to 100.000 with exactly three decimals",
    ),
    r"100\|\[1-9\].*": _counting(100),
    r"\[1-9\]\\d(\?\\d\?|\{0,2\})": _counting(999),
    r"\[1-9\]\(?\\d\)?\{0,5\}": _counting(999_999),
    r"\(?\[A-Z0-9.*_.*\]\*\)?": Text(
        "ein Name aus A bis Z, Ziffern, _, - und +, ohne Leerzeichen, Umlaute und Kleinbuchstaben",
        "a name of A to Z, digits, _, - and +, without spaces, umlauts or small letters",
    ),
    r"DE\\d\{11\}.*": Text(
        "eine Messlokations-ID mit 33 Zeichen: DE, 11 Ziffern, 20 Großbuchstaben oder Ziffern",
        "a metering location's ID of 33 characters: DE, 11 digits, 20 capitals or digits",
    ),
    r"E\[1-4\].*": Text(
        "ein EEG-Anlagenschlüssel mit 33 Zeichen: E, Regelzone 1 bis 4, sechs Ziffern, 25 weitere Zeichen",
        "an EEG plant key of 33 characters: E, control area 1 to 4, six digits, 25 more characters",
    ),
    r"S\[.*\]E\\d\{12\}": Text(
        "eine MaStR-Nummer: SEE, SVE oder SSE und 12 Ziffern", "a MaStR number: SEE, SVE or SSE and 12 digits"
    ),
    r"\[?(?P<first>[A-D]+)\]?\[A-Z,?\\d\]\{9\}\\d(\{1\})?": Text(
        "eine Ressourcen-ID mit 11 Zeichen: {first}, neun Großbuchstaben oder Ziffern, Prüfziffer",
        "a resource ID of 11 characters: {first}, nine capitals or digits, check digit",
    ),
    r"(?P<pattern>.*)": Text("ein Wert nach dem Muster {pattern}", "a value matching {pattern}"),
}
# What an unreadable value should have been, guessed from how it looks, since libxml2 names only the derived type.
_LOOKS = {
    r"\d{1,4}[-./]\d\d?[-./]\d.*": _INSTANT,
    r"[-+]?\d[\d\s]*[.,][\d.,\s]*": _NUMBER,
    r"\s*": Text("ein Wert, der nicht leer ist", "a value that is not empty"),
    r".*": Text("ein Wert des Typs, den das Schema hier verlangt", "a value of the type that the schema requires"),
}

Wording = tuple[Rule, Text | str]


def expected_elements(message: str) -> list[str]:
    """The tags that a message lists as expected. A required one comes last."""
    listed = re.search(r"Expected is (?:one of )?\( (.*) \)", message)
    return listed[1].split(", ") if listed else []


def word_value_fault(message: str, value: str) -> Wording | None:
    """The rule and expectation for a message about a value; None for other messages."""
    for pattern, word in _VALUE_MESSAGES:
        if match := re.fullmatch(pattern, message.removesuffix("."), re.DOTALL):
            return word(match, value)
    return None


def word_pattern(pattern: str) -> Text:
    return _describe(pattern.replace("[0-9]", r"\d").replace(r"[\d]", r"\d"), _PATTERNS)


def _describe(text: str, descriptions: dict[str, Text]) -> Text:
    matches = ((re.fullmatch(pattern, text, re.DOTALL), words) for pattern, words in descriptions.items())
    return next(words.format(**match.groupdict()) for match, words in matches if match)


def _limit(match: re.Match[str], _value: str) -> Wording:
    broken, words = _LIMITS[match[1]]
    return broken, words.format(limit=match[2])


_VALUE_MESSAGES: list[tuple[str, Callable[[re.Match[str], str], Wording]]] = [
    (r"\[facet 'enumeration'\].* the set \{(.*)\}", lambda match, _: (schema_rules.CODE, match[1].replace("'", ""))),
    (
        r"\[facet 'pattern'\].* the pattern '(.*)'",
        lambda match, _: (schema_rules.SHAPE, word_pattern(match[1])),
    ),
    (rf"\[facet '({'|'.join(_LIMITS)})'\].*'([^']*)'\)?", _limit),
    (r"The .* the fixed value constraint '(.*)'", lambda match, _: (schema_rules.CODE, match[1])),
    (r"'.*' is not a valid value of the .*", lambda _, value: (schema_rules.SHAPE, _describe(value, _LOOKS))),
]
