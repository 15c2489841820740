"""The rules that hold in every format."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache

from rd2portal.formats.elements.header import Header
from rd2portal.formats.elements.lexical import write_instant
from rd2portal.formats.findings import FieldPath, Finding, Severity, rule
from rd2portal.formats.identifiers import mp_id_fault
from rd2portal.formats.parties import Party

CLOCK_TOLERANCE = timedelta(hours=1)

UNKNOWN_VERSION = rule(
    "version.known",
    "Z17",
    Severity.ERROR,
    de="Die Formatversion „{found}“ ist für {format} nicht bekannt. Bekannt sind: {expected}.",
    en="The format version “{found}” is not known for {format}. Known are: {expected}.",
    source="BDEW catalogue",
    adjustable=False,
)
ENCODING = rule(
    "file.utf-8",
    "Z12",
    Severity.WARNING,
    de="Die Datei ist in {found} codiert. Vorgeschrieben ist UTF-8; bitte künftig so speichern.",
    en="The file is encoded in {found}. UTF-8 is prescribed; save it so in future.",
    source="Allgemeine Festlegungen 6.0a",
    strict=True,
)
CREATED_AHEAD = rule(
    "document.created-ahead",
    "Z18",
    Severity.ERROR,
    de="Der Erstellungszeitpunkt {found} liegt mehr als eine Stunde in der Zukunft (jetzt: {expected}). "
    "Bitte die Uhr prüfen und die Zeit in UTC angeben.",
    en="The creation time {found} is more than an hour ahead (now: {expected}). Check the clock and give UTC.",
    source="Our own limit",
)
IDENTIFIER = rule(
    "identifier.valid",
    "Z16",
    Severity.WARNING,
    de="„{found}“: {fault}",
    en="“{found}”: {fault}",
    source="BDEW identifier guide",
    strict=True,
)
PLAIN_DIGITS = rule(
    "identifier.digits",
    "Z12",
    Severity.ERROR,
    de="Die MP-ID „{found}“ enthält Ziffern einer anderen Schrift. Bitte nur 0 bis 9 verwenden.",
    en="The MP-ID “{found}” has digits of another script. Use 0 to 9 only.",
    source="BDEW identifier guide",
    adjustable=False,
)
CAPPED = rule(
    "findings.capped",
    "Z16",
    Severity.WARNING,
    de="Weitere Befunde ({found}) werden erst gezeigt, wenn die genannten behoben sind.",
    en="Further findings ({found}) are shown only once those given are mended.",
    source="Our own limit",
)

_mp_id_fault = lru_cache(maxsize=4096)(mp_id_fault)


def check_header(header: Header, encoding: str, now: datetime) -> Iterator[Finding]:
    if not encoding.startswith("utf-8"):
        yield ENCODING.finding(found=encoding.upper(), expected="UTF-8", line=1)
    if header.created_at and header.created_at - now > CLOCK_TOLERANCE:
        found = write_instant(header.created_at)
        yield CREATED_AHEAD.finding(("created_at",), found=found, expected=write_instant(now))
    yield from check_party(header.sender, ("sender",))
    yield from check_party(header.receiver, ("receiver",))


def check_party(party: Party | None, field: FieldPath, resource: str = "") -> Iterator[Finding]:
    if party and (fault := _mp_id_fault(party.mp_id, party.scheme)):
        broken = IDENTIFIER if party.mp_id.isascii() else PLAIN_DIGITS
        yield broken.finding(field, resource=resource, found=party.mp_id, fault=fault)
