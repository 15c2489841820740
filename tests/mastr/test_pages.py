"""From the register's export to drafts that can be sent."""

from decimal import Decimal

import pytest
from django.utils import timezone

from stammdaten.composing.release import preview_drafts, send_drafts
from stammdaten.mastr.models import Unit
from stammdaten.models import Draft
from tests.builders.parties import ANB, BTR, EIV, LF, OPERATOR_GROUP, UENB
from tests.mastr.export import download, ids, number, solar, wind
from tests.sheets.files import Desk, records, remarks, table_of

COMMON = {
    "valid_from": "2099-01-01",
    "control_area": "10YDE-VE-------2",
    "affected_operators": [ANB.mp_id, UENB.mp_id],
    "dispatch_agent": EIV.mp_id,
    "balancing_model": "Z02",
    "tolerated": "True",
    "control_fixing": "Z02",
    "control_levels": "0; 30; 60; 100",
    "min_generation": "0",
    "plant_operator": BTR.mp_id,
    "settlement_model": "Z01",
    "reduced_to_70": "False",
    "supplier": LF.mp_id,
    "balance_group": OPERATOR_GROUP,
}
EXPORT = download(wind(1), wind(2), solar(3), solar(4, "9,9"), wind(5, **{"EEG-Anlagenschlüssel": "E0#\x07"}))


@pytest.fixture
def desk(market):
    desk = Desk(market.user("ANB"), "mastr")
    assert remarks(desk.take(EXPORT), "warnings") == []
    return desk


def counts(desk):
    return {name: count for name, _label, count in desk.client.get("/mastr/").context["tabs"] if count}


def draft(desk, resources, **common):
    """`resources` has the number of each unit's SR."""
    names = ("resource_code", "unit_code", "location_code", "metering_code")
    typed = {
        f"{name}-{number(n)}": code
        for n, resource in resources.items()
        for name, code in zip(names, ids(n, resource).values(), strict=True)
    }
    day = desk.client.get("/mastr/drafts/").context["form"]["valid_from"].initial
    return desk.client.post("/mastr/drafts/", COMMON | {"valid_from": day} | typed | common)


def test_chosen_units_become_drafts_in_megawatts_that_can_be_sent(desk):
    assert counts(desk) == {"uncovered": 4, "exempt": 1}

    response = draft(desk, {1: 1, 2: 1, 3: 2})

    park, roof = (each.value for each in Draft.objects.order_by("code"))
    given = {"actor": desk.actor, "draft_ids": [each.pk for each in Draft.objects.all()], "now": timezone.now()}
    assert (response.status_code, preview_drafts(**given).findings) == (302, [])
    assert (park.name, park.energy_source) == ("WINDPARK_FIKTIVAU_1", "B19")
    assert [(unit.mastr_number, unit.gross_power) for unit in park.units] == [
        (number(n), Decimal("3.3")) for n in (1, 2)
    ]
    assert (roof.energy_source, roof.units[0].gross_power) == ("B16", Decimal("0.297"))
    assert (roof.units[0].locations[0].voltage_level, roof.units[0].locations[0].transformation_level) == ("Z04", "Z03")
    send_drafts(**given)
    assert counts(desk) == {"uncovered": 1, "matched": 3, "exempt": 1}


def test_a_later_export_shows_differences_and_a_further_unit_joins_its_sr(desk):
    draft(desk, {1: 1})
    send_drafts(actor=desk.actor, draft_ids=[Draft.objects.get().pk], now=timezone.now())

    desk.take(download(wind(1, **{"Bruttoleistung der Einheit": "3450"})))
    assert "bei uns 3,3 MW, im Register 3,45 MW" in desk.client.get("/mastr/?view=differing").text
    (row,) = records(desk.client.get("/mastr/?view=differing&export=csv").getvalue())
    assert (row["Feld"], row["im Register"]) == ("Bruttonennleistung", "3,45 MW")

    taken = draft(desk, {2: 1}, **{f"unit_code-{number(2)}": ids(1, 1)["TR-ID"]})
    assert ("ist schon vergeben" in taken.text, Draft.objects.count()) == (True, 0)
    draft(desk, {2: 1}, tolerated="False")
    plant = Draft.objects.get().value
    assert (plant.tolerated, [unit.mastr_number for unit in plant.units]) == (True, [number(1), number(2)])


def test_ids_come_from_a_table_and_outlast_the_next_download(desk):
    first, *others = records(desk.export())

    desk.take(table_of([first | ids(1, 1), *others]))

    assert desk.upload(EXPORT).state == "unchanged"
    assert desk.client.get("/mastr/drafts/").context["form"][f"unit_code-{number(1)}"].initial == ids(1, 1)["TR-ID"]


def test_units_are_their_partners_alone(desk, market):
    stranger, reader = Desk(market.user("VNB"), "mastr"), Desk(market.user("ANB", "reader"), "mastr")
    forget = {"action": "forget", "selected": number(1)}

    assert counts(stranger) == {}
    assert stranger.client.post(f"/mastr/?owner={desk.owner_id}", forget).status_code == 404
    assert [reader.client.post(path, forget).status_code for path in ("/mastr/", "/mastr/drafts/")] == [403, 403]
    stranger.client.post("/mastr/", forget)
    assert Unit.objects.count() == 5
    desk.client.post("/mastr/", forget)
    assert Unit.objects.count() == 4
