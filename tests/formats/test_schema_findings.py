from dataclasses import replace

import pytest
from lxml import etree

from rd2portal.formats.message import write
from rd2portal.formats.schema.schema_check import MAX_BREACHES
from rd2portal.formats.schema.schema_wording import word_pattern
from rd2portal.formats.schema.schemas import XS
from rd2portal.formats.versions import XSD_FOLDER
from tests.builders.activation import SR, order, schedule
from tests.builders.parties import ANB
from tests.formats.checking import broken_rules, findings_of, swap, without

CLEAN = write(order(), "1.1f")
BALANCED = order(status="A07", schedules=(schedule(),))
XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
SERIES = ("series", 0)

# For each rule: a file, the field concerned, and words that the English message must have.
RULE_CASES = {
    "schema.namespace": [(swap(CLEAN, "urn:entsoe", "urn:other"), (), "belongs in “urn:entsoe")],
    "schema.missing": [
        (without(CLEAN, "Period"), None, "ActivationTimeSeries lacks"),
        (without(CLEAN, "Qty"), (*SERIES, "quantities", 0), "Interval lacks Qty"),
        (swap(CLEAN, ' codingScheme="NDE"', ""), ("sender", "scheme"), "lacks the attribute codingScheme"),
    ],
    "schema.order": [(without(CLEAN, "Direction"), (*SERIES, "direction"), "Status stands where Direction")],
    "schema.surplus": [
        (swap(CLEAN, '<Status v="A10"', '<Status v="A10" w="1"'), (*SERIES, "status"), "Status: “w”"),
        (swap(CLEAN, '<Status v="A10"/>', '<Status v="A10">x</Status>'), (*SERIES, "status"), "Status: “x”"),
        (swap(CLEAN, '<Status v="A10"/>', '<Status v="A10"><a/></Status>'), (*SERIES, "status"), "Status: “a”"),
        (swap(CLEAN, "</Reason>", '<ReasonText v=""/><X/></Reason>'), None, "“X” is not provided for"),
    ],
    "schema.code": [
        (swap(CLEAN, '"A85"', '"A99"'), (*SERIES, "business_type"), "“A99” is not allowed"),
        (swap(CLEAN, '"Z09"', '"Z99"'), (*SERIES, "interval_reasons", 0, "code"), "Z05, Z09, Z10"),
    ],
    "schema.shape": [
        (swap(CLEAN, ANB.mp_id, "12345"), ("sender", "mp_id"), "exactly 13 digits"),
        (swap(CLEAN, '"30.000"', '"30,000"'), (*SERIES, "quantities", 40), "decimal point"),
        (swap(CLEAN, '"30.000"', '"1234567"'), (*SERIES, "quantities", 40), "at most 6 digits before"),
        (swap(CLEAN, "07:30:00Z", "07:30:00+02:00"), ("created_at",), "such as 2027-03-31T22:00:00Z"),
        (swap(CLEAN, "2026-06-10T07:30:00Z", "10.06.2026"), ("created_at",), "such as 2027-03-31T22:00:00Z"),
        (swap(CLEAN, "22:00Z/", "22:00:00Z/"), ("period",), "a UTC period"),
        (swap(CLEAN, '<Pos v="7"', '<Pos v=""'), (*SERIES, "positions", 6), "not empty"),
    ],
    "schema.length": [(swap(CLEAN, "ORDER-1", "x" * 5000), ("document_id",), "at most 35 characters")],
    "schema.range": [
        (swap(write(BALANCED, "1.1f"), '"2.500"', '"-1"'), ("schedules", 0, "quantities", 40), "at least 0")
    ],
    "schema.other": [(swap(CLEAN, "<Status ", f'<Status {XSI} xsi:nil="true" '), (*SERIES, "status"), "nillable")],
    "value.readable": [(swap(CLEAN, '"2026-06-09T22', '"202٦-06-09T22'), ("period",), "not a possible date")],
}


@pytest.mark.parametrize(
    ("rule", "content", "field", "words"),
    [pytest.param(rule, *case, id=f"{rule}: {case[2]}") for rule, cases in RULE_CASES.items() for case in cases],
)
def test_a_schema_fault_is_told_in_plain_words_at_its_field(rule, content, field, words):
    (finding,) = findings_of(content)

    assert (finding.rule, finding.code) == (rule, "Z12")
    assert words in finding.message.en
    assert len(finding.message.de) < 400
    assert field in (None, finding.field)


def test_all_faults_are_found_with_resource_path_and_line():
    content = swap(swap(CLEAN, '"A85"', '"A99"'), '"30.000"', '"viel"')

    first, second = findings_of(content)

    assert (first.found, first.expected, first.resource) == ("A99", "A46, A85", SR)
    assert second.path == "/ActivationDocument/ActivationTimeSeries/Period/Interval[41]/Qty/@v"
    assert b'"viel"' in content.splitlines()[second.line - 1]


@pytest.mark.parametrize("day", ["2026-02-29", "2026-02-30", "2026-04-31", "2026-06-31", "2026-13-01", "2026-06-00"])
@pytest.mark.parametrize("after", ["T07:30", "T22:00Z/", 'T22:00Z"'])
def test_an_impossible_date_is_a_syntax_error(day, after):
    content = swap(CLEAN, ("2026-06-09" if "/" in after else "2026-06-10") + after, day + after)

    assert [finding.code for finding in findings_of(content)] == ["Z12"]


@pytest.fixture(scope="module")
def large():
    schedules = tuple(schedule(series_id=f"B{number}") for number in range(40))
    return write(replace(BALANCED, schedules=schedules), "1.1f")


def test_a_large_file_passes_or_fails_like_a_small_one(large):
    head, _, tail = large.rpartition(b'"2.500"')

    assert findings_of(large) == []
    assert [finding.field for finding in findings_of(head + b'"x"' + tail)] == [("schedules", 39, "quantities", 49)]
    assert broken_rules(swap(large, "</ActivationDocument>", "<X/></ActivationDocument>")) == {"schema.order"}


def test_a_flood_of_faults_is_cut_short_and_says_so(large):
    *findings, last = findings_of(large.replace(b'"0.000"', b'"0,000"'))

    assert [finding.rule for finding in findings] == ["schema.shape"] * MAX_BREACHES
    assert last.rule == "findings.capped"


def test_no_pattern_of_our_schemas_is_shown_to_a_clerk_as_it_stands():
    paths = XSD_FOLDER.rglob("*.xsd")
    patterns = {each for path in paths for each in etree.parse(path).xpath("//xs:pattern/@value", namespaces=XS)}

    assert len(patterns) > 20
    assert [pattern for pattern in patterns if "matching" in word_pattern(pattern).en] == []
