"""Nobody is left with an outdated version: sequences of versions and of changes of partner."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from rd2portal.exchange.models import Document
from rd2portal.market.models import Partner
from stammdaten.keeping.corrections import correct_owner
from stammdaten.models import Resource
from tests.builders import others
from tests.builders.activation import DAY, order, response, schedule
from tests.builders.parties import ANB, DP, EIV2, LF, LF2, NB2, UENB, VNB
from tests.builders.stammdaten import aggregates, balance_groups, cluster, ending, enriched, reduced, resource, unit
from tests.stammdaten.conftest import JULY, JUNE, MAY, NOW, SR1, SR2, later
from tests.stammdaten.sequences import MOVED, OUTAGE, PLANNING, change, costs, formats, identity, limits, send, values


def test_after_a_handover_the_new_agent_has_the_order_and_the_former_is_released_by_the_next_version(plants):
    (first,) = send(plants, "ANB", order())["EIV"]

    (handed,) = change(plants, resource(dispatch_agent=EIV2))["EIV2"]
    second = send(plants, "ANB", order(version=2, level="60.000", provider=EIV2))

    assert limits(handed) == limits(first) == dict.fromkeys(range(41, 51), 30)
    assert (limits(second["EIV2"][0])[41], limits(second["EIV"][0])) == (60, {})
    assert identity(second["EIV"][0]) == (first.value.document_id, 2)
    assert identity(second["EIV2"][0]) == (handed.value.document_id, 2)
    assert EIV2.mp_id.encode() not in second["EIV"][0].content


def test_a_former_agents_withdrawal_repeats_the_quarter_hours_that_have_begun(plants):
    send(plants, "ANB", order())
    change(plants, resource(dispatch_agent=EIV2))

    at_10_20 = datetime(2026, 6, 10, 8, 20, tzinfo=UTC)
    got = send(plants, "ANB", order(version=2, level="20.000", provider=EIV2, created_at=at_10_20))

    assert limits(got["EIV"][0]) == {41: 30, 42: 30}


def test_the_new_agent_can_answer_the_order_that_it_was_handed(plants):
    send(plants, "ANB", order())
    (handed,) = change(plants, resource(dispatch_agent=EIV2))["EIV2"]

    got = send(plants, "EIV2", response(EIV2, DP, order_id=handed.value.document_id, provider=EIV2))

    assert got["ANB"][0].value.order_id == "ORDER-1"


def test_an_agent_who_returns_gets_the_order_again_under_its_own_version_number(plants):
    (first,) = send(plants, "ANB", order())["EIV"]
    change(plants, resource(dispatch_agent=EIV2))
    send(plants, "ANB", order(version=2, level="60.000", provider=EIV2))

    (again,) = change(plants, resource())["EIV"]
    third = send(plants, "ANB", order(version=3, measure=()))

    assert (limits(again)[41], again.value.version) == (60, 2)
    assert first.value.document_id != again.value.document_id == third["EIV"][0].value.document_id
    assert [limits(third[name][0]) for name in ("EIV", "EIV2")] == [{}, {}]


def test_a_hosted_former_agent_accepts_its_release(plants):
    plants.host("DP", "EIV", "EIV2")
    send(plants, "ANB", order())
    change(plants, resource(dispatch_agent=EIV2))

    send(plants, "ANB", order(version=2, level="60.000", provider=EIV2))

    orders = Document.objects.filter(format="ActivationDocument", direction="in", peer=DP.mp_id)
    assert sorted(orders.values_list("owner__name", "version", "status")) == [
        (f"Muster {name}", version, "accepted") for name in ("EIV", "EIV2") for version in (1, 2)
    ]


@pytest.mark.parametrize(
    "last_word", [order(version=2, measure=()), order(version=2, measure=(), status="A07")], ids=["A10", "A07"]
)
def test_a_withdrawn_order_reaches_its_agent_and_is_handed_to_nobody(plants, last_word):
    send(plants, "ANB", order())

    assert limits(send(plants, "ANB", last_word)["EIV"][0]) == {}
    assert "EIV2" not in change(plants, resource(dispatch_agent=EIV2))


def test_the_withdrawal_of_an_order_for_an_ended_plant_reaches_its_agent(plants):
    send(plants, "ANB", order())
    send(plants, "ANB", replace(ending(), **later(JUNE, "A16")))

    assert limits(send(plants, "ANB", order(version=2, measure=()))["EIV"][0]) == {}


def test_a_joiner_gets_nothing_of_days_before_it_joins_nor_of_other_plants(plants):
    send(plants, "ANB", order())
    send(plants, "ANB", order(document_id="OTHER", resource=SR2, day=JULY))

    assert "EIV2" not in change(plants, resource(dispatch_agent=EIV2), day=DAY + timedelta(1))


def test_a_backdated_change_hands_on_no_request_or_plan_that_was_over_when_it_was_reported(plants):
    send(plants, "ANB", order())
    send(plants, "ANB", others.planning(ANB))
    header = later(JUNE) | {"created_at": datetime(2026, 6, 20, tzinfo=UTC)}

    got = send(plants, "ANB", enriched(resource(dispatch_agent=EIV2, operators=MOVED), **header))

    assert ("EIV2" in got, formats(got["NB2"])) == (False, ["Stammdaten"])


def test_a_new_supplier_gets_information_and_balance_groups_and_the_former_one_zeros(plants):
    change(plants, resource(balancing_model="Z01"), day=MAY)
    send(plants, "ANB", balance_groups())
    send(plants, "ANB", order(status="A07", schedules=(schedule(),)))

    joined = change(plants, resource(balancing_model="Z01", suppliers=(LF2,)))
    noon = datetime(2026, 6, 10, 10, tzinfo=UTC)
    second = send(plants, "ANB", order(status="A07", version=2, level="20.000", created_at=noon))

    assert (formats(joined["LF2"]), "LF" in joined) == (["ActivationDocument", "Stammdaten"], False)
    (former,), (new,) = second["LF"], second["LF2"]
    assert (limits(former), set(former.value.schedules[0].quantities), limits(new)[41]) == ({}, {0}, 20)


def test_a_new_instructing_operator_gets_the_request_from_upstream(plants):
    send(plants, "UENB", order(UENB, planning_id="PLAN-7", planning_version=1))

    got = change(plants, resource(instructing_operator=VNB))

    assert formats(got["VNB"]) == ["ActivationDocument", "Stammdaten"]


def test_a_dropped_operator_is_told_and_a_new_one_gets_what_still_holds(plants):
    for content in (
        others.planning(),
        others.planning(version=2, quantity="1.500"),
        others.planning(document_id="TRIAL", document_type="Z11"),
        others.planning(document_id="EARLIER", day=MAY),
        others.outage(),
        others.outage(document_id="GONE"),
        others.outage(document_id="GONE", version=2, withdrawn=True),
        costs(MAY, date(2026, 12, 31)),
    ):
        send(plants, "EIV", content)
    send(plants, "UENB", others.constraint(UENB))

    got = change(plants, resource(operators=MOVED))

    assert (formats(got["VNB"]), formats(got["UENB"])) == (["Stammdaten"], ["Stammdaten"])
    assert formats(got["NB2"]) == ["Kostenblatt", "NetworkConstraintDocument", PLANNING, "Stammdaten", OUTAGE]
    assert [values(file) for file in got["NB2"] if file.message.format == PLANNING] == [{SR1: ["1.500"]}]
    assert formats(change(plants, resource(operators=MOVED, processing_time=9))["NB2"]) == ["Stammdaten"]


def test_an_operator_whose_joining_is_displaced_gets_the_report_that_displaces_it(plants):
    change(plants, resource(operators=MOVED), day=JULY)

    assert sorted(change(plants, resource(processing_time=9), day=JUNE)) == ["NB2", "UENB", "VNB"]


@pytest.mark.parametrize("n", [2, 9], ids=["to a known plant", "to a new plant"])
def test_a_unit_that_moves_takes_its_outage_to_the_operators_of_its_new_plant(plants, n):
    send(plants, "EIV", others.outage(units=[(None, unit(1).code)]))
    moved = resource(n, operators=MOVED, units=(unit(n), unit(1)))

    got = send(plants, "ANB", enriched(moved, **later(JUNE, "A14")))

    assert formats(got["NB2"]) == ["Stammdaten", OUTAGE]


def test_the_operators_that_an_enrichment_names_get_what_the_agent_sent_before_it(market):
    send(market, "EIV", reduced())
    assert list(send(market, "EIV", others.outage())) == ["ANB"]

    got = send(market, "ANB", enriched(**later(MAY, "A14")))

    assert [formats(got[name]) for name in ("VNB", "UENB")] == [["Stammdaten", OUTAGE]] * 2


def test_after_a_change_of_operator_the_former_one_can_still_withdraw_its_order(plants):
    send(plants, "ANB", order())
    send(plants, "EIV", others.planning(document_id="TRIAL", document_type="Z11"))

    handover = change(plants, resource(operators=(NB2, UENB), dispatch_agent=EIV2))
    got = send(plants, "ANB", order(version=2, measure=()))

    assert sorted(handover) == ["NB2", "UENB", "VNB"]  # The new agent gets no order of the former operator.
    assert (list(got), limits(got["EIV"][0])) == (["EIV"], {})


def test_a_clusters_dropped_operator_is_told_and_its_new_one_gets_the_plan(plants):
    send(plants, "ANB", aggregates(cluster()))
    send(plants, "ANB", others.planning(ANB, resources=(cluster().code,)))

    got = send(plants, "ANB", aggregates(cluster(operators=MOVED), **later(JUNE)))

    assert (formats(got["VNB"]), formats(got["NB2"])) == (["Stammdaten"], [PLANNING, "Stammdaten"])


def test_a_supplier_who_gains_a_tranche_gets_the_information_and_the_other_gets_it_only_once(plants):
    send(plants, "ANB", order(status="A07"))

    got = change(plants, resource(suppliers=(LF, LF2)))

    assert (formats(got["LF2"]), "LF" in got) == (["ActivationDocument"], False)


def test_a_former_agents_plan_is_void_and_is_not_handed_on(plants):
    send(plants, "EIV", others.planning())

    assert formats(change(plants, resource(operators=MOVED, dispatch_agent=EIV2))["NB2"]) == ["Stammdaten"]


def test_a_share_that_grows_comes_as_a_higher_version_and_later_ones_count_on(plants):
    change(plants, resource(2, operators=MOVED))
    (first,) = send(plants, "EIV", others.planning(resources=(SR1, SR2)))["NB2"]

    _report, grown = change(plants, resource(1, operators=MOVED))["NB2"]
    (third,) = send(plants, "EIV", others.planning(resources=(SR1, SR2), version=2))["NB2"]

    assert [identity(file) for file in (first, grown, third)] == [(first.value.document_id, n) for n in (1, 2, 3)]
    assert [(file.value.resources, file.value.origin.version) for file in (first, grown, third)] == [
        ((SR2,), 1),
        ((SR1, SR2), 1),
        ((SR1, SR2), 2),
    ]


def test_a_plan_keeps_the_series_of_a_plant_that_its_receiver_has_left_but_at_zero(plants):
    send(plants, "EIV", others.planning(resources=(SR1, SR2)))

    seen = []
    for version, left in ((2, 1), (3, 2)):
        change(plants, resource(left, operators=MOVED))
        seen += send(plants, "EIV", others.planning(resources=(SR1, SR2), version=version, quantity="1.500"))["VNB"]

    assert [values(file) for file in seen] == [{SR1: ["0.000"], SR2: ["1.500"]}, {SR1: ["0.000"], SR2: ["0.000"]}]


def test_costs_end_for_a_former_operator_and_keep_their_past(plants):
    send(plants, "EIV", costs(MAY, JULY, created_at=NOW))
    change(plants, resource(operators=MOVED))

    (ended,) = send(plants, "EIV", costs(MAY, JULY, version=2))["VNB"]

    points = [(each[0].get("v"), each[1].get("v")) for each in ended.message.root.iter("Interval")]
    assert points == [("1", "71.50"), ("2", "-3.20"), (str(45 * 96 + 41), "0.00")]  # 15 June, 10:00.


def test_a_constraint_that_is_lifted_for_one_operator_is_withdrawn_there_and_returns_under_a_new_id(plants):
    change(plants, resource(2, operators=MOVED))
    versions = [(SR1, SR2), (SR1,), (SR1,), (SR1, SR2)]

    got = [
        send(plants, "UENB", others.constraint(UENB, resources=codes, version=number)).get("NB2", [])
        for number, codes in enumerate(versions, 1)
    ]

    (first,), (lifted,), nothing, (back,) = got
    assert (lifted.value.withdrawn, lifted.value.series, nothing) == (True, (), [])
    assert first.value.document_id == lifted.value.document_id != back.value.document_id
    assert back.value.resources == (SR2,)


def test_hosted_operators_accept_all_that_a_change_of_chain_brings_them(plants):
    plants.host("DP", "VNB", "NB2")
    change(plants, resource(1), resource(2), day=MAY)
    both = {"resources": (SR1, SR2)}
    send(plants, "EIV", others.planning(**both))
    send(plants, "EIV", others.outage())

    change(plants, resource(operators=MOVED))
    send(plants, "EIV", others.planning(version=2, **both))
    send(plants, "EIV", others.outage(version=2))

    received = Document.objects.filter(direction="in", peer=DP.mp_id, format__in=(PLANNING, OUTAGE))
    assert list(received.values_list("status", flat=True)) == ["accepted"] * 8


def test_a_partner_who_is_registered_late_gets_version_and_withdrawal_in_order(plants):
    former = plants["VNB"]
    Partner.objects.filter(pk=former.pk).update(mp_id="9900000000000")
    send(plants, "EIV", others.outage())
    send(plants, "EIV", others.outage(version=2, withdrawn=True))

    Partner.objects.filter(pk=former.pk).update(mp_id=former.mp_id)
    plants.process()

    assert [(file.value.version, file.value.withdrawn) for file in plants.collect()] == [(1, False), (2, True)]


def test_correcting_a_wrong_agent_hands_the_right_one_its_order(plants):
    send(plants, "ANB", order())
    given = {"resource_id": Resource.objects.get(code=SR1).pk, "reason": "Irrtum", "now": NOW}

    correct_owner(actor=plants.actor("DP", "manager"), partner=plants["EIV2"], **given)
    plants.process()

    assert [(file.receiver, limits(file)[41]) for file in plants.collect()] == [("EIV2", Decimal(30))]
