"""One door to every format: open a file, check it stage by stage, and write typed values."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cache, cached_property
from importlib import import_module
from itertools import chain
from types import MappingProxyType, ModuleType
from typing import Any

from lxml import etree

from rd2portal.formats import common_rules, versions
from rd2portal.formats.days import german_day
from rd2portal.formats.elements.header import Header, read_header
from rd2portal.formats.elements.layouts import local_name
from rd2portal.formats.elements.places import path_of, resource_at, shorten
from rd2portal.formats.files import file_rules
from rd2portal.formats.files.parsing import Parsed, parse
from rd2portal.formats.findings import (
    RULES,
    FieldPath,
    Finding,
    FindingsError,
    NotExpressible,
    Rule,
    Severity,
    Unreadable,
    weigh,
)
from rd2portal.formats.schema import schema_rules
from rd2portal.formats.schema.schema_check import MAX_BREACHES, Breach, breaches
from rd2portal.formats.versions import Version

MAX_FINDINGS_PER_RULE = 100

# Each package has read, write, check, element_at and field_of.
PACKAGES = {
    versions.ACTIVATION: "rd2portal.formats.activation",
    versions.STAMMDATEN: "rd2portal.formats.stammdaten",
    versions.ACKNOWLEDGEMENT: "rd2portal.formats.acknowledgement",
    **dict.fromkeys(versions.OTHER_FORMATS, "rd2portal.formats.others"),
}
# These have typed values of their own for some of the six other formats, and write them.
_COMPOSERS = ("rd2portal.formats.planning", "rd2portal.formats.cascade")
_module = cache(import_module)  # A format is loaded when its first file comes.


class Message:
    """A well-formed file of a known format. Each stage presumes that those before it found no error."""

    def __init__(self, parsed: Parsed, on: date | None = None) -> None:
        self._parsed = parsed
        self.root = parsed.root
        self.format = local_name(self.root)
        if self.format not in PACKAGES:
            foreign = file_rules.FOREIGN.finding(
                found=shorten(self.format), expected=", ".join(PACKAGES), line=self.root.sourceline
            )
            raise Unreadable(foreign)
        stated = self.root.get(versions.VERSION_ATTRIBUTE)
        if stated is None:
            stated = versions.in_force(self.format, on or german_day(datetime.now(UTC))).name
        self.version = shorten(stated.strip())
        self.known_version = versions.find(self.format, self.version)

    @cached_property
    def header(self) -> Header:
        return read_header(self.root)

    @property
    def value(self) -> Any:
        """The typed document. Raises FindingsError if the version is unknown or a date or number cannot be."""
        if not hasattr(self, "_value"):
            self._value = self._package.read(self.root, self._version)
        return self._value

    def version_findings(self) -> list[Finding]:
        if self.known_version:
            return []
        known = ", ".join(version.name for version in versions.known(self.format))
        unknown = common_rules.UNKNOWN_VERSION.finding(found=self.version, expected=known, format=self.format)
        return [replace(unknown, path=f"/{self.format}/@{versions.VERSION_ATTRIBUTE}", line=self.root.sourceline)]

    def schema_findings(self) -> list[Finding]:
        findings = [self._word(breach) for breach in breaches(self._parsed, self._version)]
        if len(findings) == MAX_BREACHES:
            findings.append(common_rules.CAPPED.finding(found="schema"))
        return findings or self._reading_findings()

    def rule_findings(self, now: datetime) -> list[Finding]:
        """Unweighed: every rule that is broken shows, though only with its first findings."""
        findings = chain(
            common_rules.check_header(self.header, self._parsed.encoding, now),
            self._package.check(self.value, self.root, self._version, now),
        )
        return [self.locate(finding) for finding in capped(findings)]

    def findings(self, now: datetime) -> list[Finding]:
        """Those of the first stage that has any."""
        return self.version_findings() or self.schema_findings() or self.rule_findings(now)

    def locate(self, finding: Finding) -> Finding:
        """Fill in the path and line from the finding's field."""
        if finding.path or not self.known_version or (finding.line and not finding.field):
            return finding
        element = self._package.element_at(self.root, self._version, finding.field)
        resource = finding.resource or resource_at(element)
        return replace(finding, path=path_of(element), line=element.sourceline, resource=resource)

    @property
    def _package(self) -> ModuleType:
        return _module(PACKAGES[self.format])

    @property
    def _version(self) -> Version:
        if self.known_version is None:
            raise FindingsError(self.version_findings())
        return self.known_version

    def _reading_findings(self) -> list[Finding]:
        """libxml2 lets some impossible dates through, which only reading them shows."""
        try:
            _value = self.value
        except FindingsError as error:
            return [self.locate(finding) for finding in error.findings]
        except (ValueError, ArithmeticError) as error:
            return [self.locate(schema_rules.OTHER.finding(found=shorten(str(error)), element=self.format))]
        return []

    def _word(self, breach: Breach) -> Finding:
        element, attribute = breach.element, breach.attribute
        named = attribute not in (None, "v") and breach.rule is not schema_rules.MISSING
        return breach.rule.finding(
            self._field_of(breach),
            resource=resource_at(element),
            path=path_of(element, attribute),
            line=element.sourceline,
            found=shorten(breach.found, 200 if breach.rule is schema_rules.OTHER else 80),
            expected=breach.expected,
            element=shorten(local_name(element) + (f"/@{attribute}" if named else "")),
        )

    def _field_of(self, breach: Breach) -> FieldPath:
        """For a missing element, the field that it would hold: a form shows the finding there."""
        parent = breach.element if breach.rule is schema_rules.MISSING else breach.element.getparent()
        if not breach.missing or parent is None or "*" in breach.missing:
            return self._package.field_of(breach.element, self._version, breach.attribute)
        probe = etree.SubElement(parent, breach.missing)
        try:
            return self._package.field_of(probe, self._version, None)
        finally:
            parent.remove(probe)


