"""Who acknowledges which type of document to whom: the application table 1.0f, its like columns merged."""

from collections.abc import Iterable
from dataclasses import dataclass

from rd2portal.formats.parties import Role
from rd2portal.formats.text import Text
from rd2portal.formats.versions import Version

NB, DP, EIV = Role.GRID_OPERATOR, Role.DATA_PROVIDER, Role.DISPATCH_AGENT
BTR, LF, BKV = Role.PLANT_OPERATOR, Role.SUPPLIER, Role.BALANCE_RESPONSIBLE


@dataclass(frozen=True, slots=True)
class Step:
    process: Text
    document_type: str  # Of the document that is answered.
    sender_role: str  # Of the ACK.
    receiver_role: str


# The table marks ReceivingDocumentVersion for A60 and Z14 too, but those documents have no version to quote.
UNVERSIONED_TYPES = frozenset({"A60", "Z01", "Z02", "Z03", "Z04", "Z14", "Z15"})

_FROM_EIV = ((DP, EIV), (NB, DP))
_THROUGH_DP = ((DP, NB), (NB, DP))
_BETWEEN_OPERATORS = (*_THROUGH_DP, (NB, NB))

_PROCESSES = (
    (Text("Stammdaten des EIV", "The EIV's master data"), "Z02", _FROM_EIV),
    (Text("Stammdaten des Anschlussnetzbetreibers", "The connecting operator's master data"), "Z03", _THROUGH_DP),
    (Text("Stammdaten von Clustern", "Master data of clusters"), "Z04", _BETWEEN_OPERATORS),
    (Text("Bilanzkreisstammdaten", "Balance-group master data"), "Z14", ((DP, NB), (LF, DP), (BKV, LF))),
    (Text("Nichtbeanspruchbarkeiten", "Outages"), "A76 A80", _FROM_EIV),
    (Text("Marktbedingte Anpassungen", "Market adjustments"), "A67", _FROM_EIV),
    (Text("Abruf einer Anlage", "Order to a plant"), "A96", ((DP, NB), (EIV, DP), (BTR, EIV), (LF, DP), (BKV, LF))),
    (Text("Rückmeldung zur Umsetzbarkeit", "Feasibility response"), "A41", _FROM_EIV),
    (Text("Abruf zwischen Netzbetreibern", "Order between grid operators"), "A96 A41 A42", _BETWEEN_OPERATORS),
    (Text("Planungsdaten und Kosten des EIV", "The EIV's planning data and costs"), "A14 Z05", _FROM_EIV),
    (Text("Planungsdaten und Kosten des NB", "An operator's planning data and costs"), "A14 Z05", _BETWEEN_OPERATORS),
    (Text("Sensitivitäten", "Sensitivities"), "Z08", _BETWEEN_OPERATORS),
    (Text("Information über Abrufe", "Activation information"), "Z09", _BETWEEN_OPERATORS),
    (Text("Flex-Beschränkung", "Network constraint"), "B15", _BETWEEN_OPERATORS),
    (Text("Probeplanungsdaten", "Trial planning data"), "Z11", _FROM_EIV),
    (Text("Ergebnis der Prognosegüteprüfung", "Result of the forecast quality test"), "Z12", ((EIV, NB),)),
    (Text("Kommunikationstest", "Communication test"), "A60", ((NB, NB),)),
)

# The table of 1.0g was not available. Its schema adds these types, and the cascade's guide says who answers them.
_LATER_PROCESSES = (
    (Text("Notfallmaßnahme (Kaskade)", "Emergency measure (cascade)"), "Z16 Z17", ((NB, NB),)),
    (Text("Erreichbarkeit", "Reachability"), "Z15", ((NB, DP), (EIV, DP), (LF, DP))),
)


def _table(processes: Iterable[tuple[Text, str, Iterable[tuple[Role, Role]]]]) -> tuple[Step, ...]:
    return tuple(
        Step(process, document_type, sender.value, receiver.value)
        for process, document_types, pairs in processes
        for document_type in document_types.split()
        for sender, receiver in pairs
    )


TABLES: dict[str, tuple[Step, ...]] = {"1.0f": _table(_PROCESSES), "1.0g": _table((*_PROCESSES, *_LATER_PROCESSES))}


def steps(version: Version) -> tuple[Step, ...]:
    return TABLES[version.table]
