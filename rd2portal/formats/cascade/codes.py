"""What the codes of the two formats mean."""

from rd2portal.formats.codes import CONTROL_AREAS, CodeList
from rd2portal.formats.text import Text

EMERGENCY, TEST, REACHABILITY_INFORMATION = "Z16", "Z17", "Z15"

NOTICE, REQUEST, OBSTACLE, LIFTING = "A35", "A10", "A07", "A16"
STAGES: CodeList = {
    NOTICE: Text("Vorankündigung", "Advance notice"),
    REQUEST: Text("Anforderung", "Request"),
    OBSTACLE: Text("Erfüllungshemmnis", "Obstacle"),
    LIFTING: Text("Aufhebung", "Lifting"),
}

PRODUCTION, CONSUMPTION = "A01", "A04"
FLOWS: CodeList = {PRODUCTION: Text("Erzeugung", "Generation"), CONSUMPTION: Text("Verbrauch", "Consumption")}

LOCAL, SYSTEM_BALANCE = "Z19", "Z20"
REASONS: CodeList = {
    LOCAL: Text("Lokales Netzsicherheitsproblem", "Local grid security problem"),
    SYSTEM_BALANCE: Text("Systembilanzproblem", "System balance problem"),
}

AREAS: CodeList = {code: name for code, name in CONTROL_AREAS.items() if code.startswith("10YDE-")}
POINT_SCHEMES: CodeList = {
    "NDE": Text("Nationale Codierung", "National scheme"),
    "A01": Text("EIC", "EIC"),
    "A02": Text("CGMES", "CGMES"),
    "Z01": Text("UUID", "UUID"),
}

UNREACHABLE, REACHABLE, WITHDRAWN = "A03", "A04", "A13"
REACHABILITY: CodeList = {
    UNREACHABLE: Text("nicht erreichbar", "not reachable"),
    REACHABLE: Text("wieder erreichbar", "reachable again"),
    WITHDRAWN: Text("nimmt nicht mehr teil", "no longer takes part"),
}
