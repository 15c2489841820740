"""The few stated rules of the six formats that decide what a document means."""

from rd2portal.formats.findings import Severity, rule

PLANNING_XSD = "PlannedResourceScheduleDocument XSD 1.0f"
OUTAGE_XSD = "Unavailability_MarketDocument XSD 1.1b"
CONSTRAINT_XSD = "NetworkConstraintDocument XSD 1.1b"
COSTS_XSD = "Kostenblatt XSD 1.0d"
CASCADE_XSD = "Kaskade XSD 1.0"

WHOLE_DAY = rule(
    "other.whole-day",
    "Z18",
    Severity.ERROR,
    de="Der Zeitraum {found} ist kein ganzer Tag von Mitternacht bis Mitternacht deutscher Zeit. Richtig: {expected}.",
    en="The period {found} is not one whole day from midnight to midnight German time. It should be {expected}.",
    source=f"{PLANNING_XSD}; {OUTAGE_XSD}; {CONSTRAINT_XSD}",
)
PERIOD_ORDER = rule(
    "other.period-order",
    "Z18",
    Severity.ERROR,
    de="Der Zeitraum {found} endet nicht nach seinem Beginn. Bitte Beginn und Ende prüfen.",
    en="The period {found} does not end after it starts. Please check both.",
    source=f"{COSTS_XSD}; {CASCADE_XSD}",
)
SERIES_PERIOD = rule(
    "other.series-period",
    "Z18",
    Severity.ERROR,
    de="Der Zeitraum {found} der Zeitreihe passt nicht zu dem des Dokuments. Bitte {expected} angeben.",
    en="The series' period {found} does not fit that of the document. Please give {expected}.",
    source=f"{PLANNING_XSD}; {OUTAGE_XSD}; {CONSTRAINT_XSD}",
)
EVERY_POSITION = rule(
    "other.every-position",
    "Z16",
    Severity.ERROR,
    de="Die Zeitreihe braucht für jede Viertelstunde einen Wert, lückenlos von Position 1 bis {expected}.",
    en="The series needs a value for each quarter hour, from position 1 to {expected} without a gap.",
    source=f"{PLANNING_XSD}; {CONSTRAINT_XSD}",
)
RISING_POSITIONS = rule(
    "other.rising-positions",
    "Z16",
    Severity.ERROR,
    de="Position {found} passt hier nicht: Die Positionen beginnen mit 1 und steigen bis höchstens {expected}.",
    en="Position {found} does not fit here: positions start at 1 and rise to {expected} at most.",
    source=f"{COSTS_XSD}; {OUTAGE_XSD}",
)
RANGE = rule(
    "other.range",
    "Z16",
    Severity.ERROR,
    de="Der Wert {found} liegt außerhalb des Bereichs für seine Einheit ({expected}). Bitte beide prüfen.",
    en="The value {found} is outside the range for its unit ({expected}). Please check both.",
    source=f"{PLANNING_XSD}; {OUTAGE_XSD}; {CONSTRAINT_XSD}; {CASCADE_XSD}",
)
SERIES_ID = rule(
    "other.series-id",
    "Z16",
    Severity.ERROR,
    de="Die Zeitreihen-ID „{found}“ kommt im Dokument mehrmals vor. Bitte jeder Zeitreihe eine eigene geben.",
    en="The series ID “{found}” occurs more than once in the document. Give each series its own.",
    source=f"{PLANNING_XSD}; {OUTAGE_XSD}; {CONSTRAINT_XSD}; {COSTS_XSD}",
)
WITHDRAWAL = rule(
    "other.withdrawal",
    "Z16",
    Severity.ERROR,
    de="Das Dokument muss entweder eine Rücknahme (A13) sein oder Zeitreihen enthalten, nicht beides und nicht keines.",
    en="The document must either be a withdrawal (A13) or hold series, not both and not neither.",
    source=f"{OUTAGE_XSD}; {CONSTRAINT_XSD}",
)
NAMES_RESOURCE = rule(
    "other.names-resource",
    "Z16",
    Severity.ERROR,
    de="Die Zeitreihe „{found}“ nennt keine Ressource. Bitte deren ID angeben.",
    en="The series “{found}” names no resource. Please give its ID.",
    source=f"{PLANNING_XSD}; {OUTAGE_XSD}",
)
