"""Areas, prices and a measure's whole life through the API; areas as a table; a measure from a cluster's order."""

from decimal import Decimal

from activation.desk.models import Area
from activation.models import Activation
from tests.api.conftest import client_for, ok, refusal  # noqa: F401
from tests.builders.activation import CR, DAY, order
from tests.builders.parties import DP, VNB
from tests.builders.stammdaten import cluster
from tests.desk.world import at, code, plant
from tests.sheets import files

# ruff: noqa: F811


def taken(answer):
    return {choice["resource"]: Decimal(choice["power"]) for choice in answer["step"]["choices"] if choice["taken"]}


def test_a_measure_is_proposed_revised_sent_deepened_extended_and_ended(desk, client_for):
    desk.has(plant(1, "10"), plant(2, "5"))
    api = client_for(desk.market.user("ANB", "manager"))
    area = ok(api.post("areas/", {"name": "UW Süd", "resources": {code(1): "0.5", code(2): "1"}}), 201)
    ok(api.post("prices/", {"kind": "renewables", "first_day": str(DAY), "last_day": str(DAY), "euros": "600"}), 201)
    wanted = {"area": area["id"], "need": "2", "ends_at": at("11:00").isoformat(), "cause": "congestion"}

    proposed = ok(api.post("measures/", wanted), 201)
    step, measure = f"measure-steps/{proposed['step']['id']}/", f"measures/{proposed['step']['measure']}/"
    revised = ok(api.post(f"{step}revise/", {"pins": {code(2): {"struck": True}}}))
    stale = api.post(f"{step}send/", {"revision": proposed["step"]["revision"]})
    sent = ok(api.post(f"{step}send/", {"revision": revised["step"]["revision"]}), 202)

    assert (taken(proposed), proposed["step"]["cost"], proposed["documents"]) == ({code(2): 2}, "1200.00", [])
    assert (taken(revised), revised["step"]["cost"]) == ({code(1): 4}, "2400.00")
    assert (refusal(stale)[0], len(sent["documents"])) == (409, 1)
    for path, body in (("change", {"need": "3.5"}), ("extend", {"ends_at": at("13:00").isoformat()})):
        desk.deliver()
        ok(api.post(f"{measure}{path}/", body | {"send": True}), 201)
    desk.deliver()
    desk.it_is("12:10")
    (span,) = ok(api.get(measure))["standing"]["spans"]
    assert [Decimal(span[name]) for name in ("need", "relief", "missing", "pending")] == [3.5, 3.5, 0, 0]

    ok(api.post(f"{measure}end/", {"send": True}), 201)
    desk.deliver()
    assert (desk.limits("10:00"), desk.limits("12:00"), desk.limits("12:15")) == ({1: 3}, {1: 3}, {})


def test_a_measure_needs_a_selection_and_a_reader_may_not_start_one(desk, client_for):
    desk.has(plant(1, "10"))
    wanted = {"need": "2", "ends_at": at("11:00").isoformat(), "cause": "congestion"}

    assert refusal(client_for(desk.user).post("measures/", wanted))[::2] == (400, [("area", "request.required")])
    reader = client_for(desk.market.user("ANB", "reader"))
    assert reader.post("measures/", wanted | {"whole_grid": True}).status_code == 403


def test_a_received_cluster_order_starts_a_measure_that_follows_its_changes(desk, client_for):
    def request(version, level, **options):
        terms = {"resource": CR, "business_type": "A46", "unit": "MAW", "direction": "A02", "reason": "Z05"}
        terms |= {"planning_id": "PLAN-1", "planning_version": 1, "provider": desk.owner.party}
        desk.receives(order(VNB, DP, version=version, level=level, created_at=desk.clock.now, **terms | options), "VNB")
        return Activation.objects.get(owner=desk.owner, resource=CR, current=True)

    desk.has(plant(1, "10"), plant(2, "5"), cluster(1, [code(1), code(2)]))
    api = client_for(desk.user)

    started = ok(api.post("measures/from-order/", {"activation": request(1, "6").pk, "send": True}), 201)
    measure = f"measures/{started['step']['measure']}/"
    desk.deliver()
    assert (desk.shed("10:00"), ok(api.get(measure))["requester"]) == (6, VNB.mp_id)

    for now, version, level, options in (("10:20", 2, "9", {}), ("11:20", 3, "9", {"measure": ()})):
        desk.it_is(now)
        request(version, level, **options)
        ok(api.post(f"{measure}follow/", {"send": True}), 201)
        desk.deliver()
    assert [desk.shed(time) for time in ("10:00", "10:30", "11:00", "11:15")] == [6, 9, 9, 0]


def test_areas_come_from_a_table_and_their_export_changes_nothing(desk):
    desk.has(plant(1, "10"), plant(2, "5"))
    tables = files.Desk(desk.user, "areas")
    rows = [["Abgang 7", "Abgang", "UW Süd", code(1), "85 %"], ["UW Süd", "UW", "", code(2), ""]]

    tables.take(files.text(["Netzbereich", "Art", "liegt in", "SR-ID", "Sensitivität"], *rows))

    feeder = Area.objects.get(name="Abgang 7")
    assert (feeder.kind, feeder.parent.name) == ("feeder", "UW Süd")
    assert list(feeder.placements.values_list("resource", "sensitivity")) == [(code(1), Decimal("0.85"))]
    assert list(feeder.parent.placements.values_list("resource", "sensitivity")) == [(code(2), 1)]
    again = tables.upload(tables.export())
    assert (again.report["new"], again.report["changed"]) == (0, 0)
    faulty = tables.upload(files.text(["Netzbereich", "SR-ID", "Sensitivität"], ["UW Süd", code(2), "1,5"]))
    assert faulty.state != "ready" and len(files.remarks(faulty)) == 1
