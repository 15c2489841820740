"""Flaws of an ACK that only the ledger shows. Its verdict counts all the same."""

from rd2portal.formats.findings import Severity, rule

FILE_NAME_CASE = rule(
    "ack.file-name-case",
    "Z16",
    Severity.WARNING,
    de="Die Quittung nennt die Datei {found}; gesendet wurde {expected}. Bitte den Namen unverändert übernehmen.",
    en="The ACK names the file {found}; we sent {expected}. Please quote the name unchanged.",
    source="Our own tolerance",
    adjustable=False,
)