@dataclass(frozen=True, slots=True)
class Report:
    format: str | None  # None, like the version, where the file could not be opened.
    version: str | None
    findings: list[Finding]

    @property
    def accepted(self) -> bool:
        return not self.codes

    @property
    def codes(self) -> list[str]:
        return sorted({finding.code for finding in self.findings if finding.is_error})


# Formats of other publishers, by the local name of their payload, which an envelope may hold. No ACK answers them.
GUESTS: dict[str, Callable[[Parsed, etree._Element], Message]] = {}


def open_message(content: bytes, *, on: date | None = None) -> Message:
    """Raises Unreadable. A file that states no version is read in the one in force `on` that day, or today."""
    parsed = parse(content)
    if local_name(parsed.root) not in PACKAGES:
        for name, guest in GUESTS.items():
            payload = next(parsed.root.iter("{*}" + name), None)
            if payload is not None:
                return guest(parsed, payload)
    return Message(parsed, on)


def check(content: bytes, *, now: datetime, severities: Mapping[str, Severity] = MappingProxyType({})) -> Report:
    """Everything that can be said of a file without stored data."""
    try:
        message = open_message(content, on=german_day(now))
    except Unreadable as error:
        return Report(None, None, error.findings)
    return Report(message.format, message.version, weigh(message.findings(now), severities))


def strict_findings(content: bytes, *, now: datetime) -> list[Finding]:
    """The check for what we compose: what we merely tolerate from partners counts as an error."""
    return [
        replace(finding, severity=Severity.ERROR) if _binds_us(RULES[finding.rule]) else finding
        for finding in check(content, now=now).findings
    ]


def _binds_us(rule: Rule) -> bool:
    """An error's rule, too, may only warn of a partner's file, where its cell is a guess."""
    return rule.strict or rule.severity is Severity.ERROR


def write(value: Any, version: Version | str) -> bytes:
    """Any typed document as XML. Raises NotExpressible where the version cannot hold one of its values."""
    module = type(value).__module__
    format = getattr(value, "format", None) or next(name for name, of in PACKAGES.items() if module.startswith(of))
    known = versions.find(format, str(version))
    if known is None:
        names = ", ".join(each.name for each in versions.known(format))
        raise NotExpressible([common_rules.UNKNOWN_VERSION.finding(found=version, expected=names, format=format)])
    package = next((name for name in _COMPOSERS if module.startswith(f"{name}.")), PACKAGES[format])
    content: bytes = _module(package).write(value, known)
    return content


def capped(findings: Iterable[Finding]) -> Iterator[Finding]:
    """Capped by rule and cell, so that no flood of warnings hides an error, whichever severities are set later."""
    counts: Counter[tuple[str, str]] = Counter()
    for finding in findings:
        counts[finding.rule, finding.cell] += 1
        if counts[finding.rule, finding.cell] <= MAX_FINDINGS_PER_RULE:
            yield finding
    for (rule_id, _cell), count in counts.items():
        if count > MAX_FINDINGS_PER_RULE:
            yield common_rules.CAPPED.finding(found=f"{count - MAX_FINDINGS_PER_RULE} × {rule_id}")
