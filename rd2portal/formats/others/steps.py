"""Who sends the six other formats to whom, and which series they hold.

Their own application tables were not available. The routes are read backwards from the table of the ACK; the tables
of series are general knowledge of the market, so a breach of them only warns.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from rd2portal.formats.codes import ROLE_ABBREVIATIONS
from rd2portal.formats.parties import Role
from rd2portal.formats.text import Text
from rd2portal.formats.versions import CASCADE, CONSTRAINT, COSTS, OUTAGE, PLANNING, STATUS_REQUEST, Version

NB, DP, EIV, LF = Role.GRID_OPERATOR, Role.DATA_PROVIDER, Role.DISPATCH_AGENT, Role.SUPPLIER
UP, DOWN, NO_DIRECTION = "A01", "A02", ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    process: Text
    document_type: str
    number: int
    sender_role: str
    receiver_role: str
    kinds: tuple[str, ...] = ()  # Of the resources that it may be about: SR, TR, CR, SG.
    confirmed: bool = True  # A type with an unconfirmed step is never rejected for its route.

    @property
    def is_forward(self) -> bool:
        """Then each series names its origin."""
        return self.number > 1

    @property
    def route(self) -> str:
        return f"{ROLE_ABBREVIATIONS[self.sender_role]} → {ROLE_ABBREVIATIONS[self.receiver_role]}"

    @property
    def id(self) -> str:
        return f"{self.document_type}/{self.route.replace(' → ', '-')}"


def _process(
    de: str, en: str, types: str, kinds: str, *routes: tuple[Role, ...], confirmed: bool = True
) -> Iterator[Step]:
    for document_type in types.split():
        for roles in routes:
            for number in range(1, len(roles)):
                yield Step(
                    process=Text(de, en),
                    document_type=document_type,
                    number=number,
                    sender_role=roles[number - 1].value,
                    receiver_role=roles[number].value,
                    kinds=tuple(kinds.split()),
                    confirmed=confirmed,
                )


_FROM_EIV = (EIV, DP, NB)
_DIRECT = (NB, NB)
_FROM_NB = ((NB, DP, NB), _DIRECT)

# By format and Version.table.
TABLES: dict[tuple[str, str], tuple[Step, ...]] = {
    (PLANNING, "1.0f"): (
        *_process("Planungsdaten des EIV", "The EIV's planning data", "A14", "SR", _FROM_EIV),
        *_process("Planungsdaten des Netzbetreibers", "An operator's planning data", "A14", "SR CR SG", *_FROM_NB),
        *_process("Probeplanungsdaten", "Trial planning data", "Z11", "SR", _FROM_EIV),
        *_process("Sensitivitäten", "Sensitivities", "Z08", "SR CR SG", *_FROM_NB),
        *_process("Information über Abrufe", "Activation information", "Z09", "SR CR SG", *_FROM_NB),
        # The schema lets no file name an EIV as its receiver, so this cannot be composed.
        *_process(
            "Ergebnis der Prognosegüteprüfung", "Forecast quality result", "Z12", "SR", (NB, EIV), confirmed=False
        ),
    ),
    (OUTAGE, "1.1b"): (
        *_process("Nichtbeanspruchbarkeiten", "Outages", "A76 A80", "SR TR", _FROM_EIV),
        *_process("Marktbedingte Anpassungen", "Market adjustments", "A67", "SR TR", _FROM_EIV),
    ),
    (COSTS, "1.0d"): (
        *_process("Kosten des EIV", "The EIV's costs", "Z05", "SR", _FROM_EIV),
        *_process("Kosten des Netzbetreibers", "An operator's costs", "Z05", "SR CR", *_FROM_NB),
    ),
    (CONSTRAINT, "1.1b"): (*_process("Flex-Beschränkung", "Network constraint", "B15", "SR CR SG", *_FROM_NB),),
    (STATUS_REQUEST, "1.1"): (
        *_process("Kommunikationstest", "Communication test", "A60", "", _DIRECT),
        *_process(
            "Kommunikationstest",
            "Communication test",
            "A60",
            "",
            *((NB, EIV), (NB, LF), (DP, NB), (DP, EIV), (DP, LF)),
            confirmed=False,
        ),
        *_process("Erreichbarkeit", "Reachability", "Z15", "", (DP, NB), (DP, EIV), (DP, LF), confirmed=False),
    ),
    (CASCADE, "1.0"): (
        *_process("Notfallmaßnahme", "Emergency measure", "Z16", "", _DIRECT),
        *_process("Test einer Notfallmaßnahme", "Test of an emergency measure", "Z17", "", _DIRECT),
    ),
}


@cache
def find_steps(
    version: Version, document_type: str | None = None, sender_role: str | None = None, receiver_role: str | None = None
) -> tuple[Step, ...]:
    """The steps that agree with whatever is given. A data provider's forward fits one for each first sender."""
    return tuple(
        step
        for step in TABLES[version.format, version.table]
        if document_type in (None, step.document_type)
        and sender_role in (None, step.sender_role)
        and receiver_role in (None, step.receiver_role)
    )


