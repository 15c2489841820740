"""The process steps in which master data travel."""

from dataclasses import dataclass

from rd2portal.formats.parties import Role
from rd2portal.formats.schemas import codes_of
from rd2portal.formats.stammdaten.codes import AGGREGATES, BALANCE_GROUPS, CHANGE, CREATE, END, ENRICHED, REDUCED
from rd2portal.formats.stammdaten.values import MasterDataDocument
from rd2portal.formats.text import Text
from rd2portal.formats.versions import Version

NB, DP, EIV = Role.GRID_OPERATOR, Role.DATA_PROVIDER, Role.DISPATCH_AGENT


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    process: Text
    number: int
    document_type: str
    status: str
    sender_role: str
    receiver_role: str

    @property
    def is_forward(self) -> bool:
        """Whether the step names its origin, in RefDokumentID and the Original* elements."""
        return self.number > 1


_CHAIN_TO_BKV = (NB, DP, Role.SUPPLIER, Role.BALANCE_RESPONSIBLE)

# The processes with A16 or Z14 are not in the table of 1.1a; they follow from the schema of 1.4b and the ACK's table.
_PROCESSES = (
    (Text("Initiale Stammdaten", "Initial master data"), REDUCED, CREATE, (EIV, DP, NB)),
    (Text("Änderung durch den EIV", "Change by the EIV"), REDUCED, CHANGE, (EIV, DP, NB)),
    (Text("Existenzende durch den EIV", "End of existence by the EIV"), REDUCED, END, (EIV, DP, NB)),
    (Text("Angereicherte Stammdaten", "Enriched master data"), ENRICHED, CREATE, (NB, DP, NB)),
    (Text("Änderung durch den ANB", "Change by the connecting operator"), ENRICHED, CHANGE, (NB, DP, NB)),
    (Text("Existenzende durch den ANB", "End of existence by the connecting operator"), ENRICHED, END, (NB, DP, NB)),
    (Text("Initiale Clusterdaten mit DP", "Initial cluster data, with DP"), AGGREGATES, CREATE, (NB, DP, NB)),
    (Text("Initiale Clusterdaten ohne DP", "Initial cluster data, without DP"), AGGREGATES, CREATE, (NB, NB)),
    (Text("Clusteränderung mit DP", "Cluster change, with DP"), AGGREGATES, CHANGE, (NB, DP, NB)),
    (Text("Clusteränderung ohne DP", "Cluster change, without DP"), AGGREGATES, CHANGE, (NB, NB)),
    (Text("Existenzende eines Clusters mit DP", "End of a cluster, with DP"), AGGREGATES, END, (NB, DP, NB)),
    (Text("Existenzende eines Clusters ohne DP", "End of a cluster, without DP"), AGGREGATES, END, (NB, NB)),
    (Text("Bilanzkreisstammdaten", "Balance-group data"), BALANCE_GROUPS, CREATE, _CHAIN_TO_BKV),
    (Text("Änderung der Bilanzkreisstammdaten", "Change of balance-group data"), BALANCE_GROUPS, CHANGE, _CHAIN_TO_BKV),
)

STEPS = tuple(
    Step(
        process=process,
        number=number,
        document_type=document_type,
        status=status,
        sender_role=roles[number - 1].value,
        receiver_role=roles[number].value,
    )
    for process, document_type, status, roles in _PROCESSES
    for number in range(1, len(roles))
)
_BY_HEADER = {(step.document_type, step.status, step.sender_role, step.receiver_role): step for step in STEPS}


def steps_in(version: Version) -> list[Step]:
    types, statuses = codes_of(version, "DocumentType"), codes_of(version, "ReportStatus")
    return [step for step in STEPS if step.document_type in types and step.status in statuses]


def step_of(document: MasterDataDocument) -> Step | None:
    return _BY_HEADER.get((document.document_type, document.status, document.sender_role, document.receiver_role))
