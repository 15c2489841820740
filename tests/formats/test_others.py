from datetime import UTC, date, datetime

import pytest
from hypothesis import given, settings

from rd2portal.formats import versions
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.message import check, open_message, write
from rd2portal.formats.others.values import OtherDocument
from tests.builders.others import DAY, GRID_ASSET, SR, TR, cascade, constraint, costs, outage, planning, status_request
from tests.builders.parties import ANB, DP, EIV, VNB, resource_id
from tests.formats.checking import breaking, swap, without
from tests.formats.strategies import instants, parties, texts

NOW = datetime(2026, 6, 16, 12, tzinfo=UTC)
SR2 = resource_id("C", 2)
TODAY = "2026-06-15T22:00Z/2026-06-16T22:00Z"
WITHDRAWN = "<docStatus><value>A13</value></docStatus>"
LIFTING = swap(cascade(), ">A10<", ">A16<")
REQUEST = (
    "<senders_document_mRID>URGENT-1</senders_document_mRID><senders_revisionNumber>1</senders_revisionNumber>"
    "<senders_createdDateTime>2026-06-15T08:00:00Z</senders_createdDateTime>"
)
AT_A_POINT = swap(cascade(), "<biddingZone", f'<ResourceObject v="{GRID_ASSET}" codingScheme="Z01"/><biddingZone')
ORIGIN = (
    f'<OriginalSenderIdentification v="{EIV.mp_id}" codingScheme="NDE"/><OriginalDocumentIdentification v="P"/>'
    '<OriginalDocumentVersion v="1"/><OriginalDocumentDateTime v="2026-06-15T08:00:00Z"/>'
    '<OriginalTimeSeriesIdentification v="TS-1"/><Period>'
)


def set_points(quantity, sender=ANB, receiver=DP):
    """An operator's expected order, in percent."""
    content = planning(sender, receiver, document_type="Z09", unit="P1", quantity=quantity)
    content = swap(content, '<BusinessType v="A01"/>', '<BusinessType v="A85"/><Direction v="A01"/>')
    return swap(content, "<Period>", '<Status v="A36"/><Period>')


def last_hour(made):
    """Planning data that cover only the day's last four quarter hours."""
    content = swap(planning(created_at=made), f'<TimeInterval v="{TODAY[:17]}', '<TimeInterval v="2026-06-16T21:00Z')
    return content[: content.index(b'<Interval><Pos v="5"')] + content[content.index(b"</Period>") :]


