from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rd2portal.formats import versions
from rd2portal.formats.acknowledgement.answer import answer
from rd2portal.formats.acknowledgement.steps import UNVERSIONED_TYPES, steps
from rd2portal.formats.acknowledgement.values import AcknowledgementDocument, IntervalError, Reason, SeriesRejection
from rd2portal.formats.elements.header import Header
from rd2portal.formats.files import file_rules
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.message import check, open_message, write
from rd2portal.formats.schema.schemas import codes_of
from tests.builders.acknowledgement import CREATED_AT, ack
from tests.builders.activation import SR, order, with_second_series
from tests.builders.parties import ANB, BKV, DP, EIV, LF
from tests.formats.checking import NOW, breaking, elements
from tests.formats.strategies import instants, maybe, numbers, one_of, parties, several, texts

VERSIONS = versions.known(versions.ACKNOWLEDGEMENT)
HOUR = "2026-06-10T08:00Z/2026-06-10T09:00Z"
IN_A_SERIES = SeriesRejection(series_id="S1", reasons=(Reason(code="Z99"),))

# For each rule: a document that just keeps it, then documents that break it and nothing else.
RULE_CASES = {
    "ack.verdict": [ack(codes=("A02",)), ack(codes=("Z13",)), ack(codes=("A01", "A02"))],
    "ack.syntax-text": [
        ack(codes=("A02", "Z12"), text="kein XML"),
        ack(codes=("A02", "Z12")),
        ack(codes=("A02", "Z12"), text=" "),
        ack(codes=("Z12", "A02"), text="an der falschen Stelle"),
    ],
    "ack.errors-reject": [ack(codes=("A02", "Z13", "Z16")), ack(codes=("A01", "Z13"))],
    "ack.subject": [ack(file_name="x.xml"), ack(received_file_name="x.xml"), ack(of=(None, 1, "A96"))],
    "ack.cell": [ack(of=("STAMM-1", None, "Z03")), ack(of=("ORDER-1", None, "A96")), ack(received_created_at=None)],
    "ack.unused": [
        ack(),
        ack(of=("STAMM-1", 1, "Z03")),
        ack(series_rejections=(IN_A_SERIES,)),
        ack(interval_errors=(IntervalError(interval=HOUR, reasons=(Reason(code="Z99"),)),)),
    ],
    "ack.step": [ack(BKV, LF), ack(BKV, DP), ack(DP, EIV, of=("STAMM-1", None, "Z03")), ack(LF, EIV, file_name="x")],
}
ERRORS = {"ack.verdict", "ack.syntax-text"}


def findings_of(document, version="1.0g"):
    return check(write(document, version), now=CREATED_AT).findings


def answered(header, findings, version="1.0g", file_name="x.xml", **changes):
    address = {"sender": DP, "sender_role": "A39", "receiver": ANB, "receiver_role": "A18", "document_id": "ACK-1"}
    return answer(
        header=header, file_name=file_name, created_at=NOW, findings=findings, version=version, **address | changes
    )


@pytest.mark.parametrize("rule", RULE_CASES)
def test_a_document_that_keeps_the_rule_passes(rule):
    assert findings_of(RULE_CASES[rule][0]) == []


@pytest.mark.parametrize(("rule", "case"), breaking(RULE_CASES))
def test_a_document_that_breaks_the_rule_is_told_so(rule, case):
    findings = findings_of(RULE_CASES[rule][case])

    assert {(finding.rule, finding.is_error) for finding in findings} == {(rule, rule in ERRORS)}


@pytest.mark.parametrize("version", VERSIONS, ids=str)
def test_every_step_is_written_in_every_version_accepting_rejecting_and_by_file_name(version):
    for step in steps(version):
        number = None if step.document_type in UNVERSIONED_TYPES else 1
        header = Header("", "DOCUMENT-1", number, step.document_type, CREATED_AT)
        roles = {"sender_role": step.sender_role, "receiver_role": step.receiver_role}
        for about, errors in (
            (header, []),
            (header, [file_rules.EMPTY.finding()]),
            (None, [file_rules.EMPTY.finding()]),
        ):
            document = answered(about, errors, version, **roles)

            assert findings_of(document, version) == [], step
            assert document.accepted == (not errors)
            assert document.is_technical == (not about or step.document_type not in codes_of(version, "DocumentType"))


