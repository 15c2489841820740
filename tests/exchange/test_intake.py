"""The stages that need no master data, and what happens around them."""

import gzip
import os
from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from rd2portal.exchange import actions, work
from rd2portal.exchange.handlers import registry
from rd2portal.exchange.inbound import collecting
from rd2portal.exchange.models import Document, Status
from rd2portal.formats.files.parsing import MAX_BYTES
from rd2portal.formats.message import write
from rd2portal.formats.versions import ACTIVATION
from rd2portal.market.errors import Refused
from rd2portal.market.models import FormatPin, Partner, RuleSeverity
from tests.builders import parties
from tests.builders.acknowledgement import ack
from tests.builders.activation import SR, order
from tests.builders.others import status_request
from tests.builders.parties import ANB, DP, EIV, NB2, VNB
from tests.builders.stammdaten import enriched
from tests.market_fixture import MP

ORDER = write(order(), "1.1f")


def answer_to(market, sender, content, **options):
    market.drop(sender, content, **options)
    market.process()
    (file,) = market.collect()
    assert (file.is_ack, file.receiver) == (True, sender)
    return file


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"Guten Tag",
        ORDER[:300],
        b'<!DOCTYPE a [<!ENTITY b "c">]><ActivationDocument/>',
        b"<Rechnung/>",
        gzip.compress(b" " * (MAX_BYTES + 1), 1),
    ],
    ids=["empty", "text", "cut off", "doctype", "foreign", "too large"],
)
def test_an_unreadable_file_gets_a_technical_ack_by_its_name(market, content):
    file = answer_to(market, "ANB", content, name="x.xml.gz")

    assert (file.name, file.codes) == ("x_ACK.xml", ["A02", "Z12"])
    assert (file.value.received_file_name, file.value.received_id) == ("x.xml.gz", None)
    assert file.value.reasons[-1].text
    assert Document.objects.get(direction="in").content == content


@pytest.mark.parametrize(
    ("sender", "content", "code"),
    [
        ("ANB", ORDER.replace(b'"1.1f"', b'"7.0"'), "Z17"),
        ("ANB", write(order(), "1.1d"), "Z17"),
        ("ANB", ORDER.replace(b'"A85"', b'"A00"'), "Z12"),
        ("VNB", ORDER, "Z15"),
        ("EIV", write(order(EIV, sender_role="A18"), "1.1f"), "Z15"),
        ("ANB", write(order(receiver=parties.party(99), receiver_role="A39"), "1.1f"), "Z13"),
        ("ANB", write(order(receiver=VNB), "1.1f"), "Z13"),
        ("ANB", write(order(receiver_role="A18"), "1.1f"), "Z13"),
        ("ANB", write(order(level="130.000"), "1.1f"), "Z16"),
        ("ANB", write(order(created_at=timezone.now().replace(microsecond=0) + timedelta(hours=3)), "1.1f"), "Z18"),
    ],
    ids=[
        "unknown version",
        "old version",
        "schema",
        "foreign channel",
        "wrong role",
        "unknown receiver",
        "outside receiver",
        "receiver's role",
        "rule",
        "from the future",
    ],
)
def test_each_stage_rejects_with_its_code_and_a_text(plants, sender, content, code):
    file = answer_to(plants, sender, content)

    assert file.codes == ["A02", code]
    assert file.value.reasons[-1].text
    assert (file.value.sender, file.value.received_id) == (DP, "ORDER-1")


def test_the_first_stage_that_fails_gives_the_code(plants):
    faults = [
        (b'"1.1f"', b'"1.1d"', "Z17"),
        (b'"A85"', b'"A00"', "Z12"),
        (ANB.mp_id.encode(), VNB.mp_id.encode(), "Z15"),
    ]
    faults += [(DP.mp_id.encode(), NB2.mp_id.encode(), "Z13"), (b'"30.000"', b'"130.000"', "Z16")]
    for first in range(len(faults)):
        content = ORDER
        for old, new, _ in faults[first:]:
            content = content.replace(old, new)

        assert answer_to(plants, "ANB", content).codes == ["A02", faults[first][2]]


