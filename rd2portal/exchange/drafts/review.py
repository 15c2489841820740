"""What a clerk sees of drafts before they leave."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django_stubs_ext import StrOrPromise

from rd2portal.formats.findings import Finding


class Checked:
    """Something with findings, of which only errors keep it from being sent."""

    __slots__ = ()
    findings: list[Finding]

    @property
    def conformant(self) -> bool:
        return not any(finding.is_error for finding in self.findings)

    @property
    def warnings(self) -> list[Finding]:
        return [finding for finding in self.findings if not finding.is_error]


@dataclass(frozen=True, slots=True, kw_only=True)
class Line(Checked):
    """One draft."""

    draft: Any
    title: StrOrPromise
    gist: StrOrPromise = ""  # What it says, in a sentence.
    receivers: Sequence[str] = ()  # MP-IDs.
    findings: list[Finding] = field(default_factory=list)
    refusal: str = ""  # Why it cannot be composed or sent at all.
    content: bytes = b""  # The XML, where the draft is a document of its own.

    @property
    def conformant(self) -> bool:
        return not self.refusal and not any(finding.is_error for finding in self.findings)


@dataclass(frozen=True, slots=True)
class Total:
    label: StrOrPromise
    value: StrOrPromise
    alarming: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Review:
    lines: list[Line]
    totals: list[Total] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)  # Those that belong to no single draft.
    refusal: str = ""

    @property
    def all_findings(self) -> list[Finding]:
        return [*self.findings, *(finding for line in self.lines for finding in line.findings)]

    @property
    def conformant(self) -> bool:
        faulty = self.refusal or any(finding.is_error for finding in self.findings)
        return not faulty and all(line.conformant for line in self.lines)
