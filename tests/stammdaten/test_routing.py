"""Who gets master data and the other formats from a hosted data provider, and which part of them."""

from dataclasses import replace

import pytest

from rd2portal.exchange.models import Document
from rd2portal.market.models import BalanceGroup
from tests.builders import others
from tests.builders.parties import ANB, DP, EIV, EIV2, LF, LF2, NB2, SUPPLIER_GROUP, UENB, VNB, resource_id
from tests.builders.stammdaten import aggregates, balance_groups, ending, enriched, reduced, resource
from tests.stammdaten.conftest import JUNE, SR1, SR2, SR3, held, later, objection

ALL = ["ANB", "UENB", "VNB"]
ROUTES = {
    "first report of an agent": ("EIV", lambda: reduced(resource(enriched=False), **later(JUNE, "A14")), ["ANB"]),
    "change by an agent": ("EIV", lambda: reduced(resource(enriched=False), **later(JUNE)), ALL),
    "end by an agent": ("EIV", lambda: ending(document_type="Z02", valid_from=later(JUNE)["valid_from"]), ALL),
    "enrichment": ("ANB", lambda: enriched(**later(JUNE)), ["UENB", "VNB"]),
    "further operator": (
        "ANB",
        lambda: enriched(resource(further_operators=(NB2,)), **later(JUNE)),
        ["NB2", "UENB", "VNB"],
    ),
    "cluster and group": ("ANB", aggregates, ["UENB", "VNB"]),
    "balance groups": ("ANB", balance_groups, ["LF"]),
    "planning data": ("EIV", others.planning, ALL),
    "forecast": ("ANB", lambda: others.planning(ANB, document_type="Z09"), ["UENB", "VNB"]),
    "trial planning data": ("EIV", lambda: others.planning(document_type="Z11"), ["ANB"]),
    "sensitivities": ("VNB", lambda: others.planning(VNB, document_type="Z08"), ["UENB"]),
    "outage": ("EIV", others.outage, ALL),
    "outage of a TR": ("EIV", lambda: others.outage(units=[(None, others.TR)]), ALL),
    "costs": ("EIV", others.costs, ALL),
    "constraint": ("ANB", others.constraint, ["UENB", "VNB"]),
}


@pytest.mark.parametrize(("sender", "build", "receivers"), ROUTES.values(), ids=ROUTES)
def test_each_document_reaches_those_whom_the_table_names(plants, sender, build, receivers):
    codes, forwards = plants.exchange(sender, build())

    assert (codes, sorted(forwards)) == (["A01"], receivers)


def test_a_forward_is_the_content_unchanged_under_the_providers_header(market):
    original = enriched(resource(1, "storage", suppliers=(LF, LF2)))

    forward = market.exchange("ANB", original)[1]["VNB"].value

    assert (forward.resources, forward.valid_from) == (original.resources, original.valid_from)
    assert (forward.sender, forward.receiver, forward.origin.sender) == (DP, VNB, ANB)
    assert forward.origin.document_id == original.document_id != forward.document_id


def test_each_receiver_gets_only_the_resources_that_it_is_party_to(market):
    bundle = enriched(resource(1), resource(2, operators=(ANB, NB2, UENB)), resource(3, operators=(ANB, UENB)))

    _, master_data = market.exchange("ANB", bundle)
    _, planning = market.exchange("EIV", others.planning(resources=(SR1, SR2, SR3)))

    expected = {"VNB": [SR1], "NB2": [SR2], "UENB": [SR1, SR2, SR3]}
    assert {name: [each.code for each in file.value.resources] for name, file in master_data.items()} == expected
    assert {name: list(planning[name].value.resources) for name in expected} == expected


def test_a_withdrawal_that_names_no_resource_goes_to_whoever_got_the_earlier_version(plants):
    _, first = plants.exchange("EIV", others.outage())

    _, second = plants.exchange("EIV", others.outage(withdrawn=True, version=2))

    ids = [{name: file.value.document_id for name, file in forwards.items()} for forwards in (first, second)]
    assert (sorted(second), ids[0]) == (ALL, ids[1])


@pytest.mark.parametrize(
    ("sender", "content", "expected"),
    [
        ("EIV", others.planning(resources=[resource_id("C", 9)]), ("Z13", "stammdaten.resource-known")),
        ("EIV", others.outage(units=[(SR2, others.TR)]), ("Z13", "stammdaten.unit-known")),
        ("EIV2", others.costs(EIV2), ("Z15", "stammdaten.agent-reports")),
        ("NB2", others.constraint(NB2), ("Z15", "stammdaten.sender-in-chain")),
    ],
    ids=["unknown resource", "foreign TR", "another agent", "another operator"],
)
def test_the_other_formats_need_a_known_resource_and_a_right_to_it(plants, sender, content, expected):
    assert objection(plants, sender, content) == expected


def test_a_hosted_operator_stores_its_share_and_no_more(market):
    market.host("DP", "VNB")

    market.exchange("ANB", enriched(resource(1), resource(2, operators=(ANB, UENB))))

    assert (held(market, JUNE, SR1, "VNB"), held(market, JUNE, SR2, "VNB")) == (resource(1), None)
    assert SR2.encode() not in b"".join(row.content for row in Document.objects.filter(owner=market["VNB"]))


def test_an_operator_alone_takes_an_outside_providers_forward(market):
    market.host("ANB")
    report = resource(enriched=False)

    codes, forwards = market.exchange("DP", reduced(report, sender=DP, receiver=ANB, forwarded_from=EIV))

    assert (codes, forwards, held(market, JUNE, owner="ANB")) == (["A01"], {}, report)


def test_a_hosted_supplier_passes_balance_groups_on(plants):
    plants.host("DP", "LF")
    BalanceGroup.objects.create(eic=SUPPLIER_GROUP, responsible=plants["BKV"], supplier=plants["LF"])
    original = balance_groups()

    forward = plants.exchange("ANB", original)[1]["BKV"].value

    assert (forward.sender, forward.balance_groups) == (LF, original.balance_groups)


def test_routes_follow_the_data_that_hold_on_the_day_concerned(plants):
    moved = resource(operators=(ANB, NB2, UENB))
    plants.exchange("ANB", replace(enriched(moved), **later(others.DAY)))

    _, before = plants.exchange("EIV", others.planning(day=JUNE))
    _, after = plants.exchange("EIV", others.planning(document_id="PLAN-2"))

    assert (sorted(before), sorted(after)) == (ALL, ["ANB", "NB2", "UENB"])