@dataclass(frozen=True, slots=True)
class SeriesKind:
    name: str
    business_type: str
    directions: tuple[str, ...]
    units: tuple[str, ...] = ("MAW",)
    statuses: tuple[str, ...] = ("",)


_EITHER, _NONE = (UP, DOWN), (NO_DIRECTION,)
_PLANS = (
    SeriesKind("PROD", "A01", _NONE),
    SeriesKind("VERB", "A04", _NONE),
    SeriesKind("Pmax, Vmax", "A61", _EITHER),
    SeriesKind("Pmin, Vmin", "A60", _EITHER),
    SeriesKind("Pdar Wind", "A93", _NONE),
    SeriesKind("Pdar Solar", "A94", _NONE),
    SeriesKind("RDV", "A77", _EITHER),
    SeriesKind("wRDV", "Z05", (DOWN,)),
    SeriesKind("PRL", "A11", _EITHER),
    SeriesKind("SRL", "A12", _EITHER),
    SeriesKind("MRL", "A10", _EITHER),
    SeriesKind("BES", "A79", _EITHER),
    SeriesKind("RDA", "A46", _EITHER),
)
_STAGES = ("A36", "Z06", "A07")

# By document type. An empty code stands for an element that is left out.
SERIES: dict[str, tuple[SeriesKind, ...]] = {
    "A14": _PLANS,
    "Z11": _PLANS,
    "Z08": (SeriesKind("SEN", "B59", _EITHER, ("P1",)),),
    "Z09": (
        SeriesKind("Delta", "A46", _EITHER, ("MAW",), _STAGES),
        SeriesKind("Sollwert", "A85", _EITHER, ("MAW", "P1"), _STAGES),
    ),
    "Z05": (
        SeriesKind("Einspeisung", "A01", _EITHER, ("Z02",), ("", "Z01", "Z02")),
        SeriesKind("Entnahme", "A04", _EITHER, ("Z02",), ("", "Z01", "Z02")),
        SeriesKind("Anfahrt", "Z01", (UP,), ("Z01",), ("Z03", "Z04", "Z05")),
        SeriesKind("Betriebsstunde", "Z02", _NONE, ("Z03",)),
        SeriesKind("Vermiedene Netzentgelte", "Z03", _NONE, ("Z02",)),
        SeriesKind("wRDV", "Z06", (DOWN,), ("Z02",)),
    ),
    "B15": (SeriesKind("Grenze", "A77", _EITHER), SeriesKind("Sensitivität", "B59", _EITHER, ("C62",))),
}
# An outage's process type, business types and reasons, by document type.
OUTAGE_CODES: dict[str, tuple[str, tuple[str, ...], tuple[str, ...]]] = {
    **dict.fromkeys(("A76", "A80"), ("A26", ("A53", "A54"), ("B18", "B19", "B20", "Z01", "Z02", "Z03", "Z11"))),
    "A67": ("A14", ("A01",), ("Z08",)),
}