# For each rule: a document that just keeps it, then documents that break it and nothing else.
RULE_CASES = {
    "other.whole-day": [planning(day=date(2026, 10, 25)), planning().replace(b"T22:00Z", b"T23:00Z")],
    "other.period-order": [
        swap(cascade(), "T12:30Z", "T10:00Z"),
        swap(cascade(), "T12:30Z", "T09:59Z"),
        swap(costs(), TODAY, "2026-06-16T22:00Z/2026-06-15T22:00Z"),
    ],
    "other.series-period": [
        last_hour(datetime(2026, 6, 16, 20, 50, tzinfo=UTC)),
        last_hour(datetime(2026, 6, 16, 20, 40, tzinfo=UTC)),
        swap(constraint(), TODAY, "2026-06-16T22:00Z/2026-06-17T22:00Z"),
        swap(outage(), ">22:00:00Z<", ">21:00:00Z<"),
    ],
    "other.every-position": [
        planning(day=date(2027, 3, 28)),
        swap(planning(), '<Pos v="7"', '<Pos v="6"'),
        without(constraint(), "Interval"),
    ],
    "other.rising-positions": [
        swap(outage(), ">33<", ">96<"),
        swap(outage(), ">33<", ">97<"),
        swap(outage(), ">33<", ">1<"),
        without(costs(), "Interval"),
    ],
    "other.range": [
        set_points("999"),
        set_points("100.001"),
        swap(outage(), ">1.8<", ">-1.8<"),
        swap(constraint(), '"0.4"', '"1.001"'),
        swap(cascade(), ">40<", ">0<"),
    ],
    "other.series-id": [planning(resources=(SR, SR2)), swap(planning(resources=(SR, SR2)), "TS-2", "TS-1")],
    "other.withdrawal": [
        outage(withdrawn=True),
        outage(units=()),
        swap(outage(), "<TimeSeries>", WITHDRAWN + "<TimeSeries>"),
        without(constraint(withdrawn=True), "DocStatus"),
    ],
    "other.names-resource": [outage(units=((None, TR),)), outage(units=((None, None),)), planning(resources=("",))],
    "other.step": [
        set_points("60", ANB, VNB),
        set_points("60", EIV, DP),
        planning(ANB, DP, document_type="Z11"),
        planning(EIV, ANB),
        outage(EIV, ANB),
        costs(DP, DP),
    ],
    "other.series-kind": [costs(resources=(SR, SR2)), costs(resources=(SR, SR)), planning(resources=(SR, SR))],
    "other.outage-resource": [
        outage(document_type="A76"),
        swap(outage(document_type="A76"), "A76", "A80"),
        swap(outage(), "A80", "A76"),
    ],
    "other.outage-reason": [
        swap(swap(outage(), "A54", "A53"), "B18", "B19"),
        swap(outage(), "A54", "A53"),
        swap(outage(), "B18", "B19"),
    ],
    "other.repeated-quantity": [swap(outage(), ">1.8<", ">0.001<"), swap(outage(), ">1.8<", ">0.000<")],
    "other.constraint-series": [
        constraint(withdrawn=True),
        constraint(resources=()),
        swap(swap(constraint(), "A77", "B59"), "MAW", "C62").replace(b"12.5", b"1"),
    ],
    "other.cascade-request": [swap(LIFTING, "<businessType>", REQUEST + "<businessType>"), LIFTING],
    "other.cascade-points": [swap(AT_A_POINT, "Z20", "Z19"), AT_A_POINT, swap(cascade(), "Z20", "Z19")],
    "other.unusual-step": [
        status_request(DP, EIV),
        status_request(ANB, VNB, document_type="Z15"),
        planning(ANB, VNB, document_type="Z12"),
    ],
    "other.resource-kind": [
        costs(ANB, DP, resources=(resource_id("A", 1),)),
        costs(ANB, DP, resources=(resource_id("B", 1),)),
        planning(EIV, DP, resources=(resource_id("A", 1),)),
    ],
    "other.origin-missing": [swap(planning(DP, ANB), "<Period>", ORIGIN), planning(DP, ANB), outage(DP, ANB)],
    "other.origin-unused": [planning(), swap(planning(), "<Period>", ORIGIN)],
    "other.series-cell": [
        planning(),
        planning(unit="P1"),
        planning(ANB, DP, document_type="Z08"),
        without(set_points("60"), "Status"),
        without(costs(), "Direction"),
        swap(outage(), "A26", "A14"),
    ],
}
WARNINGS = set(list(RULE_CASES)[list(RULE_CASES).index("other.series-kind") :])


def findings_of(content):
    return check(content, now=NOW.replace(hour=21)).findings


@pytest.mark.parametrize("rule", RULE_CASES)
def test_a_document_that_keeps_the_rule_passes(rule):
    assert findings_of(RULE_CASES[rule][0]) == []


@pytest.mark.parametrize(("rule", "case"), breaking(RULE_CASES))
def test_a_document_that_breaks_the_rule_is_told_so(rule, case):
    findings = findings_of(RULE_CASES[rule][case])

    assert {(finding.rule, finding.is_error) for finding in findings} == {(rule, rule not in WARNINGS)}
    assert all(finding.line and finding.path for finding in findings)


@pytest.mark.parametrize(
    ("content", "document_type", "day", "resources"),
    [
        (planning(resources=(SR2, SR)), "A14", DAY, (SR2, SR)),
        (costs(), "Z05", DAY, (SR,)),
        (constraint(), "B15", DAY, (SR,)),
        (outage(), "A80", DAY, (SR,)),
        (outage(document_type="A76"), "A76", DAY, (TR,)),
        (cascade(), "Z16", DAY, ()),
        (status_request(), "A60", None, ()),
        (status_request(DP, ANB, document_type="Z15"), "Z15", None, ()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_format_passes_and_tells_what_it_is_about(content, document_type, day, resources):
    document = open_message(content).value

    assert findings_of(content) == []
    assert (document.document_type, document.day, document.resources) == (document_type, day, resources)


@pytest.mark.parametrize("version", versions.known(versions.STATUS_REQUEST), ids=str)
@settings(max_examples=25)
@given(texts.filter(str.isprintable).filter(bool), instants, parties, parties)
def test_a_communication_test_is_read_back_as_written(version, document_id, created_at, sender, receiver):
    document = OtherDocument(
        format=version.format,
        document_id=document_id,
        document_type="A60",
        created_at=created_at,
        sender=sender,
        sender_role="A18",
        receiver=receiver,
        receiver_role="A18",
    )

    message = open_message(write(document, version))

    assert (message.schema_findings(), message.value) == ([], document)


def test_a_document_that_is_only_summed_up_is_never_written_from_its_summary():
    with pytest.raises(NotExpressible):
        write(open_message(planning()).value, "1.0f")
