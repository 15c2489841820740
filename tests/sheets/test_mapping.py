"""The step in which a clerk says what a heading means."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from rd2portal.market.models import Partner
from rd2portal.web.sheets import work
from stammdaten.models import Draft
from tests.builders.parties import EIV, party
from tests.builders.stammdaten import resource, unit
from tests.sheets.files import Desk, remarks, text

SR, TR = resource(1).code, unit(1).code
OWN_WORDS = text(["Anlage", "TR-ID", "Nettonennleistung", "Bemerkung"], [SR, TR, "750", "neu"])
ANSWERS = {"column-A": "code", "column-C": "units.net_power_production", "unit-C": "kW"}


@pytest.fixture
def desk(market):
    return Desk(market.user("ANB"), "resources")


def answer(desk, job, answers):
    return desk.client.post(f"/sheets/imports/{job.pk}/headings/", {"asked": job.asked} | answers)


def test_unknown_headings_are_mapped_once_and_remembered_for_the_partner(desk, market):
    job = desk.upload(OWN_WORDS)
    page = desk.client.get(f"/sheets/imports/{job.pk}/headings/")

    assert job.state == "invalid"
    assert page.context["form"]["column-C"].initial == "units.net_power_production"
    assert "Bitte die Einheit wählen" in answer(desk, job, ANSWERS | {"unit-C": ""}).text

    answer(desk, job, ANSWERS)
    desk.confirm(desk.settled(job))
    assert Draft.objects.get().value.units[0].net_power_production == Decimal("0.75")

    again = desk.take(OWN_WORDS.replace(b"750", b"800"))
    assert Draft.objects.get().value.units[0].net_power_production == Decimal("0.8")
    assert "wie gemerkt, in kW" in remarks(again, "warnings")[0][2]
    assert not any("Bemerkung" in message for _row, _column, message in remarks(again, "warnings"))
    assert Desk(market.user("VNB"), "resources").upload(OWN_WORDS).state == "invalid"


def test_a_unit_in_the_file_goes_before_the_remembered_one(desk):
    answer(desk, desk.upload(OWN_WORDS), ANSWERS)

    desk.take(text(["", "", "MW"]) + OWN_WORDS.replace(b"750", b"2"))

    assert Draft.objects.get().value.units[0].net_power_production == 2


def test_only_who_may_import_maps_and_only_while_the_file_is_kept(desk, market):
    job = desk.upload(OWN_WORDS)

    assert answer(Desk(market.user("VNB"), "resources"), job, ANSWERS).status_code == 404
    assert answer(Desk(market.user("ANB", "reader"), "resources"), job, ANSWERS).status_code == 403
    assert "schon einer anderen" in answer(desk, job, ANSWERS | {"column-D": "code"}).text

    work.sweep(timezone.now() + timedelta(days=8))
    assert "nicht mehr zuordnen" in answer(desk, job, ANSWERS).text
    assert bytes(desk.settled(job).content) == b""


def test_bdews_list_adds_the_active_partners_of_redispatch_and_changes_none(market):
    new = [party(number).mp_id for number in range(71, 75)]
    content = text(
        ["BdewCode", "BdewCodeType", "BdewCodeFunction", "BdewCodeStatus", "CompanyUID", "CompanyName", "City"],
        [new[0], "BDEW-Code", "Übertragungsnetzbetreiber", "Aktiv", "1", "Fernnetz", "Nirgendwo"],
        [new[1], "BDEW-Code", "Betreiber einer technischen Ressource", "Aktiv", "2", "Total Solar", "Nirgendwo"],
        [new[2], "BDEW-Code", "Messstellenbetreiber", "Aktiv", "3", "Zähler", "Nirgendwo"],
        [new[3], "BDEW-Code", "Lieferant", "Inaktiv", "4", "Vorbei", "Nirgendwo"],
        [EIV.mp_id, "BDEW-Code", "Einsatzverantwortlicher", "Aktiv", "5", "Anders GmbH", "Nirgendwo"],
    )

    job = Desk(market.user("ANB", "manager"), "partners").take(content)

    assert dict(Partner.objects.filter(mp_id__in=new).values_list("name", "role")) == {
        "Fernnetz": "A18",
        "Total Solar": "A21",
    }
    assert ([row for row, *_ in remarks(job, "warnings")], market["EIV"].name) == ([4, 5, 6], "Muster EIV")
