"""The kinds of series, by the market's short names.

The codes are the XSDs'. How BusinessType pairs with Direction, Status and unit is unconfirmed, so a reader is lenient.
"""

from dataclasses import dataclass

from rd2portal.formats.codes import CodeList
from rd2portal.formats.planning.values import Series
from rd2portal.formats.text import Text

PLAN, TRIAL, SENSITIVITIES, EXPECTED, RESULT = "A14", "Z11", "Z08", "Z09", "Z12"
OUTAGE, LOAD_OUTAGE, ADJUSTMENT, COSTS, CONSTRAINT = "A80", "A76", "A67", "Z05", "B15"
SPANS = (OUTAGE, LOAD_OUTAGE, ADJUSTMENT)
LIMIT, SENSITIVITY, SET_POINT = "A77", "B59", "A85"  # Business types.
UP, DOWN = "A01", "A02"
MEGAWATT, PERCENT, FACTOR = "MAW", "P1", "C62"
PLANNED_WORK, FAILURE = "A53", "A54"
SELF_SUPPLY = "Z11"
NO_SET_POINT = 999
GERMANY = "10YCB-GERMANY--8"

UNITS = {MEGAWATT: "MW", PERCENT: "%", FACTOR: "", "Z01": "€", "Z02": "€/MWh", "Z03": "€/h"}

MEASURE_STATUSES: CodeList = {
    "A36": Text("geplant", "Planned"),
    "Z06": Text("Bedarf", "Need"),
    "A07": Text("abgerufen", "Activated"),
}
OUTAGE_REASONS: CodeList = {
    "B18": Text("Ausfall", "Failure"),
    "B19": Text("Geplante Wartung", "Foreseen maintenance"),
    "B20": Text("Stilllegung", "Shutdown"),
    "Z01": Text("Äußerer Einfluss", "Outside influence"),
    "Z02": Text("Wärme- oder Dampflieferung", "Duty to deliver heat or steam"),
    "Z03": Text("Behördliche oder Umweltauflage", "Restriction by an authority"),
    SELF_SUPPLY: Text("Eigenversorgung", "Self-supply"),
    "Z08": Text("Marktbedingte Anpassung", "Market adjustment"),
}
ELEMENT_SCHEMES: CodeList = {
    "A01": Text("EIC-T-Code", "EIC T code"),
    "A02": Text("CGMES-ID", "CGMES ID"),
    "Z01": Text("UUID", "UUID"),
}


@dataclass(frozen=True, slots=True)
class SeriesKind:
    name: str
    business_type: str
    direction: str | None
    meaning: Text
    unit: str = MEGAWATT
    status: str | None = None
    reserve: bool = False  # Names the area that it is held for.


def _pair(name: str, business_type: str, de: str, en: str, unit: str = MEGAWATT, **rest: object) -> list[SeriesKind]:
    return [
        SeriesKind(f"+{name}", business_type, UP, Text(f"{de}, positiv", f"{en}, upward"), unit, **rest),  # type: ignore[arg-type]
        SeriesKind(f"-{name}", business_type, DOWN, Text(f"{de}, negativ", f"{en}, downward"), unit, **rest),  # type: ignore[arg-type]
    ]


