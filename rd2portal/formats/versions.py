"""The formats, their versions and the days on which each applies, as listed in xsd/versions.toml."""

import tomllib
from dataclasses import dataclass
from datetime import date
from pathlib import Path

ACTIVATION = "ActivationDocument"
STAMMDATEN = "Stammdaten"
ACKNOWLEDGEMENT = "AcknowledgementDocument"
PLANNING = "PlannedResourceScheduleDocument"
OUTAGE = "Unavailability_MarketDocument"
COSTS = "Kostenblatt"
CONSTRAINT = "NetworkConstraintDocument"
STATUS_REQUEST = "StatusRequest_MarketDocument"
CASCADE = "Kaskade"

OTHER_FORMATS = (PLANNING, OUTAGE, COSTS, CONSTRAINT, STATUS_REQUEST, CASCADE)
FORMATS = (ACTIVATION, STAMMDATEN, ACKNOWLEDGEMENT, *OTHER_FORMATS)

VERSION_ATTRIBUTE = "DtdBDEWNachrichtenVersion"
XSD_FOLDER = Path(__file__).parent / "xsd"


@dataclass(frozen=True, slots=True)
class Version:
    format: str
    name: str
    valid_from: date | None  # None: it never applied.
    valid_until: date | None  # Exclusive.
    schema: Path
    table: str  # Names its table of process steps.

    def __str__(self) -> str:
        return self.name

    def __hash__(self) -> int:
        """A version is the key of many caches, and hashing its path and dates would take longer than the look-up."""
        return hash(self.name)


def load(folder: Path) -> dict[str, dict[str, Version]]:
    """The versions in a folder's versions.toml, by format and name."""
    listed = tomllib.loads((folder / "versions.toml").read_text(encoding="utf-8"))
    return {
        format: {
            name: Version(
                format,
                name,
                row.get("valid_from"),
                row.get("valid_until"),
                folder / row["schema"],
                row.get("table", ""),
            )
            for name, row in rows.items()
        }
        for format, rows in listed.items()
    }


VERSIONS = load(XSD_FOLDER)


def known(format: str) -> list[Version]:
    """A format's versions, oldest first."""
    return list(VERSIONS.get(format, {}).values())


def find(format: str, name: str) -> Version | None:
    return VERSIONS.get(format, {}).get(name)


def in_force(format: str, day: date) -> Version:
    """The version that applies on a German day.

    For a day whose version we do not have, this is the last one before it, or else the first that ever applied.
    """
    applied = None
    for version in reversed(VERSIONS[format].values()):
        if version.valid_from:
            applied = version
            if version.valid_from <= day:
                break
    assert applied
    return applied


def require(format: str, version: Version | str) -> Version:
    """A version that the caller knows to exist, given as such or by its name."""
    found = find(format, str(version))
    if found is None:
        raise LookupError(f"{format} has no version {version}")
    return found
