"""What planning data and the orders that rest on them should observe. All of it only warns."""

from decimal import Decimal
from functools import partial

from rd2portal.formats.findings import Severity, rule
from rd2portal.formats.text import Text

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

_UNCONFIRMED = "General knowledge of the market, unconfirmed"

NOTHING_NEW = _warning(
    "planning.nothing-new",
    de="Jeder Empfänger hat diesen Stand schon. Es wird nichts gesendet.",
    en="Every receiver has this already. Nothing will be sent.",
    source=_XSD,
)
PAST_KEPT = _warning(
    "planning.past-kept",
    de="{found}: Bis {expected} Uhr bleiben die gesendeten Werte, weil sich Vergangenes nicht mehr ändern darf.",
    en="{found}: until {expected} the values sent before stay, since the past may not change.",
    source=_XSD,
)
USUAL_SERIES = _warning(
    "planning.usual-series",
    de="Üblich sind auch die Zeitreihen {expected}. Bitte prüfen, ob der Empfänger sie erwartet.",
    en="The series {expected} are usual too. Please check whether the receiver expects them.",
    source=_UNCONFIRMED,
)
ABOVE_BOUND = _warning(
    "planning.above-bound",
    de="{name} liegt um {time} Uhr mit {found} MW über {bound} ({expected} MW). Bitte beide prüfen.",
    en="At {time}, {name} is {found} MW and so above {bound} ({expected} MW). Please check both.",
    source=_UNCONFIRMED,
)
BELOW_LEAST = _warning(
    "planning.below-least",
    de="{name} liegt um {time} Uhr mit {found} MW zwischen 0 und {bound} ({expected} MW). Bitte beide prüfen.",
    en="At {time}, {name} is {found} MW and so between 0 and {bound} ({expected} MW). Please check both.",
    source=_UNCONFIRMED,
)
MEMBERS_UNPLANNED = _warning(
    "planning.members-unplanned",
    de="Für {count} Mitglieder von {resource} gibt es keine Planungsdaten, etwa für {found}. Einer Summe fehlen sie.",
    en="{count} members of {resource} have no planning data, {found} for one. A sum leaves them out.",
    source=_UNCONFIRMED,
)
NOT_THE_SUM = _warning(
    "planning.not-the-sum",
    de="PROD ist um {time} Uhr {found} MW, die Summe der Mitglieder aber {expected} MW. Bitte prüfen.",
    en="At {time}, PROD is {found} MW, but the members add up to {expected} MW. Please check.",
    source=_UNCONFIRMED,
)

ABOVE_PLAN = _warning(
    "activation.above-plan",
    de="Die Obergrenze nimmt in {count} von {total} Viertelstunden nichts weg: Um {time} Uhr erlaubt sie {found} MW, "
    "zu erwarten sind nur {expected} MW.",
    en="The limit takes nothing away in {count} of {total} quarter hours: at {time} it allows {found} MW, "
    "and only {expected} MW are to be expected.",
    source="The planning data",
)
PLANT_OUT = _warning(
    "activation.plant-out",
    de="Für {resource} sind um {time} Uhr {found} MW als nicht beanspruchbar gemeldet; das betrifft {count} von "
    "{total} Viertelstunden der Maßnahme.",
    en="At {time}, {found} MW of {resource} are reported as unavailable; this affects {count} of the measure's "
    "{total} quarter hours.",
    source="Unavailability_MarketDocument XSD 1.1b",
)
CONSTRAINT_BROKEN = _warning(
    "activation.constraint-broken",
    de="Die Netzrestriktion von {author} für {element} wird in {count} Viertelstunden verletzt: Um {time} Uhr ändern "
    "die bekannten Abrufe den Fluss {about}um {found} MW, erlaubt sind {expected} MW.",
    en="The constraint of {author} on {element} is broken in {count} quarter hours: at {time} the known orders change "
    "the flow by {about}{found} MW, and {expected} MW are allowed.",
    source="NetworkConstraintDocument XSD 1.1b; how it is read is unconfirmed",
)


def number(value: Decimal) -> Text:
    """Megawatts as a finding words them."""
    digits = f"{value.quantize(Decimal('0.001')).normalize():f}"
    return Text(digits.replace(".", ","), digits)
