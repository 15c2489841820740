"""Reading, writing and checking the message. Like `rd2portal.formats`, it needs no Django."""

import threading
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

from lxml import etree

from rd2portal.formats import identifiers, message
from rd2portal.formats.common_rules import IDENTIFIER
from rd2portal.formats.days import BERLIN
from rd2portal.formats.elements.header import Header
from rd2portal.formats.elements.layouts import local_name
from rd2portal.formats.elements.lexical import write_instant
from rd2portal.formats.elements.places import path_of, shorten
from rd2portal.formats.files.parsing import Parsed
from rd2portal.formats.findings import FieldPath, Finding, Severity, rule
from rd2portal.formats.parties import Party
from rd2portal.formats.schema import schema_rules
from rd2portal.formats.schema.schema_check import Breach
from rd2portal.formats.schema.schemas import UnusableSchemas
from rd2portal.formats.text import Text
from rd2portal.formats.versions import Version

FORMAT = "zuordnungsbelegAntwort"
ROOT = "ediTfzZuordnungAntwort"
VERSION = Version(FORMAT, "2015", None, None, Path(__file__).parent / "answer.xsd", "")
# The codes are German phrases.
REASONS = {
    phrase: Text(phrase, english)
    for phrase, english in (
        ("Energiemenge falsch", "Wrong energy quantity"),
        ("Zeitraum falsch", "Wrong period"),
        ("technische Entnahmestelle falsch", "Wrong traction unit"),
        (
            "virtuelle Entnahmestelle oder Aggregationsmerkmal falsch",
            "Wrong virtual withdrawal point or aggregation key",
        ),
    )
}
ID_TYPES = {"NDE": "BDEW", "BNB": "BNB", "A10": "GS1"}  # By our scheme.
_SCHEMES = {name: scheme for scheme, name in ID_TYPES.items()}
_CONSENT, _REJECTION = "belegZuordnungZustimmung", "belegZuordnungAblehnung"
_SOURCE = "DB Energie, Nachrichtentyp zuordnungsbelegAntwort"

ID_UNIQUE = rule(
    "bahnstrom.unique-id",
    "Z16",
    Severity.ERROR,
    de="Die belegId {found} kommt mehrfach vor. Bitte jeder Antwort eine eigene geben.",
    en="The belegId {found} occurs more than once. Give each answer its own.",
    source=_SOURCE,
    adjustable=False,
)
NAMES_RECORD = rule(
    "bahnstrom.names-record",
    "Z16",
    Severity.WARNING,
    de="Die Antwort {found} nennt keinen Beleg. Bitte belegRefAnfrage angeben.",
    en="The answer {found} names no record. Give belegRefAnfrage.",
    source=f"Inferred from {_SOURCE}",
    strict=True,
)


@dataclass(frozen=True, slots=True)
class Reference:
    sender: Party
    id: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Reply:
    id: str
    made_at: datetime
    consents: bool
    reason: str = ""
    represented: Party | None = None
    replaces: Reference | None = None
    record: Reference | None = None


@dataclass
class _Options:
    namespaces: Mapping[str, str | None]  # Of the message, of a record's heading, and of its two references.
    schema: etree.XMLSchema | None = None


options = _Options({})
_validating = threading.Lock()  # A schema keeps the errors of its last run.


def set_up(settings: Mapping[str, str]) -> None:
    """Make the format known, with the operator's RD2_BAHNSTROM_* settings. Raises UnusableSchemas."""
    own, path = settings.get("RD2_BAHNSTROM_NAMESPACE") or None, settings.get("RD2_BAHNSTROM_XSD")
    options.namespaces = {
        "message": own,
        "heading": settings.get("RD2_BAHNSTROM_HEADING_NAMESPACE") or own,
        "ebsd": settings.get("RD2_BAHNSTROM_EBSD_NAMESPACE") or own,
    }
    try:
        parser = etree.XMLParser(resolve_entities=False, no_network=True)
        options.schema = etree.XMLSchema(etree.parse(path, parser)) if path else None
    except (OSError, etree.LxmlError) as error:
        raise UnusableSchemas(f"RD2_BAHNSTROM_XSD: {path} cannot be used: {error}") from error
    message.GUESTS[ROOT] = AnswerMessage


