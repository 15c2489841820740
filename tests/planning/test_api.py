"""Composing and reading through the API, and a forecast system's deliveries."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from activation.planning.composing import forecasts
from rd2portal.exchange import actions
from rd2portal.exchange.models import Document
from tests.api.conftest import client_for, ok, refusal  # noqa: F401
from tests.planning.conftest import CLUSTER, DAY, GROUP, PARK, PLANNED, SECOND, WIND, at, numbers

UNKNOWN = "CBSP0000990"


def forecast(power):
    return {"PROD": [power] * 96, "+RDV": 0, "-RDV": power}


def test_a_delivery_sends_only_what_has_changed(planners, client_for):  # noqa: F811
    api = client_for(planners.partners["ANB"])

    def deliver(**resources):
        answer = ok(
            api.post("planning-reports/deliver/", {"day": str(DAY), "resources": resources, "summed": [CLUSTER]}), 202
        )
        planners.collect()
        return {code: [each["version"] for each in sent] for code, sent in answer["sent"].items()}, answer

    first, _ = deliver(**{WIND: forecast("2"), SECOND: forecast("1"), PARK: forecast("5")})
    planners.clock.set(at(11, 50))
    past_only = forecast("5") | {"PROD": ["4"] * 48 + ["5"] * 48}
    second, answer = deliver(**{WIND: forecast("3"), SECOND: forecast("1.0"), PARK: past_only, UNKNOWN: forecast("1")})

    assert first == {WIND: [1], SECOND: [1], PARK: [1], CLUSTER: [1]}
    assert (second, answer["unchanged"], list(answer["refused"])) == (
        {WIND: [2], CLUSTER: [2]},
        [SECOND, PARK],
        [UNKNOWN],
    )
    assert planners.outlook("VNB", CLUSTER).planned("PROD") == numbers((48, "3"), (48, "4"))
    for faulty in ({WIND: {"PROD": "viel"}}, {WIND: {"PROD": [[1]]}}, {WIND: {"PROD": True}}, {WIND: []}, {"\0": {}}):
        assert api.post("planning-reports/deliver/", {"day": str(DAY), "resources": faulty}).status_code == 400


def test_a_delivery_reads_the_books_once_and_is_approved_as_one(planners):
    planners.set("ANB", requires_approval=True)
    subject = {"owner": planners.partners["ANB"], "document_type": "A14", "day": DAY, **planners.given("ANB")}
    counts = []
    for codes in ([WIND], [WIND, SECOND, PARK]):
        with CaptureQueriesContext(connection) as queries:
            prepared = forecasts.prepare(resources={code: {"PROD": numbers((1, "1"))} for code in codes}, **subject)
        counts.append(len(queries))

    sent = [each for (each,) in forecasts.send(prepared, **planners.given("ANB")).sent.values()]
    actions.perform("approve", document_id=sent[0].pk, actor=planners.market.actor("ANB"), now=planners.clock.now)
    planners.collect()

    assert counts[0] == counts[1]
    assert [Document.objects.get(pk=each.pk).status for each in sent] == ["accepted"] * 3


def test_an_operator_drafts_changes_sends_and_withdraws(planners, client_for):  # noqa: F811
    api = client_for(planners.partners["ANB"])
    point = ok(api.post("grid-elements/", {"name": "Trafo 2"}), 201)
    assert refusal(api.post("grid-elements/", {"name": "trafo 2"}))[0] == 409
    subject = {"document_type": "B15", "resource": point["code"], "day": str(DAY)}

    draft = ok(api.post("planning-drafts/", subject | {"series": {"+Grenze": "3"}}), 201)["draft"]
    path = f"planning-drafts/{draft['id']}/"
    assert refusal(api.post(f"{path}send/"))[0] == 409
    ok(api.put(path, {"revision": 1, "series": {"+Grenze": "3", WIND: "-0.5"}}))
    assert refusal(api.put(path, {"revision": 1, "series": {}}))[0] == 409
    ok(api.post(f"{path}send/"), 202)
    planners.collect()

    (day,) = client_for(planners.partners["VNB"]).rows("planning-days/", day=str(DAY), resource=WIND)
    assert (day["constraints"][0]["sensitivities"][WIND][0], day["available"][0]) == ("-0.500", "3.500")
    assert api.delete(f"grid-elements/{point['id']}/").status_code == 204
    (report,) = api.rows("planning-reports/", document_type="B15", day=str(DAY))
    assert (report["status"], report["series"]["+Grenze"]) == ("accepted", ["3"] * 96)
    assert ok(api.post(f"planning-reports/{report['id']}/change/"), 201)["draft"]["series"] == report["series"]
    withdrawal = ok(api.post(f"planning-reports/{report['id']}/withdraw/", {"send": True}), 201)
    assert [each["version"] for each in withdrawal["documents"]] == [2]


def test_an_agent_reports_and_shortens_an_outage(planners, client_for):  # noqa: F811
    api = client_for(planners.partners["EIV"])
    span = {"resource": WIND, "start": "2026-06-16T22:00+02:00", "end": "2026-06-17T03:00+02:00", "reason": "B18"}
    assert "Nennleistung" in api.post("planning-drafts/span/", span).json()["message"]

    sent = ok(api.post("planning-drafts/span/", span | {"power": "2", "send": True}), 201)["documents"]
    (report,) = api.rows("planning-reports/", day=str(DAY), q=WIND)
    shorter = {"power": "2", "end": "2026-06-16T23:00+02:00", "case": report["spans"][0]["case"], "send": True}
    ok(api.post("planning-drafts/span/", span | shorter), 201)
    planners.collect()

    assert [each["day"] for each in sent] == ["2026-06-16", "2026-06-17"]
    assert planners.outlook("ANB", WIND).unavailable == numbers((88, "0"), (4, "2"), (4, "0"))


def test_whose_planning_data_are_missing_or_late(planners, client_for):  # noqa: F811
    api = client_for(planners.partners["VNB"])
    planners.report("ANB", "A14", PARK, {"PROD": "1"})
    planners.report("ANB", "A14", PLANNED, {"PROD": "1"})  # A forecast does not stand in for the agent's plan.
    planners.clock.set(at(14, 31, DAY.replace(day=14)))
    planners.report("ANB", "A14", PARK, {"PROD": "2"})
    planners.report("ANB", "A14", CLUSTER, {"PROD": "1"})

    rows = api.rows("planning-missing/", day=str(DAY))

    anb, eiv = (planners.partners[name].mp_id for name in ("ANB", "EIV"))
    found = [(row["resource"], row["debtor"], row["has_plan"]) for row in rows]
    assert found == [(CLUSTER, anb, True), (GROUP, anb, False), (PLANNED, eiv, False)]
