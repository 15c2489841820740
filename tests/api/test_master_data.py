"""Reading and reporting master data."""

import pytest

from stammdaten.models import Draft
from stammdaten.values import to_json
from tests.api.conftest import ok, refusal
from tests.builders.parties import resource_id
from tests.builders.stammdaten import aggregates, balance_groups, enriched, group, resource
from tests.stammdaten.conftest import JULY, SR1, SR2, SR3, later

TR1 = resource_id("D", 1)


@pytest.fixture
def provider(plants, client_for):
    plants.exchange("ANB", enriched(resource(processing_time=9), **later(JULY)))
    return client_for(plants.user("DP", "reader"))


@pytest.fixture
def operator(market, client_for):
    return client_for(market.user("ANB"))


def draft(api, value=None, **fields):
    return ok(api.post("resource-drafts/", {"valid_from": "2026-05-01", "resource": to_json(value), **fields}), 201)


def test_a_resource_is_shown_as_of_any_day_and_with_its_history(provider):
    def on(day):
        return provider.get(f"resources/{SR1}/", as_of=day)

    assert [ok(on(day))["value"]["processing_time"] for day in ("2026-06-30", "2026-07-01")] == [3, 9]
    assert (on("2026-04-30").status_code, provider.rows("resources/", as_of="2026-04-30")) == (404, [])
    history = provider.rows(f"resources/{SR1}/history/", limit=1)
    assert [(row["valid_from"], row["valid_before"], row["reports"][0]["status"]) for row in history] == [
        ("2026-05-01", "2026-07-01", "A14"),
        ("2026-07-01", None, "A15"),
    ]


def test_lists_filter_sort_and_page(provider, plants):
    plants.exchange("ANB", aggregates())
    plants.exchange("ANB", balance_groups(2))

    def codes(path, **query):
        return [row["code"] for row in provider.rows(path, **query)]

    assert codes("resources/", ordering="-code", limit=2) == [SR3, SR2, SR1]
    assert (codes("resources/", q=TR1), codes("resources/", tolerated=True)) == ([SR1], [])
    assert (codes("clusters/"), codes("control-groups/")) == ([resource_id("A", 1)], [resource_id("B", 1)])
    assert [len(row["balance_groups"]) for row in provider.rows("resources/")] == [0, 3, 0]


def test_a_tr_names_its_sr_and_gives_decimals_as_strings(provider):
    (listed,) = provider.rows("technical-resources/", resource=SR1)

    assert (listed["resource"], listed["value"]["gross_power"]) == (SR1, "3.600")
    assert ok(provider.get(f"technical-resources/{TR1}/")) == provider.rows(f"technical-resources/{TR1}/history/")[-1]


def test_an_id_in_two_of_the_callers_books_needs_an_owner(market, client_for):
    user = market.user("VNB")
    user.memberships.create(partner=market["DP"], role="reader")
    market.exchange("ANB", enriched())
    api = client_for(user)

    assert refusal(api.get(f"resources/{SR1}/")) == (400, "invalid", [("owner", "request.required")])
    assert ok(api.get(f"resources/{SR1}/", owner=market["VNB"].mp_id))["owner"] == market["VNB"].mp_id


def test_a_draft_is_refused_by_field_and_rule_then_mended_and_sent(operator, market):
    made = draft(operator, resource(control_area=None))
    path = f"resource-drafts/{made['id']}/"
    status, code, findings = refusal(operator.post(f"{path}send/", {}))
    assert (status, code, findings[0][0]) == (422, "not_conformant", "resource.control_area")

    change = {"version": 1, "valid_from": made["valid_from"], "resource": made["resource"] | to_json(resource())}
    ok(operator.put(path, change))
    assert refusal(operator.put(path, change))[:2] == (409, "outdated")
    assert ok(operator.get(f"{path}preview/"))["conformant"]
    ok(operator.post(f"{path}send/", {"version": 2}), 202)

    market.process()
    assert [file.value.resources for file in market.collect()] == [(resource(),)] * 2


def test_drafts_go_together_and_the_next_ones_start_from_the_resource(operator):
    ids = [draft(operator, resource(n))["id"] for n in (1, 2)]
    body = {"valid_from": "2026-05-01", "control_group": to_json(group())}
    ids.append(ok(operator.post("resource-drafts/", body), 201)["id"])

    sent = ok(operator.post("resource-drafts/send/", {"drafts": ids}), 202)
    following = ok(operator.post(f"resources/{SR1}/draft/", {}), 201)
    ending = ok(operator.post(f"resources/{SR2}/end/", {"day": "2026-07-01"}), 202)

    assert [each["document_type"] for each in sent["documents"] + ending["documents"]] == ["Z03", "Z04", "Z03"]
    assert (following["resource"]["code"], ok(operator.get(f"resources/{SR2}/"))["phase"]) == (SR1, "ended")
    assert (operator.delete(f"resource-drafts/{following['id']}/").status_code, Draft.objects.count()) == (204, 0)


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({}, ""),
        ({"resource": {}, "cluster": {}}, ""),
        ({"resource": {"units": [{"gross_power": "3,6"}]}}, "resource.units.0.gross_power"),
        ({"resource": {"nmae": "X"}}, "resource.nmae"),
    ],
)
def test_a_malformed_draft_is_refused_with_its_path(operator, body, field):
    status, _, findings = refusal(operator.post("resource-drafts/", body))

    assert (status, findings[0][0]) == (400, field)
