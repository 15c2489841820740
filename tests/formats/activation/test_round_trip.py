from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import IntervalReason, Reason
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.message import open_message, write
from rd2portal.formats.parties import Origin
from tests.builders.activation import order, schedule, series
from tests.formats.checking import NOW, findings_of, swap
from tests.formats.strategies import amounts, instants, maybe, numbers, one_of, parties, several, texts

VERSIONS = versions.known(versions.ACTIVATION)

days = st.dates(date(2000, 1, 2), date(2099, 12, 30)) | st.sampled_from([date(2027, 3, 28), date(2026, 10, 25)])


@st.composite
def curves(draw):
    count = draw(st.integers(92, 100))
    positions = draw(maybe(st.integers(2, 100).map(lambda first: (first, *range(2, count + 1)))))
    return {"quantities": (draw(several(amounts, 1, 5)) * count)[:count], "positions": positions}


interval_reasons = st.dictionaries(
    st.integers(1, 92), several(st.tuples(one_of(codes.INTERVAL_REASONS), maybe(texts)), 1, 2), max_size=3
).map(lambda by: tuple(IntervalReason(position=at, code=code, text=text) for at in sorted(by) for code, text in by[at]))
origins = st.builds(
    Origin, sender=maybe(parties), document_id=maybe(texts), version=maybe(numbers), created_at=maybe(instants)
).map(lambda origin: None if origin == Origin() else origin)
any_series = st.builds(
    lambda curve, **fields: series(**curve, **fields),
    curves(),
    day=days,
    series_id=texts,
    provider=maybe(parties),
    business_type=one_of(codes.BUSINESS_TYPES),
    unit=one_of(codes.UNITS),
    direction=one_of(codes.DIRECTIONS),
    status=one_of(codes.STATUSES),
    resource=texts,
    planning_id=maybe(texts),
    planning_version=maybe(numbers),
    planning_created_at=maybe(instants),
    planning_series_id=maybe(texts),
    origin=origins,
    original_series_id=maybe(texts),
    interval_reasons=interval_reasons,
    reasons=several(st.builds(Reason, code=one_of(codes.SERIES_REASONS), text=maybe(texts)), 0, 3),
)
any_schedule = st.builds(
    lambda curve, **fields: schedule(**curve, **fields), curves(), day=days, in_party=texts, out_party=texts
)
documents = st.builds(
    order,
    parties,
    parties,
    day=days,
    sender_role=one_of(["A18", "A27", "A39", "Z01"]),
    receiver_role=one_of(["A08", "A18", "A21", "A27", "A39", "Z01"]),
    document_id=texts,
    version=numbers,
    document_type=one_of(codes.TYPES),
    created_at=instants,
    order_id=maybe(texts),
    order_version=maybe(numbers),
    series=several(any_series, 1, 2),
    schedules=several(any_schedule, 0, 2),
)


@pytest.mark.parametrize("version", VERSIONS, ids=str)
@settings(max_examples=30)
@given(documents)
def test_whatever_the_schema_allows_is_read_back_as_written_and_can_be_checked(version, document):
    message = open_message(write(document, version))

    assert message.schema_findings() == []
    assert message.value == document
    assert all(finding.line for finding in message.rule_findings(NOW))


# Every optional element, typed out so that the writer has no part in it.
OPTIONAL_ELEMENTS = {
    "<ActivationTimeSeries>": '<OrderIdentification v=" O "/><OrderIdentificationVersion v="7"/>',
    "<Period>": '<SendersDocumentIdentification v=""/><SendersDocumentVersion v="2"/>'
    '<SendersDocumentDateTime v="2026-01-02T03:04:05Z"/><SendersTimeSeriesIdentification v="T"/>'
    '<OriginalSenderIdentification v="4012345000009" codingScheme="A10"/><OriginalDocumentIdentification v="D"/>'
    '<OriginalDocumentVersion v="3"/><OriginalDocumentDateTime v="2026-05-04T03:02:01Z"/>'
    '<OriginalAllocationIdentification v="A"/>',
    "</Interval>": '<Reason><ReasonCode v="A95"/><ReasonText v="a&#10;b"/></Reason>'
    '<Reason><ReasonCode v="A95"/></Reason>',
    "</ActivationTimeSeries>": '<Reason><ReasonCode v="A57"/><ReasonText v=""/></Reason>',
}


@pytest.mark.parametrize("version", VERSIONS, ids=str)
@settings(max_examples=16)
@given(st.sets(one_of(OPTIONAL_ELEMENTS)))
def test_a_faulty_file_loses_no_element_when_read_and_written(version, places):
    content = swap(write(order(schedules=(schedule(),)), version), '<Pos v="9"', '<Pos v="77"')
    for place in places:
        content = swap(content, place, OPTIONAL_ELEMENTS[place] + place)
    message = open_message(content)
    assert message.schema_findings() == []

    again = write(message.value, version)

    assert etree.canonicalize(again.decode(), strip_text=True) == etree.canonicalize(content.decode(), strip_text=True)


@pytest.mark.parametrize(
    ("changes", "field", "first", "last_without"),
    [
        ({"process_type": "Z01"}, ("process_type",), "1.1f", "1.1e"),
        ({"connecting_area": "11YRBAHNSTROM--P"}, ("series", 0, "connecting_area"), "1.1e", "1.1d"),
    ],
)
def test_a_later_code_passes_in_its_version_and_is_refused_before(changes, field, first, last_without):
    document = order(**changes)
    relabelled = swap(write(document, first), f'"{first}"', f'"{last_without}"')

    with pytest.raises(NotExpressible) as refusal:
        write(document, last_without)

    assert findings_of(document, first) == []
    assert [finding.field for finding in refusal.value.findings] == [field]
    assert {finding.code for finding in findings_of(relabelled)} == {"Z12"}


RULE_CASES = {
    "value.given": [order(direction=None), replace(order(), series=())],
    "value.expressible": [
        order(document_id="a\0b"),
        order(level="NaN"),
        order(quantities=(None,) * 96),
        order(positions=(1, 2)),
        order(interval_reasons=(IntervalReason(position=97, code="Z09"),)),
        order(interval_reasons=(IntervalReason(position=1, code="A95", text="\x1b"),)),
    ],
}


@pytest.mark.parametrize(("rule", "document"), [(rule, each) for rule, cases in RULE_CASES.items() for each in cases])
def test_what_no_file_can_hold_is_refused_and_not_dropped(rule, document):
    with pytest.raises(NotExpressible) as refusal:
        write(document, "1.1f")

    assert {finding.rule for finding in refusal.value.findings} == {rule}


def test_a_fourth_decimal_is_refused_and_not_rounded():
    assert {finding.code for finding in findings_of(order(level="30.0004"))} == {"Z12"}
