"""From a clerk's document or a forward to the partner's folder."""

from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.utils import timezone

from rd2portal.exchange import actions
from rd2portal.exchange.forwarding.chain import chain_of
from rd2portal.exchange.models import Document, Link, Status
from rd2portal.exchange.outbound import comtest, sending
from rd2portal.formats.message import write
from rd2portal.formats.versions import ACTIVATION
from rd2portal.market.errors import NotConformant, Refused
from rd2portal.market.models import FormatPin, Partner
from tests.builders.acknowledgement import ack
from tests.builders.activation import order
from tests.builders.parties import ANB, DP, EIV, resource_id
from tests.builders.stammdaten import enriched
from tests.market_fixture import MP


@pytest.fixture
def clerk(market):
    market.host("ANB")
    return market.actor("ANB")


def send(market, actor, value):
    return sending.send(actor=actor, sender=market["ANB"], format=ACTIVATION, value=value, now=timezone.now())


def act(name, document, actor):
    return actions.perform(name, document_id=document.pk, actor=actor, now=timezone.now())


def test_a_sent_document_lies_in_the_outbox_under_the_markets_name(market, clerk):
    document = send(market, clerk, order())
    market.process()

    (file,) = market.collect()
    document.refresh_from_db()
    assert file.name == f"20260610_A96_{ANB.mp_id}_{DP.mp_id}_ORDER-1_1.xml"
    assert (file.value, file.content, document.status) == (order(), document.content, Status.DELIVERED)
    assert document.due_at - document.delivered_at == timedelta(minutes=3)


def test_a_document_that_is_not_conformant_is_not_queued(market, clerk):
    with pytest.raises(NotConformant) as refusal:
        send(market, clerk, order(level="130.000"))

    assert refusal.value.findings[0].field[:3] == ("series", 0, "quantities")
    assert not Document.objects.exists()


def test_nobody_sends_without_the_right_or_under_anothers_name_or_a_version_twice(market, clerk):
    send(market, clerk, order(version=2))

    with pytest.raises(PermissionDenied):
        send(market, market.actor("ANB", "reader"), order(version=3))
    with pytest.raises(Refused, match="Absender"):
        send(market, clerk, order(market["VNB"].party))
    with pytest.raises(Refused, match="schon gesendet"):
        send(market, clerk, order(version=2))


def test_a_second_clerk_must_approve_where_the_partner_asks_for_it(market, clerk):
    Partner.objects.update(requires_approval=True)
    document = send(market, clerk, order())
    market.process()
    assert market.collect() == []
    with pytest.raises(Refused, match="zweite Person"):
        act("approve", document, clerk)

    act("approve", document, market.actor("ANB"))
    market.process()

    assert [file.value for file in market.collect()] == [order()]


def test_a_resent_document_has_the_same_bytes_unless_it_is_superseded(market, clerk):
    document = send(market, clerk, order())
    market.process()
    first = market.collect()
    FormatPin.objects.create(partner=market["DP"], format=ACTIVATION, version="1.1d")

    act("resend", document, clerk)
    market.process()

    assert market.collect() == first
    send(market, clerk, order(version=2))
    with pytest.raises(Refused, match="höhere Version"):
        act("resend", document, clerk)


def test_a_pin_set_before_the_export_decides_the_version(market, clerk):
    send(market, clerk, order())
    FormatPin.objects.create(partner=market["DP"], format=ACTIVATION, version="1.1d")

    market.process()

    assert [file.message.version for file in market.collect()] == ["1.1d"]


def test_a_broken_channel_is_shown_holds_up_nobody_else_and_catches_up_in_order(plants):
    blocker = plants.folder / "outbox" / MP["EIV"]
    blocker.parent.mkdir(exist_ok=True)
    blocker.write_text("not a folder")

    for version in (1, 2, 3):
        assert plants.exchange("ANB", order(version=version)) == (["A01"], {})
    assert MP["EIV"] in Link.objects.get(direction="out").last_error
    blocker.unlink()
    plants.process()

    assert [file.value.version for file in plants.collect()] == [1, 2, 3]
    assert not Link.objects.exists()


def test_a_forward_to_an_unregistered_partner_waits_and_leaves_once_they_are_registered(plants):
    eiv = plants["EIV"]
    eiv.delete()
    assert plants.exchange("ANB", order()) == (["A01"], {})
    assert Document.objects.needing_attention().get().status == Status.WAITING

    eiv.save()
    plants.process()

    (file,) = plants.collect()
    assert (file.receiver, file.value.sender, file.value.series[0].origin.document_id) == ("EIV", DP, "ORDER-1")


def test_a_forward_that_a_pinned_version_cannot_hold_is_held_with_its_later_versions_only(plants):
    pin = FormatPin.objects.create(partner=plants["EIV"], format=ACTIVATION, version="1.1d")
    plants.drop("ANB", order(process_type="Z01"))
    plants.drop("ANB", order(version=2))
    plants.drop("ANB", order(document_id="OTHER", resource=resource_id("C", 2)))
    plants.process()

    (other,) = [file for file in plants.collect() if not file.is_ack]
    assert (other.value.series[0].resource, other.message.version) == (resource_id("C", 2), "1.1d")
    assert "Z01" in Document.objects.get(status=Status.HELD).reason

    pin.delete()
    plants.process()

    assert [file.value.version for file in plants.collect()] == [1, 2]


def test_the_chain_shows_that_the_data_provider_accepted_and_the_last_receiver_did_not(market):
    market.host("DP", "ANB")
    clerk = market.actor("ANB")
    sending.send_file(actor=clerk, sender=market["ANB"], content=write(enriched(), "1.4b"), now=timezone.now())
    market.process()
    market.collect()
    document = sending.send_file(actor=clerk, sender=market["ANB"], content=write(order(), "1.1f"), now=timezone.now())
    market.process()
    (forward,) = market.collect()

    market.drop("EIV", ack(EIV, DP, of=(forward.value.document_id, 1, "A96"), codes=("A02", "Z13"), text="Unbekannt"))
    market.process()

    document.refresh_from_db()
    hops = chain_of(document, clerk)
    assert [(hop.sender, hop.receiver, hop.status, hop.reason) for hop in hops] == [
        (ANB.mp_id, DP.mp_id, Status.ACCEPTED, ""),
        (DP.mp_id, EIV.mp_id, Status.REJECTED, "Unbekannt"),
    ]
    assert [hop.document for hop in hops] == [document, None]


def test_a_communication_test_has_a_round_trip_time_once_its_ack_is_there(market, clerk):
    document = comtest.send_test(actor=clerk, sender=market["ANB"], receiver=market["EIV"], now=timezone.now())
    market.process()
    document.refresh_from_db()
    assert comtest.round_trip(document) is None

    market.drop("EIV", ack(EIV, ANB, of=(document.document_id, None, "A60")))
    market.process()

    document.refresh_from_db()
    assert comtest.round_trip(document) == Document.objects.get(direction="in").recorded_at - document.delivered_at
    with pytest.raises(Refused):
        comtest.send_test(actor=clerk, sender=market["ANB"], receiver=market["DP"], now=timezone.now())