def write(replies: Iterable[Reply]) -> bytes:
    spaces = options.namespaces
    prefixes = {
        uri: prefix
        for prefix, name in (("kopf", "heading"), ("ebsd", "ebsd"), (None, "message"))
        if (uri := spaces[name])
    }
    root = etree.Element(etree.QName(spaces["message"], ROOT), nsmap={prefix: uri for uri, prefix in prefixes.items()})

    def add(parent: etree._Element, space: str, name: str, value: Party | str | None = None) -> etree._Element:
        element = etree.SubElement(parent, etree.QName(spaces[space], name))
        element.text = value.mp_id if isinstance(value, Party) else value
        if isinstance(value, Party):
            element.set("typ", ID_TYPES[value.scheme])
        return element

    for reply in replies:
        entry = add(root, "message", _CONSENT if reply.consents else _REJECTION)
        add(entry, "heading", "belegId", reply.id)
        add(entry, "heading", "belegZeitstempel", write_instant(reply.made_at))
        if reply.represented:
            add(entry, "heading", "beteiligter", reply.represented)
        for name, reference in (("belegRefVorgaenger", reply.replaces), ("belegRefAnfrage", reply.record)):
            if reference:
                holder = add(entry, "ebsd", name)
                add(holder, "heading", "belegSender", reference.sender)
                add(holder, "heading", "belegId", reference.id)
        if reply.reason:
            add(entry, "message", "ablehnungGrund", reply.reason)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


class AnswerMessage(message.Message):
    """The payload, wherever an envelope holds it and in whichever namespaces."""

    def __init__(self, parsed: Parsed, payload: etree._Element) -> None:
        self.root, self._original = parsed.root, payload
        self.format, self.version, self.known_version = FORMAT, VERSION.name, VERSION
        self._bare = deepcopy(payload)
        self._bare.tail = None
        for element in self._bare.iter(etree.Element):
            element.tag = local_name(element)
            attributes = {
                str(name).rpartition("}")[2]: value
                for name, value in element.attrib.items()
                if "XMLSchema-instance}" not in name
            }
            element.attrib.clear()
            element.attrib.update(attributes)
        etree.cleanup_namespaces(self._bare)
        self._parsed = Parsed(self._bare, etree.tostring(self._bare), parsed.encoding)

    @cached_property
    def header(self) -> Header:
        """The payload has no sender and no ID. Its first answer lends it one, and is about a record of its receiver."""
        issuer = _party(self._bare.find("*/belegRefAnfrage/belegSender"))
        try:
            made_at = _instant(_text(self._bare, "*/belegZeitstempel"))
        except (ValueError, OverflowError):
            made_at = None
        return Header(FORMAT, document_id=_text(self._bare, "*/belegId"), receiver=issuer, created_at=made_at)

    @cached_property
    def value(self) -> list[Reply]:
        return [
            Reply(
                id=_text(entry, "belegId"),
                made_at=_instant(_text(entry, "belegZeitstempel")),
                consents=entry.tag == _CONSENT,
                reason=_text(entry, "ablehnungGrund"),
                represented=_party(entry.find("beteiligter")),
                replaces=_reference(entry.find("belegRefVorgaenger")),
                record=_reference(entry.find("belegRefAnfrage")),
            )
            for entry in self._bare
        ]

    def schema_findings(self) -> list[Finding]:
        if (findings := super().schema_findings()) or options.schema is None:
            return findings
        with _validating:
            if any(options.schema.validate(part) for part in dict.fromkeys((self.root, self._original))):
                return []
            entries = list(options.schema.error_log)[:20]
        return [
            schema_rules.OTHER.finding(found=shorten(each.message, 300), element=ROOT, line=each.line)
            for each in entries
        ]

    def rule_findings(self, now: datetime) -> list[Finding]:
        return [self.locate(finding) for finding in message.capped(self._faults())]

    def _faults(self) -> Iterator[Finding]:
        seen = set()
        for index, reply in enumerate(self.value):
            if reply.id in seen:
                yield ID_UNIQUE.finding((index,), found=reply.id)
            seen.add(reply.id)
            if reply.record is None:
                yield NAMES_RECORD.finding((index,), found=reply.id)
            for party in (reply.represented, *(each.sender for each in (reply.replaces, reply.record) if each)):
                if party and (fault := identifiers.mp_id_fault(party.mp_id, party.scheme)):
                    yield IDENTIFIER.finding((index,), found=party.mp_id, fault=fault)

    def locate(self, finding: Finding) -> Finding:
        element = self._bare[int(finding.field[0])] if finding.field else self._bare
        return finding if finding.path else replace(finding, path=path_of(element), line=element.sourceline)

    def _field_of(self, breach: Breach) -> FieldPath:
        return ()


def _text(parent: etree._Element, path: str) -> str:
    return " ".join(parent.findtext(path, "").split())


def _instant(text: str) -> datetime:
    """A time without a zone is taken as German time."""
    instant = datetime.fromisoformat(text)
    return (instant if instant.tzinfo else instant.replace(tzinfo=BERLIN)).astimezone(BERLIN)


def _party(element: etree._Element | None) -> Party | None:
    return None if element is None else Party(_text(element, "."), _SCHEMES.get(element.get("typ", "").strip(), ""))


def _reference(element: etree._Element | None) -> Reference | None:
    sender = None if element is None else _party(element.find("belegSender"))
    return None if element is None or sender is None else Reference(sender, _text(element, "belegId"))
