"""Orders and answers at a hosted data provider, and at those who receive from it."""

from dataclasses import replace
from datetime import date

import pytest

from activation.models import Activation
from rd2portal.market.models import BalanceGroup
from tests.builders import others
from tests.builders.activation import CR, PLANNING, SG, SR, order, response, schedule
from tests.builders.parties import ANB, DP, EIV, EIV2, LF, LF2, NB2, SUPPLIER_GROUP, UENB, VNB, resource_id
from tests.builders.stammdaten import aggregates, cluster, enriched, group, resource
from tests.stammdaten.conftest import objection

TOLERATED, PLANNED, LONELY = (resource_id("C", n) for n in (3, 4, 5))
FOR_CLUSTER = {"resource": CR, "business_type": "A46", "provider": VNB, **PLANNING}


@pytest.fixture
def grid(market):
    plants = [
        resource(1, suppliers=(LF, LF2), further_operators=(NB2,)),
        resource(2),
        resource(3, tolerated=True),
        resource(4, balancing_model="Z01"),
        resource(5, dispatch_agent=None),
    ]
    assert market.exchange("ANB", enriched(*plants))[0] == ["A01"]
    assert market.exchange("ANB", aggregates(group()))[0] == ["A01"]
    assert market.exchange("VNB", aggregates(cluster(operators=(VNB, UENB)), sender=VNB))[0] == ["A01"]
    return market


ROUTES = {
    "request to the plant": ("ANB", order(), ["EIV"]),
    "delta in the Planwertmodell": ("ANB", order(resource=PLANNED, business_type="A46"), ["EIV"]),
    "request from above": ("UENB", order(UENB, **PLANNING), ["ANB"]),
    "request for a group": ("UENB", order(UENB, resource=SG, provider=ANB, **PLANNING), ["ANB"]),
    "request for a cluster": ("UENB", order(UENB, **FOR_CLUSTER), ["VNB"]),
    "information": ("ANB", order(status="A07"), ["LF", "LF2"]),
    "information with schedules": ("ANB", order(status="A07", resource=PLANNED, schedules=(schedule(),)), ["LF"]),
    "Duldungsfall": ("ANB", order(status="A07", resource=TOLERATED), ["EIV", "LF"]),
}


@pytest.mark.parametrize(("sender", "document", "receivers"), ROUTES.values(), ids=ROUTES)
def test_an_order_reaches_those_whom_the_table_names_with_its_values(grid, sender, document, receivers):
    codes, forwards = grid.exchange(sender, document)

    assert (codes, sorted(forwards)) == (["A01"], receivers)
    for forward in (file.value for file in forwards.values()):
        assert (forward.sender, forward.origin.sender, forward.origin.document_id) == (DP, document.sender, "ORDER-1")
        assert replace(forward.series[0], origin=None, original_series_id=None) == document.series[0]
        assert forward.schedules == document.schedules


OBJECTIONS = {
    "unknown resource": ("ANB", order(resource=resource_id("C", 9)), "Z13", "resource-known"),
    "before it exists": ("ANB", order(day=date(2026, 4, 30)), "Z13", "resource-known"),
    "unknown order": ("ANB", response(), "Z13", "order-known"),
    "no agent": ("ANB", order(resource=LONELY), "Z13", "agent-known"),
    "further operator": ("NB2", order(NB2, **PLANNING), "Z15", "sender-entitled"),
    "information from above": ("VNB", order(VNB, status="A07"), "Z15", "sender-entitled"),
    "request in the Duldungsfall": ("ANB", order(resource=TOLERATED), "Z16", "case"),
    "MW in the Duldungsfall": (
        "VNB",
        order(VNB, resource=TOLERATED, unit="MAW", **PLANNING),
        "Z16",
        "tolerated-in-percent",
    ),
    "agent left out": ("VNB", order(VNB, provider=None, **PLANNING), "Z16", "agent-named"),
    "delta in the Prognosemodell": ("ANB", order(business_type="A46"), "Z16", "delta-model"),
    "schedule in the Prognosemodell": ("ANB", order(status="A07", schedules=(schedule(),)), "Z16", "schedule-model"),
}


@pytest.mark.parametrize(("sender", "document", "code", "rule"), OBJECTIONS.values(), ids=OBJECTIONS)
def test_an_order_that_contradicts_the_master_data_changes_nothing(grid, sender, document, code, rule):
    assert objection(grid, sender, document) == (code, f"activation.{rule}")
    assert not Activation.objects.exists()


def test_once_the_agent_has_planned_an_order_must_name_the_plan(grid):
    grid.exchange("EIV", others.planning(day=order().day))

    assert objection(grid, "ANB", order()) == ("Z16", "activation.planning-named")
    assert grid.exchange("ANB", order(**PLANNING))[0] == ["A01"]


def test_later_versions_keep_their_forwards_id_and_their_subject(grid):
    first, second = (grid.exchange("ANB", order(version=n))[1]["EIV"].value for n in (1, 2))

    assert (second.document_id, second.version) == (first.document_id, 2)
    assert objection(grid, "ANB", order(version=3, resource=PLANNED))[1] == "activation.same-subject"
    assert list(Activation.objects.filter(current=True).values_list("version", flat=True)) == [2]


@pytest.mark.parametrize("by_forward", [True, False], ids=["by the forward's ID", "by the original ID"])
@pytest.mark.parametrize("kind", [{}, {"document_type": "A42", "provider": ANB}], ids=["A41", "A42"])
def test_an_answer_goes_back_to_the_sender_and_names_the_order_as_the_sender_knows_it(grid, by_forward, kind):
    forward = grid.exchange("UENB", order(UENB, **PLANNING))[1]["ANB"].value

    codes, back = grid.exchange("ANB", response(order_id=forward.document_id if by_forward else "ORDER-1", **kind))

    assert (codes, list(back), back["UENB"].value.order_id) == (["A01"], ["UENB"], "ORDER-1")


def test_two_operators_orders_with_one_id_are_told_apart_by_their_forwards(grid):
    grid.exchange("UENB", order(UENB, **PLANNING))
    forward = grid.exchange("VNB", order(VNB, **PLANNING))[1]["ANB"].value

    assert objection(grid, "ANB", response())[1] == "activation.order-ambiguous"
    assert list(grid.exchange("ANB", response(order_id=forward.document_id))[1]) == ["VNB"]


def test_only_the_resources_agent_answers_for_it(grid):
    grid.exchange("ANB", order())

    assert objection(grid, "EIV2", response(EIV2))[0] == "Z13"
    assert list(grid.exchange("EIV", response(EIV))[1]) == ["ANB"]


def test_a_hosted_agent_and_supplier_pass_the_information_on(grid):
    grid.host("DP", "EIV", "LF")
    BalanceGroup.objects.create(eic=SUPPLIER_GROUP, responsible=grid["BKV"])

    _, forwards = grid.exchange("ANB", order(status="A07", resource=TOLERATED))

    assert {name: file.value.sender for name, file in forwards.items()} == {"BTR": EIV, "BKV": LF}
    assert {file.value.origin.sender for file in forwards.values()} == {ANB}


def test_a_supplier_alone_needs_no_master_data(market):
    market.host("LF")
    BalanceGroup.objects.create(eic=SUPPLIER_GROUP, responsible=market["BKV"], supplier=market["LF"])

    codes, forwards = market.exchange("DP", order(DP, LF, status="A07", first_sender=ANB))

    assert (codes, list(forwards), Activation.objects.get().resource) == (["A01"], ["BKV"], SR)
