"""What the ActivationDocument's codes mean."""

from rd2portal.formats.codes import CodeList
from rd2portal.formats.text import Text

ORDER, RESPONSE, UPDATE = "A96", "A41", "A42"
REDISPATCH = "A41"
DELTA, SET_POINT = "A46", "A85"
MEGAWATT, PERCENT = "MAW", "P1"
UP, DOWN = "A01", "A02"
AVAILABLE, ACTIVATED, ORDERED = "A06", "A07", "A10"
REDUCED, EXPLAINED = "A44", "A95"
FIXED, AT_MOST, AT_LEAST = "Z05", "Z09", "Z10"
GERMANY = "10YCB-GERMANY--8"

TYPES: CodeList = {
    ORDER: Text("Abruf", "Order"),
    RESPONSE: Text("Antwort", "Response"),
    UPDATE: Text("Aktualisierung der Antwort", "Response update"),
}
PROCESS_TYPES: CodeList = {
    REDISPATCH: Text("Redispatch", "Redispatch"),
    "Z01": Text("Limitierte Vermarktung", "Limited marketing"),
}
BUSINESS_TYPES: CodeList = {
    SET_POINT: Text("Sollwertvorgabe", "Set point"),
    DELTA: Text("Deltaanweisung", "Delta instruction"),
}
UNITS: CodeList = {
    PERCENT: Text("%", "%"),
    MEGAWATT: Text("MW", "MW"),
}
DIRECTIONS: CodeList = {
    UP: Text("Hoch", "Up"),
    DOWN: Text("Runter", "Down"),
}
# A generator is curtailed with A01 by set point, but with A02 by delta; so screens label by business type.
DIRECTIONS_BY_BUSINESS_TYPE: dict[str, CodeList] = {
    SET_POINT: {UP: Text("Einspeisung", "Feed-in"), DOWN: Text("Verbrauch", "Consumption")},
    DELTA: {
        UP: Text("Mehr einspeisen oder weniger beziehen", "Feed in more or draw less"),
        DOWN: Text("Weniger einspeisen oder mehr beziehen", "Feed in less or draw more"),
    },
}
STATUSES: CodeList = {
    ORDERED: Text("Angefordert", "Ordered"),
    ACTIVATED: Text("Aktiviert", "Activated"),
    AVAILABLE: Text("Verfügbar", "Available"),
}
ORDER_REASONS: CodeList = {
    AT_MOST: Text("Höchstens", "At most"),
    AT_LEAST: Text("Mindestens", "At least"),
    FIXED: Text("Komplette Fixierung", "Exactly"),
}
RESPONSE_REASONS: CodeList = {
    REDUCED: Text("Menge reduziert", "Quantity reduced"),
    EXPLAINED: Text("Erläuterung", "Explanation"),
}
INTERVAL_REASONS: CodeList = ORDER_REASONS | RESPONSE_REASONS
SERIES_REASONS: CodeList = {
    "A57": Text("Frist überschritten", "Too late"),
    EXPLAINED: Text("Erläuterung", "Explanation"),
    "A96": Text("Technische Restriktion", "Technical restriction"),
}