def test_an_id_that_would_not_fit_into_an_ack_gets_the_technical_one(market):
    file = answer_to(market, "ANB", ORDER.replace(b"ORDER-1", b"X" * 80), name="long.xml")

    assert (file.codes, file.value.received_file_name) == (["A02", "Z12"], "long.xml")


def test_a_pinned_partner_sends_and_gets_its_own_versions(plants):
    FormatPin.objects.create(partner=plants["ANB"], format=ACTIVATION, version="1.1d")
    FormatPin.objects.create(partner=plants["ANB"], format="AcknowledgementDocument", version="1.0f")

    assert answer_to(plants, "ANB", ORDER).message.version == "1.0f"
    codes, forwards = plants.exchange("ANB", order(), version="1.1d")

    assert (codes, forwards["EIV"].message.version) == (["A01"], "1.1f")


def test_a_file_without_a_version_is_read_as_the_one_in_force(plants):
    codes, forwards = plants.exchange("ANB", ORDER.replace(b' DtdBDEWNachrichtenVersion="1.1f"', b""))

    assert (codes, list(forwards)) == (["A01"], ["EIV"])


def test_a_data_provider_that_is_not_the_receivers_is_refused(market):
    market.host("ANB")
    other = Partner.objects.create(mp_id=parties.party(77).mp_id, role="A39", name="Anderer DP")

    market.drop(other.mp_id, status_request(DP, ANB).replace(DP.mp_id.encode(), other.mp_id.encode()))
    market.drop("DP", status_request(DP, ANB))
    market.process()

    assert {file.receiver: file.codes for file in market.collect()} == {other.mp_id: ["A02", "Z15"], "DP": ["A01"]}


def test_without_a_hosted_data_provider_the_default_partner_answers(market):
    market.host("ANB", "VNB")
    Partner.objects.filter(mp_id=MP["VNB"]).update(is_default=True)

    assert answer_to(market, "NB2", b"?").value.sender == VNB


@pytest.mark.parametrize("again", [ORDER, gzip.compress(ORDER)], ids=["the same", "packed"])
def test_an_accepted_file_sent_again_gets_the_same_ack_and_nothing_else(plants, again):
    plants.drop("ANB", ORDER)
    plants.process()
    (first,) = [file for file in plants.collect() if file.is_ack]

    assert answer_to(plants, "ANB", again).content == first.content


def test_an_old_version_sent_again_gets_its_ack_again_but_other_content_under_it_does_not(plants):
    plants.exchange("ANB", order(version=1))
    plants.exchange("ANB", order(version=3, level="20.000"))

    assert answer_to(plants, "ANB", order(version=1)).codes == ["A01"]
    assert answer_to(plants, "ANB", order(version=2)).codes == ["A02", "Z14"]
    assert answer_to(plants, "ANB", order(version=3, level="10.000")).codes == ["A02", "Z14"]


def test_files_of_one_id_that_wait_together_are_checked_against_each_other(plants):
    for version, level in [(2, "30"), (2, "30"), (2, "60"), (1, "30"), (3, "30")]:
        plants.drop("ANB", order(version=version, level=level))

    plants.process()

    verdicts = Document.objects.filter(direction="in", format=ACTIVATION).order_by("pk")
    assert [(each.status, each.reason_codes) for each in verdicts] == [
        ("accepted", ""),
        ("repeated", ""),
        ("rejected", "Z14"),
        ("rejected", "Z14"),
        ("accepted", ""),
    ]


def test_a_rejected_file_does_not_use_up_its_id_and_is_checked_afresh(market):
    assert market.exchange("ANB", ORDER) == (["A02", "Z13"], {})
    market.exchange("ANB", enriched())

    codes, forwards = market.exchange("ANB", ORDER)

    assert (codes, list(forwards)) == (["A01"], ["EIV"])


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (write(ack(ANB, DP), "1.0g"), "a.xml"),
        (write(ack(ANB, DP), "1.0g").replace(b'"A01"', b'"B99"'), "a.xml"),
        (write(ack(ANB, DP), "1.0g")[:250], "a.xml"),
        (write(ack(VNB, DP), "1.0g"), "a.xml"),
        (b"", "a_ACK.xml"),
    ],
    ids=["sound", "schema", "cut off", "foreign sender", "empty"],
)
def test_an_ack_even_a_broken_one_gets_none(market, content, name):
    market.drop("ANB", content, name=name)
    market.process()

    assert market.collect() == []
    assert Document.objects.get().status in (Status.ACCEPTED, Status.REJECTED)


