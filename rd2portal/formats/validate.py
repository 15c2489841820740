"""`rd2portal validate`: check files without a database."""

import argparse
import json
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

from rd2portal.formats.files import file_rules
from rd2portal.formats.files.unpacking import MAX_BYTES
from rd2portal.formats.findings import Finding
from rd2portal.formats.message import Report, check
from rd2portal.formats.schema.schemas import UnusableSchemas, use_schema_folder


def main(argv: Sequence[str], guests: Iterable[Callable[[Mapping[str, str]], None]] = ()) -> int:
    """Exit 0 if all files pass, 1 if one does not, and 2 if the call or a setting is wrong.

    Each of the `guests` makes another publisher's format known, given the environment.
    """
    parser = argparse.ArgumentParser(prog="rd2portal validate", description="Check Redispatch XML files.")
    parser.add_argument("files", nargs="+", metavar="FILE", help="plain or gzipped, in any known format version")
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each file")
    parser.add_argument("--language", choices=("en", "de"), default="en", help="of the messages (default: en)")
    options = parser.parse_intermixed_args(argv)
    try:
        use_schema_folder(os.environ.get("RD2_SCHEMA_DIR"))
    except UnusableSchemas as error:
        print(f"RD2_SCHEMA_DIR: {error}", file=sys.stderr)
        return 2
    for set_up in guests:
        try:
            set_up(os.environ)
        except UnusableSchemas as error:
            print(error, file=sys.stderr)
            return 2
    render, failed = _as_json if options.json else _as_text, False
    for name in options.files:
        report = _check_file(Path(name))
        failed |= not report.accepted
        encoding = sys.stdout.encoding or "utf-8"  # A file name or a message may not fit the terminal's.
        print(render(name, report, options.language).encode(encoding, "backslashreplace").decode(encoding), flush=True)
    return int(failed)


def _check_file(path: Path) -> Report:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        return Report(None, None, [file_rules.NOT_OPENED.finding(found=error.strerror)])
    return check(content, now=datetime.now(UTC))


def _as_json(name: str, report: Report, language: str) -> str:
    findings = [
        {
            "rule": finding.rule,
            "severity": finding.severity,
            "message": finding.message.in_language(language),
            "path": finding.path,
            "line": finding.line,
            "resource": finding.resource,
            "found": finding.found,
            "expected": finding.expected,
            "cell": finding.cell,
        }
        for finding in report.findings
    ]
    verdict = {"accepted": report.accepted, "codes": report.codes, "findings": findings}
    return json.dumps({"file": name, "format": report.format, "version": report.version, **verdict})


def _as_text(name: str, report: Report, language: str) -> str:
    verdict = "accepted" if report.accepted else f"rejected with {', '.join(report.codes)}"
    kind = f" ({report.format} {report.version})" if report.format else ""
    return "\n".join([f"{name}: {verdict}{kind}", *(_as_line(finding, language) for finding in report.findings)])


def _as_line(finding: Finding, language: str) -> str:
    place = ", ".join(filter(None, (f"line {finding.line}" if finding.line else "", finding.resource, finding.path)))
    line = f"  {finding.severity} {finding.rule}: {finding.message.in_language(language)}"
    return f"{line}\n    at {place}" if place else line
