"""Rules, and the findings that they give."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

from rd2portal.formats.text import Text

FieldPath = tuple[str | int, ...]


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    OFF = "off"


@dataclass(frozen=True, slots=True, kw_only=True)
class Finding:
    rule: str
    code: str
    severity: Severity
    message: Text
    field: FieldPath = ()  # Into the typed value.
    resource: str = ""
    path: str = ""  # Into the XML.
    line: int | None = None
    found: str = ""
    expected: str = ""
    cell: str = ""  # The ID of the application table's cell that is broken, if one is.

    @property
    def is_error(self) -> bool:
        return self.severity is Severity.ERROR


@dataclass(frozen=True, slots=True, kw_only=True)
class Rule:
    id: str  # Never changes: tests, the API and administrators' settings quote it.
    code: str  # The ACK's reason code.
    severity: Severity
    message: Text  # Says how to mend the fault; may use {found}, {expected}, {resource} and further placeholders.
    source: str
    adjustable: bool = True  # False where nothing sensible can be done with a document that breaks the rule.
    strict: bool = False  # A warning in a partner's file, but an error in what we compose.

    def finding(
        self,
        field: FieldPath = (),
        *,
        resource: str = "",
        path: str = "",
        line: int | None = None,
        found: object = "",
        expected: object = "",
        cell: str = "",
        **values: object,
    ) -> Finding:
        return Finding(
            rule=self.id,
            code=self.code,
            severity=self.severity,
            message=self.message.format(resource=resource, found=found, expected=expected, **values),
            field=field,
            resource=resource,
            path=path,
            line=line,
            found=found.de if isinstance(found, Text) else str(found),
            expected=expected.de if isinstance(expected, Text) else str(expected),
            cell=cell,
        )


class FindingsError(Exception):
    """Something was refused, for the reasons in `findings`."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = list(findings)
        super().__init__(" ".join(finding.message.en for finding in self.findings[:5]))


class NotExpressible(FindingsError):
    """A format version cannot hold these values."""


class Unreadable(FindingsError):
    """A file is no document of a known format, so it can be answered only by its name."""

    def __init__(self, finding: Finding) -> None:
        super().__init__([finding])
        self.finding = finding


RULES: dict[str, Rule] = {}


def rule(
    id: str,
    code: str,
    severity: Severity,
    *,
    de: str,
    en: str,
    source: str,
    adjustable: bool = True,
    strict: bool = False,
) -> Rule:
    """Make a rule and enter it in the catalogue."""
    if id in RULES:
        raise ValueError(f"the rule id {id} is taken")
    RULES[id] = Rule(
        id=id, code=code, severity=severity, message=Text(de, en), source=source, adjustable=adjustable, strict=strict
    )
    return RULES[id]


def weigh(findings: Iterable[Finding], severities: Mapping[str, Severity]) -> list[Finding]:
    """Apply an administrator's severities, leaving out what is switched off. A cell's goes before its rule's."""
    weighed = []
    for finding in findings:
        severity = severities.get(finding.cell) or severities.get(finding.rule)
        if severity and RULES[finding.rule].adjustable:
            finding = replace(finding, severity=severity)
        if finding.severity is not Severity.OFF:
            weighed.append(finding)
    return weighed