_PLAN = [
    SeriesKind("PROD", "A01", None, Text("Geplante Einspeisung", "Planned feed-in")),
    SeriesKind("Pmax", "A61", UP, Text("Höchste Einspeisung", "Most feed-in")),
    SeriesKind("Pmin", "A60", UP, Text("Mindesteinspeisung im Betrieb", "Least feed-in while running")),
    SeriesKind("VERB", "A04", None, Text("Geplanter Bezug", "Planned draw")),
    SeriesKind("Vmax", "A61", DOWN, Text("Höchster Bezug", "Most draw")),
    SeriesKind("Vmin", "A60", DOWN, Text("Mindestbezug im Betrieb", "Least draw while running")),
    SeriesKind("Pdar wind", "A93", None, Text("Dargebot Wind", "What the wind allows")),
    SeriesKind("Pdar solar", "A94", None, Text("Dargebot Sonne", "What the sun allows")),
    *_pair("RDV", "A77", "Redispatch-Vermögen", "Free for redispatch"),
    SeriesKind("-wRDV", "Z05", DOWN, Text("Wärmegebundenes Redispatch-Vermögen", "Heat-bound downward power")),
    *_pair("RDA", "A46", "Redispatch-Abruf", "Redispatch ordered"),
    *_pair("PRL", "A11", "Primärregelleistung", "Primary reserve", reserve=True),
    *_pair("SRL", "A12", "Sekundärregelleistung", "Secondary reserve", reserve=True),
    *_pair("MRL", "A10", "Minutenreserve", "Tertiary reserve", reserve=True),
    *_pair("BES", "A79", "Besicherung", "Backing"),
]
_MEASURES = [
    *_pair("Delta", "A46", "Leistungsänderung", "Change of power"),
    SeriesKind("+Sollwert", "A85", UP, Text("Sollwert der Einspeisung", "Set point of feed-in")),
    SeriesKind("-Sollwert", "A85", DOWN, Text("Sollwert des Bezugs", "Set point of draw")),
    SeriesKind("+Sollwert %", "A85", UP, Text("Sollwert der Einspeisung", "Set point of feed-in"), PERCENT),
    SeriesKind("-Sollwert %", "A85", DOWN, Text("Sollwert des Bezugs", "Set point of draw"), PERCENT),
]
_COSTS = [
    *_pair("PROD", "A01", "Kosten der Einspeisung", "Cost of feed-in", "Z02", status="Z01"),
    *_pair("VERB", "A04", "Kosten des Bezugs", "Cost of draw", "Z02", status="Z01"),
    *_pair("PROD duo", "A01", "Kosten der Einspeisung im Duobetrieb", "Cost of feed-in, duo", "Z02", status="Z02"),
    *_pair("VERB duo", "A04", "Kosten des Bezugs im Duobetrieb", "Cost of draw, duo", "Z02", status="Z02"),
    SeriesKind("Start kalt", "Z01", UP, Text("Kosten eines Kaltstarts", "Cost of a cold start"), "Z01", "Z03"),
    SeriesKind("Start warm", "Z01", UP, Text("Kosten eines Warmstarts", "Cost of a warm start"), "Z01", "Z04"),
    SeriesKind("Start heiß", "Z01", UP, Text("Kosten eines Heißstarts", "Cost of a hot start"), "Z01", "Z05"),
    SeriesKind("Stunde", "Z02", None, Text("Kosten einer weiteren Betriebsstunde", "Cost of one more hour"), "Z03"),
    SeriesKind("vNE", "Z03", None, Text("Vermiedene Netzentgelte", "Avoided grid fees"), "Z02"),
    SeriesKind("-wRDV", "Z06", DOWN, Text("Zusatzkosten für -wRDV", "Extra cost of -wRDV"), "Z02"),
]
_CONSTRAINT = [
    *_pair("Grenze", "A77", "Zulässige Änderung des Flusses", "Change of flow allowed"),
    *_pair("SEN", "B59", "Sensitivität", "Sensitivity", FACTOR),
]

# By document type and name.
KINDS = {
    document_type: {kind.name: kind for kind in kinds}
    for document_type, kinds in {
        PLAN: _PLAN,
        TRIAL: _PLAN,
        RESULT: _PLAN,
        SENSITIVITIES: _pair("SEN", "B59", "Sensitivität", "Sensitivity", PERCENT),
        EXPECTED: _MEASURES,
        COSTS: _COSTS,
        CONSTRAINT: _CONSTRAINT,
    }.items()
}


def kind_of(document_type: str, series: Series) -> SeriesKind | None:
    """The kind with the series' codes. A Direction or Status counts only where it tells two kinds apart."""
    kinds = [
        kind
        for kind in KINDS.get(document_type, {}).values()
        if (kind.business_type, kind.unit) == (series.business_type, series.unit)
    ]
    if len(kinds) > 1:
        kinds = [kind for kind in kinds if kind.direction == (series.direction or UP)] or kinds
    return next((kind for kind in kinds if kind.status == series.status), kinds[0] if kinds else None)