def test_an_administrator_can_turn_an_error_into_a_warning(plants):
    RuleSeverity.objects.create(rule="exchange.version-in-force", severity="warning")

    codes, _ = plants.exchange("ANB", order(), version="1.1e")

    stored = Document.objects.get(direction="in", format=ACTIVATION)
    assert (codes, stored.findings[0].rule) == (["A01"], "exchange.version-in-force")


def test_a_file_that_is_still_being_written_is_left_alone(market):
    path = market.drop("ANB", ORDER[:100])
    os.utime(path)

    market.process()

    assert (path.exists(), Document.objects.count()) == (True, 0)


def test_a_file_that_crashes_its_handler_changes_nothing_and_can_be_retried(plants, monkeypatch):
    real = registry.handlers[ACTIVATION]

    def crash_after_storing(incoming):
        forwards = real.receive(incoming)
        if incoming.document.document_id == "POISON":
            raise KeyError("kaputt")
        return forwards

    monkeypatch.setitem(registry.handlers, ACTIVATION, replace(real, receive=crash_after_storing))
    plants.drop("ANB", order(document_id="POISON"))
    assert plants.exchange("ANB", order(resource=parties.resource_id("C", 2)))[0] == ["A01"]
    failed = Document.objects.get(status=Status.FAILED)
    assert (failed.reason, failed.owner, failed.children.count()) == ("KeyError: 'kaputt'", plants["DP"], 0)

    monkeypatch.undo()
    actions.perform("retry", document_id=failed.pk, actor=plants.actor("DP"), now=timezone.now())
    plants.process()

    files = {file.receiver: file for file in plants.collect()}
    assert (files["ANB"].codes, files["EIV"].value.series[0].resource) == (["A01"], SR)


def test_a_file_that_keeps_killing_its_worker_is_set_aside(market):
    document = collecting.incoming("x.xml", ORDER, peer=MP["ANB"], now=timezone.now())
    document.attempts = 10
    document.save()

    work.take_in(MP["ANB"], document.lane)

    assert Document.objects.get().status == Status.FAILED


def test_a_file_of_an_unregistered_sender_waits_in_quarantine_until_they_are_known(market):
    market.host("DP", "ANB")
    stranger = parties.party(50)
    market.drop(stranger.mp_id, status_request(NB2, ANB).replace(NB2.mp_id.encode(), stranger.mp_id.encode()))
    market.process()
    waiting, clerk = Document.objects.get(status=Status.QUARANTINED), market.actor("DP")
    with pytest.raises(Refused, match=stranger.mp_id):
        actions.perform("retry", document_id=waiting.pk, actor=clerk, now=timezone.now())

    Partner.objects.create(mp_id=stranger.mp_id, role="A18", name="Neu")
    actions.perform("retry", document_id=waiting.pk, actor=clerk, now=timezone.now())
    market.process()

    assert [(file.receiver, file.codes) for file in market.collect()] == [(stranger.mp_id, ["A01"])]


def test_an_upload_is_answered_like_any_file_and_reaches_only_the_uploaders_partner(market):
    market.host("DP", "ANB", "VNB")
    upload = {"actor": market.actor("ANB"), "receiver": market["ANB"], "sender": market["NB2"], "now": timezone.now()}

    collecting.upload(name="own.xml", content=status_request(NB2, ANB), **upload)
    collecting.upload(name="../foreign.xml", content=status_request(NB2, VNB, document_id="PING-2"), **upload)
    market.process()

    assert [file.codes for file in market.collect()] == [["A01"], ["A02", "Z13"]]
    assert not Document.objects.filter(owner=market["VNB"]).exists()
