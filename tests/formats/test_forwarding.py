from dataclasses import replace
from datetime import timedelta

import pytest

from rd2portal.formats.elements.header import resource_codes
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.forwarding import convert, forward
from rd2portal.formats.message import check, open_message, write
from rd2portal.formats.parties import Origin, Party
from tests.builders import others
from tests.builders.acknowledgement import ack
from tests.builders.activation import PLANNING, order, response, schedule, with_second_series
from tests.builders.parties import ANB, BKV, DP, EIV, LF, LF2, ROLE_OF, UENB, VNB, resource_id
from tests.builders.stammdaten import (
    CREATED_AT,
    PLANTS,
    aggregates,
    balance_groups,
    ending,
    enriched,
    quotas,
    resource,
)
from tests.formats.checking import elements, swap
from tests.formats.test_parsing import IN_OTHER_ENCODINGS, IN_UTF_8

NOW = CREATED_AT + timedelta(minutes=1)
SR1, SR2, SR3 = (resource_id("C", n) for n in (1, 2, 3))
THREE_PLANTS = enriched(resource(1), resource(2, "thermal"), resource(3, suppliers=(LF, LF2)))


def opened(document, version):
    return open_message(write(document, version))


def passed_on(message, receiver, sender=DP, document_id="FORWARD-1", **changes):
    """The forward, opened, once it has passed every check."""
    arguments = {"sender_role": ROLE_OF[sender], "receiver_role": ROLE_OF.get(receiver), "version": message.version}
    content = forward(
        message, sender=sender, receiver=receiver, document_id=document_id, created_at=NOW, **arguments | changes
    )
    assert check(content, now=NOW).findings == []
    return open_message(content)


@pytest.mark.parametrize("version", ["1.1d", "1.1e", "1.1f"])
def test_a_forwarded_order_differs_only_in_header_and_origin(version):
    sent = with_second_series(order(version=3, status="A07", schedules=(schedule(),), **PLANNING))
    message = opened(sent, "1.1f")

    received = passed_on(message, LF, version=version)

    origin = Origin(sender=ANB, document_id="ORDER-1", version=3, created_at=sent.created_at)
    series = tuple(replace(each, origin=origin, original_series_id=each.series_id) for each in sent.series)
    header = {"sender": DP, "sender_role": "A39", "receiver": LF, "receiver_role": "Z01"}
    assert received.version == version
    assert received.value == replace(sent, **header, document_id="FORWARD-1", created_at=NOW, series=series)
    assert open_message(convert(message, "1.1f")).value == sent


@pytest.mark.parametrize("name", [*IN_UTF_8, *IN_OTHER_ENCODINGS])
def test_however_a_file_came_its_forward_is_the_same_document_in_utf_8(name):
    received = passed_on(open_message((IN_UTF_8 | IN_OTHER_ENCODINGS)[name], on=NOW.date()), EIV)

    assert received.value == passed_on(open_message(IN_UTF_8["CRLF"]), EIV).value


def test_a_second_hop_still_names_the_first_document():
    first = passed_on(opened(order(status="A07"), "1.1f"), LF)

    second = passed_on(first, BKV, sender=LF, document_id="FORWARD-2")

    assert (second.value.sender, second.value.origin) == (LF, first.value.origin)


def test_a_forwarded_response_names_the_order_as_its_receiver_knows_it():
    received = passed_on(opened(response(order_id="FORWARD-0"), "1.1f"), UENB, order=("THEIRS-7", 2))

    assert (received.value.order_id, received.value.order_version) == ("THEIRS-7", 2)


def test_a_receivers_own_scheme_replaces_the_former_one():
    gln = Party("4012345000009", "A10")

    messages = opened(order(UENB, DP, **PLANNING), "1.1f"), opened(THREE_PLANTS, "1.4b"), open_message(others.outage())

    assert [passed_on(each, gln, receiver_role="A18").header.receiver for each in messages] == [gln] * 3


@pytest.mark.parametrize("source", ["1.1a", "1.4b"])
@pytest.mark.parametrize("target", ["1.1a", "1.4b"])
def test_master_data_are_cut_down_to_the_receivers_share(source, target):
    message = opened(THREE_PLANTS, source)

    received = passed_on(message, VNB, resources={SR3, SR2, "CBSP9999990"}, version=target).value

    assert received.resources == THREE_PLANTS.resources[1:]
    assert received.origin == Origin(sender=ANB, document_id=THREE_PLANTS.document_id, created_at=CREATED_AT)
    assert resource_codes(message.root) == [SR1, SR2, SR3]


