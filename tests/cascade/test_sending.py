"""Our own messages: every step, and what happens when one does not get through."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from activation.cascade import drafts
from activation.cascade.coverage import passed_on
from activation.cascade.flow import FLOW
from activation.cascade.models import Measure
from rd2portal.exchange import actions
from rd2portal.exchange.models import Document, Status
from rd2portal.exchange.outbound import sending
from rd2portal.formats.cascade.values import Point, Reference
from rd2portal.formats.message import write
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from tests.builders.parties import ANB, DP, NB2, UENB, VNB
from tests.cascade.conftest import NOW, message
from tests.cascade.test_receiving import LIFTING, REFERENCE
from tests.web.conftest import text_of

REJECTION = ("A02", "Z16")


def act(name, actor, document=None):
    document = document or Document.objects.filter(format="Kaskade", direction="out").latest("pk")
    return actions.perform(name, document_id=document.pk, actor=actor, now=timezone.now())


def share(room, **megawatts):
    shares = [{"peer": room.market[name].mp_id, "quantity": Decimal(value)} for name, value in megawatts.items()]
    return drafts.draft_shares(measure_id=room.measure(incoming=True).pk, shares=shares, **room.given)


@pytest.mark.parametrize("has_provider", [True, False])
def test_a_measure_is_announced_requested_changed_and_lifted_under_one_id(room, market, has_provider):
    provider = market["DP"] if has_provider else None
    Partner.objects.filter(mp_id=VNB.mp_id).update(data_provider=provider, without_data_provider=not has_provider)
    points = [{"code": "UW-NORD", "scheme": "NDE"}]
    sent = room.send(room.open(stage="A35", reason="Z19", points=points))
    sent += room.send(room.follow(room.measure(), "A10"))
    room.wait(minutes=30)
    sent += room.send(room.follow(room.measure(), "A10", quantity=Decimal("12.5")))
    room.wait(minutes=7, seconds=20)
    sent += room.send(room.follow(room.measure(), "A16"))

    assert [(each.version, each.stage, each.quantity) for each in sent] == [
        (1, "A35", 25),
        (2, "A10", 25),
        (3, "A10", Decimal("12.5")),
        (4, "A16", None),
    ]
    assert {(each.document_id, each.document_type, each.points) for each in sent} == {
        (room.measure().identification, "Z16", (Point("UW-NORD"),))
    }
    assert set(Document.objects.values_list("peer", flat=True)) == {ANB.mp_id}
    change, lifting = sent[2:]
    assert lifting.reference == Reference(document_id=change.document_id, version=3, created_at=change.created_at)
    assert (lifting.start, lifting.end, change.reference) == (None, NOW + timedelta(minutes=37), None)
    assert [(step.document.status, step.document.findings) for step in room.measure().history] == [("accepted", [])] * 4
    with pytest.raises(Refused):
        room.follow(room.measure(), "A10")


def test_an_obstacle_repeats_the_request_that_holds_when_it_is_sent(room):
    room.receive()
    draft = room.follow(room.measure(), "A07", quantity=Decimal(5), reason_text="Fernwirktechnik gestört")
    later = NOW + timedelta(hours=3)
    room.receive(version=2, end=later)

    with pytest.raises(Refused, match="hat sich geändert"):
        room.send(draft)
    drafts.change_draft(draft_id=draft.pk, revision=1, values={}, **room.given)
    (obstacle,) = room.send(draft)

    assert (obstacle.stage, obstacle.receiver, obstacle.document_id, obstacle.version) == ("A07", UENB, "NOT-1", 1)
    assert (obstacle.start, obstacle.end, obstacle.quantity, obstacle.reference.version) == (NOW, later, 5, 2)
    assert room.measure().state(NOW) == "requested"


def test_a_partners_obstacle_finds_our_measure_by_its_reference_and_changes_nothing_of_it(room):
    (request,) = room.send(room.open())
    reference = Reference(document_id=request.document_id, version=1, created_at=NOW)

    assert room.receive("ANB", document_id="H-7", stage="A07", quantity=Decimal(3), reference=reference) == ["A01"]

    assert (room.measure().holding.quantity, room.measure().obstacle.quantity) == (25, 3)
    assert [(alarm.tone, "Erfüllungshemmnis von Muster ANB" in alarm.title) for alarm in room.banners()] == [
        ("danger", True)
    ]
    assert room.send(room.follow(room.measure(), "A16"))[0].version == 2


@pytest.mark.parametrize("kind", ["Z16", "Z17"])
def test_shares_are_measures_of_their_own_and_are_lifted_together(room, kind):
    room.receive(document_type=kind)
    room.wait(minutes=3)
    made = share(room, ANB=10, NB2=16)
    total = FLOW.review(draft_ids=[draft.pk for draft in made], **room.given).totals[-1]

    sent = room.send(*made)

    assert (total.value, total.alarming) == ("26 MW von 25 MW", True)
    assert {(each.receiver, each.quantity, each.version, each.document_type, each.start) for each in sent} == {
        (receiver, quantity, 1, kind, NOW + timedelta(minutes=3)) for receiver, quantity in ((ANB, 10), (NB2, 16))
    }
    assert len({each.document_id for each in sent}) == 2
    assert {each.document_id.startswith("TEST-") for each in sent} == {kind == "Z17"}
    (late,) = share(room, ANB=1)
    room.receive(document_type=kind, version=2, reference=REFERENCE, **LIFTING)
    parent = room.measure(incoming=True)
    assert "Anteile laufen noch" in text_of(room.client.get(parent.get_absolute_url()))
    with pytest.raises(Refused, match="inzwischen aufgehoben"):
        room.send(late)

    lifted = room.send(*drafts.draft_liftings(measure_id=parent.pk, **room.given))

    assert ([each.stage for each in lifted], passed_on(parent)) == (["A16", "A16"], 0)


def test_a_rejected_lifting_leaves_the_measure_running_and_raises_an_alarm(room):
    room.send(room.open())
    room.send(room.follow(room.measure(), "A16"), answer=REJECTION)
    rejected = room.measure().history[-1].document

    assert room.measure().state(NOW) == "requested" and Measure.objects.open(NOW).exists()
    assert "Aufhebung an Muster ANB ist nicht bestätigt" in room.banners()[0].title
    room.wait(seconds=1)
    (again,) = room.send(room.follow(room.measure(), "A10", quantity=Decimal(5)))
    assert (again.version, room.banners()) == (2, [])
    with pytest.raises(Refused, match="neuere Nachricht"):
        act("resend", room.actor, rejected)


def test_without_an_ack_somebody_must_phone(room):
    room.send(room.open(), answer=None)
    assert room.banners() == []

    room.wait(minutes=4)

    assert "ACK überfällig. Bitte telefonisch klären" in room.banners()[0].detail
    act("dismiss", room.actor)
    assert room.banners() == []


def test_a_stopped_request_that_may_have_arrived_must_still_be_lifted(room):
    FLOW.send(draft_ids=[room.open().pk], **room.given)
    Document.objects.update(status=Status.DISCARDED, offered_at=NOW)

    assert room.measure().state(NOW) == "requested"
    assert [(each.stage, each.version) for each in room.send(room.follow(room.measure(), "A16"))] == [("A16", 2)]


def test_with_four_eyes_nothing_holds_or_follows_before_the_approval(room, market):
    Partner.objects.update(requires_approval=True)
    assert room.send(room.open()) == []

    assert room.measure().state(NOW) == "unsent" and "wartet auf Freigabe" in room.banners()[0].title
    with pytest.raises(Refused, match="wartet auf Freigabe"):
        room.send(room.follow(room.measure(), "A10"))
    with pytest.raises(Refused, match="zweite Person"):
        act("approve", room.actor)
    act("approve", market.actor("VNB"))
    assert (len(room.deliver()), room.measure().state(NOW), room.banners()) == (1, "requested", [])

    room.send(room.follow(room.measure(), "A10", quantity=Decimal(1)))
    room.wait(hours=3)
    with pytest.raises(Refused, match="schon vorbei"):
        act("approve", market.actor("VNB"))


def test_of_two_colleagues_changes_the_second_must_look_again(room):
    room.send(room.open())
    first, second = (room.follow(room.measure(), "A10", quantity=Decimal(value)) for value in (10, 30))

    with pytest.raises(Refused, match="hat sich geändert"):
        room.send(first, second)

    assert (len(room.measure().history), room.send(first)[0].quantity) == (1, 10)


def test_what_cannot_be_right_is_refused_by_its_field(room, market):
    cases = {
        "quantity": {"quantity": Decimal(0)},
        "end": {"start": NOW - timedelta(hours=2), "end": NOW},
        "start": {"start": NOW + timedelta(seconds=1)},
        "points": {"reason": "Z19"},
        "stage": {"stage": "A16"},
        "control_area": {"control_area": ""},
    }
    for field, changes in cases.items():
        with pytest.raises(ValidationError) as raised:
            room.open(**changes)
        assert list(raised.value.message_dict) == [field]
    for peer in (DP, VNB):
        with pytest.raises(ValidationError, match="anderen Netzbetreiber"):
            drafts.draft_new(owner=market["VNB"], peer=peer.mp_id, test=True, values={}, **room.given)


def test_the_preview_warns_of_a_far_start_and_of_a_share_above_the_request(room):
    room.receive()
    made = [room.open(start=NOW - timedelta(days=1)), *share(room, ANB=250), room.open()]

    review = FLOW.review(draft_ids=[draft.pk for draft in made], **room.given)

    assert [[finding.rule for finding in line.findings] for line in review.lines] == [
        ["cascade.start-near"],
        ["cascade.within-request"],
        [],
    ]


def test_the_preview_warns_that_a_second_share_for_one_operator_adds_to_its_first(room):
    room.receive()
    room.send(*share(room, ANB=10))

    review = FLOW.review(draft_ids=[draft.pk for draft in share(room, ANB=12, NB2=3)], **room.given)

    assert [[finding.rule for finding in line.findings] for line in review.lines] == [["cascade.one-share"], []]


def test_a_file_from_the_operators_own_system_is_recorded_and_keeps_its_type(room, market):
    def send_file(**changes):
        content = write(message(sender=VNB, receiver=ANB, **changes), "1.0")
        return sending.send_file(sender=market["VNB"], content=content, **room.given)

    send_file(document_type="Z17")
    with pytest.raises(Refused, match="Test"):
        send_file(version=2)

    room.deliver()
    assert [(each.document_type, each.version) for each in room.send(room.follow(room.measure(), "A16"))] == [
        ("Z17", 2)
    ]


def test_an_announced_share_covers_nothing_of_the_request_that_follows(room):
    room.receive(stage="A35")
    assert room.send(*share(room, ANB=10))[0].stage == "A35"
    assert passed_on(room.measure(incoming=True)) == 10

    room.receive(version=2)

    page = text_of(room.client.get(room.measure(incoming=True).get_absolute_url()))
    assert "0 MW von 25 MW" in page.replace("10 MW", "") and "seit Anteile weitergegeben wurden" in page
