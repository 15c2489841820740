from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, timedelta

import pytest

from rd2portal.formats.findings import NotExpressible, Severity
from rd2portal.formats.message import MAX_FINDINGS_PER_RULE, check, open_message, strict_findings, write
from rd2portal.formats.parties import Party
from tests.builders.activation import order, schedule, with_second_series
from tests.formats.checking import NOW, broken_rules, findings_of, swap

CLEAN = write(order(), "1.1f")
HOUR_AHEAD = NOW + timedelta(hours=1)
MISTYPED = order(sender=Party("9955500000010"), sender_role="A18")
FLOODED = with_second_series(order(level="101", measure=range(1, 97)))

# For each rule: a document that breaks it, and the codes that it is rejected with.
RULE_CASES = {
    "version.known": (swap(CLEAN, '"1.1f"', '"2.0"'), ["Z17"]),
    "file.utf-8": (swap(CLEAN, "UTF-8", "ISO-8859-1"), []),
    "document.created-ahead": (write(order(created_at=HOUR_AHEAD + timedelta(seconds=1)), "1.1f"), ["Z18"]),
    "identifier.valid": (write(MISTYPED, "1.1f"), []),
    "identifier.digits": (write(order(sender=Party("٩" * 13), sender_role="A18"), "1.1f"), ["Z12"]),
    "findings.capped": (write(FLOODED, "1.1f"), ["Z16"]),
}


@pytest.mark.parametrize("rule", RULE_CASES)
def test_a_rule_of_all_formats_is_reported_with_its_code(rule):
    content, codes = RULE_CASES[rule]

    assert rule in broken_rules(content)
    assert check(content, now=NOW).codes == codes


def test_a_clock_that_is_an_hour_fast_is_tolerated():
    assert findings_of(order(created_at=HOUR_AHEAD)) == []


def test_only_the_first_stage_that_fails_is_reported():
    against_table = write(order(status="A06"), "1.1f")
    against_schema = swap(against_table, '"A85"', '"A99"')

    stages = against_table, against_schema, swap(against_schema, '"1.1f"', '""')

    assert [check(content, now=NOW).codes for content in stages] == [["Z16"], ["Z12"], ["Z17"]]


@pytest.mark.parametrize(("day", "version"), [(date(2026, 3, 31), "1.1e"), (date(2026, 4, 1), "1.1f")])
def test_a_file_without_a_version_is_read_in_the_one_in_force(day, version):
    assert open_message(swap(CLEAN, ' DtdBDEWNachrichtenVersion="1.1f"', ""), on=day).version == version


def test_an_administrators_severities_apply_only_to_adjustable_rules():
    content = write(replace(MISTYPED, receiver_role="A08"), "1.1f")
    severities = {"identifier.valid": Severity.ERROR, "activation.step": Severity.OFF}

    findings = check(content, now=NOW, severities=severities).findings

    assert {finding.rule for finding in findings if finding.is_error} == set(severities)


def test_what_we_tolerate_from_partners_is_an_error_in_what_we_compose():
    circular = schedule(out_party=schedule().in_party)
    content = write(replace(MISTYPED, series=order(status="A07").series, schedules=(circular,)), "1.1f")

    errors = {finding.rule: finding.is_error for finding in strict_findings(content, now=NOW)}

    assert errors == {"identifier.valid": True, "activation.schedule-parties": False}


def test_a_flood_of_one_rules_findings_hides_no_other():
    rules = [
        finding.rule for finding in findings_of(replace(FLOODED, schedules=(schedule(out_area="10YFLENSBURG---3"),)))
    ]

    assert rules.count("activation.percent-range") == MAX_FINDINGS_PER_RULE
    assert "activation.schedule-area" in rules


def test_an_unknown_version_cannot_be_written():
    with pytest.raises(NotExpressible, match=r"1\.1d, 1\.1e, 1\.1f"):
        write(order(), "1.4b")


def test_threads_do_not_see_each_others_findings():
    files = [swap(CLEAN, '"A85"', f'"X{number}"') if number % 2 else CLEAN for number in range(200)]

    with ThreadPoolExecutor(4) as pool:
        found = [[finding.found for finding in findings] for findings in pool.map(findings_of, files)]

    assert found == [[f"X{number}"] if number % 2 else [] for number in range(200)]
