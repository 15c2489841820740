"""What planning data and the orders that rest on them should observe. All of it only warns."""

from functools import partial

from rd2portal.formats.findings import Severity, rule

_warning = partial(rule, code="Z16", severity=Severity.WARNING)
_XSD = "PlannedResourceScheduleDocument XSD 1.0f; Kostenblatt XSD 1.0d"

PAST_CHANGED = _warning(
    "planning.past-frozen",
    de="Die Zeitreihe „{found}“ ändert eine Viertelstunde, die beim Eingang schon begonnen hatte. "
    "Bitte vergangene Werte unverändert wiederholen.",
    en="The series “{found}” changes a quarter hour that had begun on arrival. Please repeat past values unchanged.",
    source=_XSD,
)
SERIES_DROPPED = _warning(
    "planning.series-stays",
    de="Die Zeitreihe „{found}“ der vorigen Version fehlt. Bitte weiter mitsenden, wenn nötig mit Nullen.",
    en="The series “{found}” of the version before is missing. Please keep sending it, with zeros if need be.",
    source=_XSD,
)
