"""Ordering and answering."""

import pytest

from activation.models import Activation, Draft
from tests.activation.conftest import SECOND, WIND, Office
from tests.api.conftest import ok, refusal
from tests.builders.activation import SG

MEASURE = {"start": "2026-06-10T10:00:00+02:00", "end": "2026-06-10T10:30:00Z", "value": "30"}
ORDER = {"resource": WIND, "measures": [MEASURE]}


@pytest.fixture
def office(market):
    return Office(market)


@pytest.fixture
def api(office, client_for):
    return client_for(office.users["ANB"])


def made(response):
    return ok(response, 201)["drafts"]


def test_an_order_is_drafted_changed_previewed_and_sent(api, office):
    (draft,) = made(api.post("activation-drafts/", ORDER))
    path, (series,) = f"activation-drafts/{draft['id']}/", draft["series"]
    assert (series["unit"], series["quantities"][39:41]) == ("P1", ["100.000", "30.000"])

    series["quantities"][40] = "130"
    ok(api.put(path, {"revision": 1, "series": [series]}))
    assert refusal(api.post(f"{path}send/", {}))[2][0][0] == "series.0.quantities.40"
    series["quantities"][40] = "60"
    ok(api.put(path, {"revision": 2, "series": [series]}))
    assert refusal(api.post(f"{path}send/", {"revision": 2}))[:2] == (409, "outdated")
    assert '<Qty v="60.000"/>' in ok(api.get(f"{path}preview/"))["xml"]
    (sent,) = ok(api.post(f"{path}send/", {}), 202)["activations"]

    assert office.collect()[0].value.series[0].quantities[40:42] == (60, 30)
    shown = ok(api.get(f"activations/{sent['id']}/"))
    assert (shown["document_status"], shown["actions"]) == ("accepted", ["change", "withdraw", "inform"])
    assert (api.rows("activation-drafts/"), ok(api.get(path))["sent"]) == ([], sent["id"])


def test_a_repeated_request_with_its_key_sends_once(api, office):
    answers = [made(api.post("activation-drafts/", ORDER | {"send": True}, key="k-1")) for _ in range(2)]

    assert (answers[0], len(office.collect())) == (answers[1], 1)
    assert [row["id"] for row in api.rows("activations/", day="2026-06-10", current=True)] == [answers[0][0]["sent"]]


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"measures": [MEASURE | {"value": "130"}]}, 422),
        ({"measures": [MEASURE | {"start": "2026-06-10T10:00:00"}]}, 400),
        ({"measures": [MEASURE, MEASURE]}, 409),
        ({"day": "2026-06-10"}, 400),
        ({"planning_version": 1}, 400),
    ],
)
def test_an_order_that_cannot_be_sent_at_once_leaves_no_draft(api, changes, status):
    assert api.post("activation-drafts/", ORDER | {"send": True} | changes).status_code == status
    assert not Draft.objects.exists()


def test_a_response_without_series_confirms_in_full_whatever_is_drafted(api, office):
    sent, received = office.request(SG)
    path = f"activations/{received.pk}"
    (series,) = ok(api.get(f"{path}/"))["series"]
    partly = series | {"quantities": ["100"] * 96, "interval_reasons": []}
    made(api.post(f"{path}/respond/", {"series": [partly]}))

    made(api.post(f"{path}/respond/", {"send": True}))
    made(api.post(f"{path}/update/", {"series": [partly], "send": True}))
    derived = made(api.post(f"{path}/members/", {}))

    office.collect()
    answers = Activation.objects.filter(order=sent).order_by("pk")
    assert [(each.document_type, each.curves[0].quantities[40]) for each in answers] == [("A41", 30), ("A42", 100)]
    assert [draft["resource"] for draft in derived] == [WIND, SECOND]