def documents(version):
    def reasons(type_name, least):
        return several(st.builds(Reason, code=one_of(codes_of(version, type_name)), text=maybe(texts)), least, 2)

    intervals = several(st.builds(IntervalError, interval=st.just(HOUR), reasons=reasons("DetailReason", 1)), 0, 2)
    series = st.builds(SeriesRejection, series_id=texts, interval_errors=intervals, reasons=reasons("DetailReason", 0))
    return st.builds(
        AcknowledgementDocument,
        document_id=texts,
        created_at=instants,
        sender=parties,
        sender_role=one_of(codes_of(version, "SenderRole")),
        receiver=parties,
        receiver_role=one_of(codes_of(version, "ReceiverRole")),
        received_id=maybe(texts),
        received_version=maybe(numbers),
        received_type=maybe(one_of(codes_of(version, "DocumentType"))),
        received_file_name=maybe(texts),
        received_created_at=maybe(instants),
        series_rejections=several(series, 0, 2),
        reasons=reasons("DocumentReason", 1),
        interval_errors=intervals,
    )


@pytest.mark.parametrize("version", VERSIONS, ids=str)
@settings(max_examples=30)
@given(st.data())
def test_whatever_the_schema_allows_is_read_back_as_written_and_can_be_checked(version, data):
    document = data.draw(documents(version))

    message = open_message(write(document, version))

    assert (message.schema_findings(), message.value) == ([], document)
    assert all(finding.line for finding in message.rule_findings(NOW))


@pytest.mark.parametrize("version", VERSIONS, ids=str)
def test_a_file_with_every_element_loses_none_when_read_and_written(version):
    reason = f'<Reason><ReasonCode v="{codes_of(version, "DetailReason")[0]}"/><ReasonText v="zu hoch"/></Reason>'
    interval = f'<TimeIntervalError><QuantityTimeInterval v="{HOUR}"/>{reason}</TimeIntervalError>'
    content = f"""<AcknowledgementDocument DtdVersion="5" DtdRelease="1" DtdBDEWNachrichtenVersion="{version}">
        <DocumentIdentification v="A"/><DocumentDateTime v="2026-06-10T08:00:00Z"/>
        <SenderIdentification v="{DP.mp_id}" codingScheme="NDE"/><SenderRole v="A39"/>
        <ReceiverIdentification v="4012345000009" codingScheme="A10"/><ReceiverRole v="A18"/>
        <ReceivingDocumentIdentification v="B"/><ReceivingDocumentVersion v="3"/><ReceivingDocumentType v="A96"/>
        <ReceivingPayloadName v="b.xml"/><DateTimeReceivingDocument v="2026-06-10T07:59:59Z"/>
        <TimeSeriesRejection><SendersTimeSeriesIdentification v="S"/>{interval}{reason}</TimeSeriesRejection>
        <Reason><ReasonCode v="A02"/><ReasonText v=""/></Reason>{interval}
    </AcknowledgementDocument>""".encode()
    message = open_message(content)
    assert message.schema_findings() == []

    assert elements(write(message.value, version)) == elements(content)


@pytest.mark.parametrize("version", VERSIONS, ids=str)
@settings(max_examples=40)
@given(
    st.builds(
        Header,
        st.just(""),
        st.text(max_size=40),
        maybe(st.integers()),
        st.sampled_from(["A96", "Z03", "Z16", "", "?"]),
        maybe(instants | st.just(NOW.replace(year=1999))),
    ),
    st.text(st.characters() | st.just("\udcff"), max_size=200),
    st.lists(st.text(max_size=300), max_size=4),
)
def test_whatever_came_in_its_answer_fits_the_schema(version, header, file_name, complaints):
    errors = [file_rules.MALFORMED.finding(found=complaint) for complaint in complaints]

    message = open_message(write(answered(header, errors, version, file_name), version))

    assert message.schema_findings() == []
    assert message.value.accepted == (not errors)


def test_a_rejection_gives_each_code_once_with_place_and_number_of_the_errors():
    faulty = with_second_series(order(level="101"), period=order(day=NOW.date().replace(day=11)).period)
    message = open_message(write(faulty, "1.1f"))

    document = answered(message.header, message.findings(NOW))

    assert (document.codes, document.received_id) == (("A02", "Z18", "Z16"), "ORDER-1")
    assert document.reasons[2].text.startswith(f"{SR}, Qty, Zeile ")
    assert document.reasons[2].text.endswith(" weitere)")


def test_warnings_do_not_reject():
    warning = replace(file_rules.EMPTY.finding(), severity="warning")

    assert answered(None, [warning]).codes == ("A01",)


def test_a_role_that_no_ack_can_be_sent_to_is_refused():
    with pytest.raises(NotExpressible) as refusal:
        answered(None, [], receiver_role="A08")

    assert [finding.field for finding in refusal.value.findings] == [("receiver_role",)]
