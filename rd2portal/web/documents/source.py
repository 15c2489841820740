"""A bounded excerpt of a file's XML, with findings at their lines."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

from rd2portal.formats.files.parsing import as_text
from rd2portal.formats.findings import Finding

WINDOW = 600  # Lines; an order with its schedule fits.
MAX_FINDINGS = 200
_AROUND = 3
_LINE_CHARACTERS = 400
_LONG_LINE_CHARACTERS = 60_000  # Shared by the long lines of one excerpt: many systems write a file as one line.
_STRIDE = 4096
_VALUE = re.compile(r'("[^"<]*"|(?<=>)[^<>\n]+(?=<))')


@dataclass(frozen=True, slots=True)
class Line:
    number: int
    text: str
    findings: Sequence[Finding]
    is_cut: bool
    after_gap: bool

    @property
    def has_error(self) -> bool:
        return any(finding.is_error for finding in self.findings)

    @property
    def markup(self) -> SafeString:
        """The text, escaped, with its values set off from the tags."""
        pieces = enumerate(map(escape, _VALUE.split(self.text)))
        return mark_safe("".join(f"<b>{piece}</b>" if index % 2 else piece for index, piece in pieces))


@dataclass(frozen=True, slots=True)
class Excerpt:
    lines: Sequence[Line]
    findings: Sequence[Finding]  # Errors first.
    omitted_findings: int
    first: int
    last: int
    total: int
    characters: int

    @property
    def numbers(self) -> set[int]:
        return {line.number for line in self.lines}

    @property
    def earlier(self) -> int:
        """Where the window before this one starts; 0 if there is none."""
        return max(self.first - WINDOW, 1) if self.first > 1 else 0

    @property
    def later(self) -> int:
        return self.last + 1 if self.last < self.total else 0


def excerpt(content: bytes, findings: Sequence[Finding], first: int = 1) -> Excerpt:
    """A window of lines from `first` on, and the surroundings of the findings outside it."""
    text = as_text(content)
    total = text.removesuffix("\n").count("\n") + 1
    first = min(max(first, 1), total)
    last = min(first + WINDOW - 1, total)
    listed = sorted(findings, key=lambda finding: not finding.is_error)[:MAX_FINDINGS]
    at_line = defaultdict(list)
    for finding in listed:
        if finding.line:
            at_line[finding.line].append(finding)
    wanted = set(range(first, last + 1))
    for number in at_line:
        wanted.update(range(max(number - _AROUND, 1), min(number + _AROUND, total) + 1))

    lines, spare = [], _LONG_LINE_CHARACTERS
    for number, start, end in _spans(text, sorted(wanted)):
        shown = text[start : min(end, start + _LINE_CHARACTERS + spare)]
        is_cut = len(shown) < end - start
        if len(shown) > _LINE_CHARACTERS:
            spare -= len(shown) - _LINE_CHARACTERS
            shown = shown.replace("><", ">\n<")
        lines.append(Line(number, shown, at_line.get(number, ()), is_cut, number > 1 and number - 1 not in wanted))
    return Excerpt(lines, listed, len(findings) - len(listed), first, last, total, len(text))


def _spans(text: str, numbers: Sequence[int]) -> Iterator[tuple[int, int, int]]:
    """Where each of these lines starts and ends. Strides over the others, of which there may be millions."""
    number, start = 1, 0
    for wanted in numbers:
        while number + (passed := text.count("\n", start, start + _STRIDE)) < wanted:
            number, start = number + passed, start + _STRIDE
        while number < wanted:
            number, start = number + 1, text.index("\n", start) + 1
        end = text.find("\n", start)
        yield number, start, len(text) if end < 0 else end
