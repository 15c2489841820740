"""Changing, withdrawing, answering and passing on."""

from dataclasses import replace

import pytest

from activation.composing import drafts, followups
from activation.models import Activation
from activation.queries import compare
from rd2portal.exchange import actions
from rd2portal.market.errors import Outdated, Refused
from rd2portal.market.models import Partner
from tests.activation.conftest import NOW, SECOND, WIND
from tests.builders.acknowledgement import ack
from tests.builders.activation import DAY, SG, quantities


def with_level(activation, level):
    return [replace(curve, quantities=quantities(level, "100")) for curve in followups.in_full(activation)]


def change(office, sent, level, who="ANB"):
    draft = office.follow("change", sent, who)
    curves = [replace(curve, quantities=quantities(level, "100")) for curve in sent.curves]
    return drafts.save_draft(actor=office.actors[who], draft_id=draft.pk, revision=1, curves=curves, now=NOW)


def test_a_change_and_a_withdrawal_are_further_versions(office):
    first = office.send(*office.draft())
    second = office.send(change(office, first, "60"))
    assert (second.identification, office.files[0].value.series[0].quantities[40]) == (first.identification, 60)
    with pytest.raises(Refused, match="neueste Version"):
        office.follow("change", first)

    office.send(office.follow("withdraw", second))

    (series,) = office.files[0].value.series
    assert (office.files[0].value.version, set(series.quantities), series.interval_reasons) == (3, {100}, ())
    assert not Activation.objects.measures_on(DAY)


def test_when_a_change_is_rejected_the_earlier_version_holds_again(office):
    office.market.host("ANB")
    first = office.send(*office.draft())
    office.send(change(office, first, "60"))

    office.market.drop("DP", ack(of=(first.identification, 2, "A96"), codes=("A02", "Z16"), text="Nein"))
    office.collect()

    assert list(Activation.objects.measures_on(DAY)) == [first]


def test_an_order_that_waits_for_approval_does_not_hold_yet(office):
    Partner.objects.filter(pk=office.market["ANB"].pk).update(requires_approval=True)
    sent = office.send(*office.draft())
    assert (office.files, sent.current) == ([], False)

    actions.perform("approve", document_id=sent.document_id, actor=office.market.actor("ANB"), now=NOW)

    assert ([file.receiver for file in office.collect()], Activation.objects.get(pk=sent.pk).current) == (["EIV"], True)


def test_the_requester_sees_a_partial_answer_and_then_its_update(office):
    sent, received = office.request()
    assert sent.awaits_response and followups.offered(received, office.actors["ANB"], NOW) == ["respond", "members"]

    office.send(office.follow("respond", received, curves=with_level(received, "60")))

    (pair,) = compare(sent)
    assert (pair.deviations, set(pair.confirmed.marks.values())) == (tuple(range(41, 51)), {"A44"})
    assert not Activation.objects.filter(awaits_response=True)
    with pytest.raises(Refused, match="unbeantwortete"):
        office.follow("respond", received)

    update = office.send(office.follow("update", received, curves=with_level(received, "30")))

    assert (update.document_type, update.document.status, compare(sent)[0].deviations) == ("A42", "accepted", ())


def test_an_answer_to_a_version_that_has_been_replaced_is_not_sent(office):
    sent, received = office.request()
    answer = office.follow("respond", received)

    office.send(change(office, sent, "0", "VNB"), "VNB")

    with pytest.raises(Outdated):
        office.send(answer)


def test_a_groups_set_point_holds_for_each_member(office):
    made = office.follow("members", office.request(SG)[1])

    assert {draft.resource: draft.curves[0].quantities for draft in made.drafts} == dict.fromkeys(
        (WIND, SECOND), quantities("30", "100")
    )


def test_a_withdrawn_group_order_withdraws_the_members_orders(office):
    sent, received = office.request(SG)
    first = [office.send(draft) for draft in office.follow("members", received).drafts]
    office.send(office.follow("withdraw", sent, "VNB"), "VNB")

    made = office.follow("members", Activation.objects.versions_of(received).get(current=True))

    again = [office.send(draft) for draft in made.drafts]
    assert [(each.identification, each.version, each.is_withdrawal) for each in again] == [
        (each.identification, 2, True) for each in first
    ]


def test_the_suppliers_are_told_what_the_agent_has_confirmed(office):
    office.actors["EIV"] = office.market.actor("EIV")
    sent = office.send(*office.draft())
    received = Activation.objects.get(owner=office.market["EIV"])
    office.send(office.follow("respond", received, "EIV", curves=with_level(received, "60")), "EIV")

    office.send(office.follow("inform", sent))

    (file,) = office.files
    assert (file.receiver, file.value.status, file.value.series[0].quantities) == ("LF", "A07", quantities("60", "100"))


def test_without_a_data_provider_order_and_answer_go_straight(office):
    Partner.objects.filter(role="A18").update(without_data_provider=True)
    sent, received = office.request()

    answer = office.send(office.follow("respond", received))

    assert (sent.peer, answer.peer) == (office.market["ANB"].mp_id, office.market["VNB"].mp_id)
    assert compare(sent)[0].confirmed.quantities == quantities("30", "100")
