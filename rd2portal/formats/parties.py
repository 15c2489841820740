"""How documents name market partners and the document they were forwarded from."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum


class Role(StrEnum):
    GRID_OPERATOR = "A18"
    DATA_PROVIDER = "A39"
    DISPATCH_AGENT = "A27"
    PLANT_OPERATOR = "A21"
    SUPPLIER = "Z01"
    BALANCE_RESPONSIBLE = "A08"


@dataclass(frozen=True, slots=True)
class Party:
    mp_id: str
    scheme: str = "NDE"

    def __str__(self) -> str:
        return self.mp_id


@dataclass(frozen=True, slots=True, kw_only=True)
class Origin:
    """The first document of a chain of forwards. A faulty file may give only some of its parts."""

    sender: Party | None = None
    document_id: str | None = None
    version: int | None = None
    created_at: datetime | None = None