@pytest.mark.parametrize(
    ("content", "wanted"),
    [
        (write(ending(SR1, SR2), "1.4b"), SR2),
        (write(aggregates(), "1.4b"), resource_id("B", 1)),
        (others.planning(resources=(SR1, SR2)), SR2),
        (others.costs(resources=(SR1, SR2)), SR2),
        (others.constraint(resources=(SR1, SR2)), SR2),
        (others.outage(units=((SR1, resource_id("D", 1)), (SR2, resource_id("D", 2)))), SR2),
    ],
    ids=["ending", "aggregates", "planning", "costs", "constraint", "outage"],
)
def test_any_format_keeps_only_the_wanted_resource_and_names_its_origin(content, wanted):
    message = open_message(content)

    received = passed_on(message, VNB, resources=[wanted])

    assert resource_codes(received.root) == [wanted]
    origin = received.header.origin
    assert (origin.sender, origin.document_id) == (message.header.sender, message.header.document_id)


def test_a_forward_keeps_values_as_they_were_spelt():
    content = swap(others.planning(), '"2.750"', '"002.75"')

    received = passed_on(open_message(content), ANB)

    assert received.root.find(".//Qty").get("v") == "002.75"


def test_a_first_sender_cannot_claim_another_origin():
    claimed = f'<OriginalSenderIdentification v="{UENB.mp_id}" codingScheme="NDE"/><Period>'

    received = passed_on(open_message(swap(others.planning(), "<Period>", claimed)), ANB)

    assert received.header.origin.sender == EIV


def test_balance_group_data_name_both_the_first_and_the_last_document_on_their_second_hop():
    sent = balance_groups()

    received = passed_on(passed_on(opened(sent, "1.4b"), LF), BKV, sender=LF, document_id="FORWARD-2").value

    assert (received.origin.sender, received.reference_id) == (ANB, sent.document_id)
    assert received.origin.document_id == "FORWARD-1"


@pytest.mark.parametrize(
    "changes",
    [{"resources": ["CBSP9999990"]}, {"document_id": "x" * 36}, {"receiver_role": "A27"}, {"version": "9.9"}],
    ids=str,
)
def test_a_forward_that_cannot_be_is_refused(changes):
    with pytest.raises(NotExpressible):
        passed_on(opened(THREE_PLANTS, "1.4b"), VNB, **changes)


@pytest.mark.parametrize(
    ("document", "names"),
    [
        (order(schedules=(schedule(),), **PLANNING), ["1.1d", "1.1e", "1.1f"]),
        (enriched(*(resource(n, plant) for n, plant in enumerate(PLANTS, 1))), ["1.1a", "1.4b"]),
        (aggregates(), ["1.1a", "1.4b"]),
        (ack(codes=("A02",), text="kein XML"), ["1.0", "1.0f", "1.0g"]),
    ],
    ids=["order", "plants", "aggregates", "ack"],
)
def test_a_converted_file_is_what_would_have_been_written_in_that_version(document, names):
    for source in names:
        for target in names:
            assert elements(convert(opened(document, source), target)) == elements(write(document, target))


@pytest.mark.parametrize(
    ("document", "source", "target", "words"),
    [
        (order(process_type="Z01"), "1.1f", "1.1e", "Z01"),
        (order(connecting_area="11YRBAHNSTROM--P"), "1.1f", "1.1d", "11YRBAHNSTROM--P"),
        (response(EIV, DP), "1.1f", "1.1d", "No process step"),
        (enriched(resource(quotas=quotas("100"))), "1.4b", "1.1a", "uota"),
        (enriched(resource(units=(replace(resource().units[0], eeg_keys=("alt",)),))), "1.1a", "1.4b", "EEG"),
        (ack(of=("URGENT-1", 1, "Z16")), "1.0g", "1.0f", "Z16"),
    ],
)
def test_a_conversion_that_would_lose_or_break_something_says_what(document, source, target, words):
    with pytest.raises(NotExpressible, match=words):
        convert(opened(document, source), target)
