"""The process steps in which master data travel."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from rd2portal.formats.codes import ROLE_ABBREVIATIONS
from rd2portal.formats.parties import Role
from rd2portal.formats.schema.schemas import codes_of
from rd2portal.formats.stammdaten.changes import FaultyTable, changes_of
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

    @property
    def id(self) -> str:
        route = f"{ROLE_ABBREVIATIONS[self.sender_role]}-{ROLE_ABBREVIATIONS[self.receiver_role]}"
        return f"{self.document_type}/{self.status}/{route}"

    @property
    def title(self) -> Text:
        route = f"{ROLE_ABBREVIATIONS[self.sender_role]} → {ROLE_ABBREVIATIONS[self.receiver_role]}"
        words = Text("{process}, Schritt {number}: {route}", "{process}, step {number}: {route}")
        return words.format(process=self.process, number=self.number, route=route)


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


def _steps(process: Text, document_type: str, status: str, roles: Sequence[str]) -> Iterator[Step]:
    for number in range(1, len(roles)):
        yield Step(
            process=process,
            number=number,
            document_type=document_type,
            status=status,
            sender_role=Role(roles[number - 1]).value,
            receiver_role=Role(roles[number]).value,
        )


# Those of the first table. A later one may add and drop some.
STEPS = tuple(step for process in _PROCESSES for step in _steps(*process))


@cache
def _steps_of(version: Version) -> tuple[Step, ...]:
    steps = {step.id: step for step in STEPS}
    for path, changes in changes_of(version):
        for name in changes.get("dropped_steps", ()):
            if steps.pop(name, None) is None:
                raise FaultyTable(f"{path.name}: there is no step {name} to drop")
        for row in changes.get("steps", ()):
            added = _steps(Text(row["de"], row["en"]), row["type"], row["status"], row["roles"])
            steps |= {step.id: step for step in added}
    types, statuses = codes_of(version, "DocumentType"), codes_of(version, "ReportStatus")
    return tuple(step for step in steps.values() if step.document_type in types and step.status in statuses)


def steps_in(version: Version) -> list[Step]:
    return list(_steps_of(version))


def step_of(document: MasterDataDocument, version: Version | None = None) -> Step | None:
    """Without a version, in the first table."""
    header = document.document_type, document.status, document.sender_role, document.receiver_role
    steps = _steps_of(version) if version else STEPS
    for step in steps:
        if (step.document_type, step.status, step.sender_role, step.receiver_role) == header:
            return step
    return None
