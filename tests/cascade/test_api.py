from tests.api.conftest import Api, issue
from tests.builders.parties import ANB, EIV, LF, NB2

OPENING = {
    "peer": ANB.mp_id,
    "test": True,
    "stage": "A10",
    "business_type": "A04",
    "quantity": "7.5",
    "start": "2026-11-05T23:45:00+01:00",
    "end": "2026-11-06T01:00:00+01:00",
    "control_area": "10YDE-EON------1",
    "reason": "Z19",
    "points": [{"code": "UW-NORD"}],
}


def test_a_system_opens_changes_and_lifts_a_measure(room):
    api = Api(issue(room.user))
    for wrong in ({"points": []}, {"quantity": "-1"}, {"test": None}, {"quantity": "1.0001"}, {"peer": EIV.mp_id}):
        assert api.post("emergency-drafts/", OPENING | wrong).status_code == 400
    assert api.post("emergency-drafts/", {key: OPENING[key] for key in OPENING if key != "test"}).status_code == 400

    path = f"emergency-drafts/{api.post('emergency-drafts/', OPENING).json()['id']}/"
    assert [api.put(path, {"revision": 1, "quantity": "8"}).status_code for _twice in range(2)] == [200, 409]
    assert "<type>Z17</type>" in api.get(f"{path}preview/").json()["xml"]
    assert api.post(f"{path}send/", {}).status_code == 202
    assert room.deliver()[0].quantity == 8

    (measure,) = api.get("emergency-measures/", open="true", test="true", incoming="false").json()["results"]
    assert (measure["state"], measure["next_stages"]) == ("requested", ["A10", "A16"])
    assert measure["steps"][0]["document"]["status"] == "accepted"
    following = f"emergency-measures/{measure['id']}/next/"
    assert api.post(following, {"stage": "A16", "quantity": "1"}).status_code == 400
    api.post("emergency-drafts/send/", {"drafts": [api.post(following, {"stage": "A16"}).json()["id"]]})
    assert api.get("emergency-measures/", open="true").json()["results"] == []


def test_a_system_takes_a_request_and_passes_it_on(room):
    api = Api(issue(room.user))
    room.receive()
    (measure,) = api.get("emergency-measures/").json()["results"]
    path = f"emergency-measures/{measure['id']}/"

    assert measure["deadline"].startswith("2026-11-05T2")
    assert api.post(f"{path}take/", {"step": measure["steps"][0]["id"]}).json()["steps"][0]["alarming"] is False
    made = api.post(f"{path}pass-on/", {"shares": [{"peer": NB2.mp_id, "quantity": "4"}]}).json()["drafts"]
    api.post("emergency-drafts/send/", {"drafts": [made[0]["id"]]})

    assert [(each.receiver, each.quantity) for each in room.deliver()] == [(NB2, 4)]


def test_a_providers_system_reports_reachability(market):
    api = Api(issue(market["DP"]))
    report = {"subject": EIV.mp_id, "status": "A03", "receivers": [ANB.mp_id, LF.mp_id]}

    assert api.post("reachability/", report | {"subject": "9" * 13}).status_code == 400
    assert len(api.post("reachability/", report).json()["documents"]) == 2
    assert [row["status"] for row in api.get("reachability/", subject=EIV.mp_id).json()["results"]] == ["A03"] * 2
