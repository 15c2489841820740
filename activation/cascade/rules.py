"""What the messages of one measure should observe. An emergency is acted on even where they do not."""

from functools import partial

from rd2portal.formats.findings import Severity, rule
from rd2portal.formats.others.rules import CASCADE_XSD

_warning = partial(rule, code="Z16", severity=Severity.WARNING, source=CASCADE_XSD)

UNKNOWN_MEASURE = _warning(
    "cascade.known-measure",
    de="Zu „{found}“ ist hier keine Anforderung bekannt. Bitte telefonisch klären, welche Maßnahme gemeint ist.",
    en="No request “{found}” is known here. Please find out by phone which measure is meant.",
)
REVISION_GAP = _warning(
    "cascade.no-gap",
    de="Auf dem Weg zu Revision {found} fehlt Revision {expected}. Bitte klären, ob eine Nachricht verloren ging.",
    en="Revision {expected} is missing on the way to revision {found}. Please find out whether a message was lost.",
)
SEQUENCE = _warning(
    "cascade.sequence",
    de="Der Schritt {found} folgt auf {expected}. Er gilt; bitte klären, ob das so gemeint ist.",
    en="The step {found} follows {expected}. It holds; please find out whether that is meant.",
)
NO_QUANTITY = _warning(
    "cascade.quantity-given",
    de="Die Anforderung nennt keine Leistung. Bitte telefonisch klären.",
    en="The request names no power. Please clear that up by phone.",
)
HUGE_QUANTITY = rule(
    "cascade.quantity-possible",
    "Z16",
    Severity.ERROR,
    de="{found} MW sind keine mögliche Leistung. Bitte den Wert prüfen.",
    en="{found} MW is no possible power. Please check the value.",
    source=CASCADE_XSD,
    adjustable=False,
)
FAR_START = _warning(
    "cascade.start-near",
    de="Der Beginn liegt mehr als eine Stunde zurück oder mehr als einen Tag voraus. Bitte Tag und Uhrzeit prüfen.",
    en="The start is more than an hour ago or more than a day ahead. Please check the day and time.",
    source="rd2portal",
)
ABOVE_REQUEST = _warning(
    "cascade.within-request",
    de="{found} MW sind mehr als die {expected} MW, die bei uns angefordert sind. Bitte prüfen, ob das gewollt ist.",
    en="{found} MW is more than the {expected} MW asked of us. Please check that this is meant.",
    source="rd2portal",
)
SECOND_SHARE = _warning(
    "cascade.one-share",
    de="Für diesen Netzbetreiber gibt es schon einen Anteil oder Entwurf, zu dem dieser hinzukäme. Soll sich seine "
    "Leistung nur ändern, bitte den ersten ändern.",
    en="This grid operator already has a share or a draft, to which this one would be added. If its power is only to "
    "change, please change the first.",
    source="rd2portal",
)
