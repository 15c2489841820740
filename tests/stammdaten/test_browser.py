"""The daily work on master data that needs a browser's scripts."""

import pytest
from playwright.sync_api import expect

from stammdaten.models import Draft
from tests.browsing.steps import fill, press, shows
from tests.builders.acknowledgement import ack
from tests.builders.parties import EIV2, LF2
from tests.builders.stammdaten import resource, unit
from tests.stammdaten.conftest import MAY, SR1
from tests.stammdaten.test_drafts import Clerk


@pytest.fixture
def clerk(page_for, market):
    """Has reported eleven solar plants of 3.5 MW; the first has another supplier."""
    clerk = Clerk(market)
    first = resource(1, "solar", name="SOLARPARK_MUELLER", suppliers=(LF2,))
    clerk.report(first, *(resource(n, "solar") for n in range(2, 12)), day=MAY)
    clerk.page = page_for(clerk.given["actor"].user)
    return clerk


def sent_by(clerk):
    clerk.market.process()
    (file,) = clerk.market.collect()
    return file.value


def identify(entry, plant_unit):
    """Type what a copied TR lacks."""
    (location,) = plant_unit.locations
    fill(entry, {"TR-ID": plant_unit.code, "Marktlokations-ID": location.code})
    fill(entry, {"Messlokationen": location.metering_locations[0], "EEG-Anlagenschlüssel": plant_unit.eeg_keys[0]})
    fill(entry, {"Länge Ost": "12,345678", "Breite Nord": "52,876543"})


def test_a_copy_with_a_second_unit_like_the_first_needs_only_ids_name_and_places(clerk):
    page, units = clerk.page, (unit(20, "solar", suppliers=(LF2,)), unit(21, "solar", suppliers=(LF2,)))
    wanted = resource(20, "solar", units=units)
    page.goto("/resources/")
    fill(page, {"ID, Name oder MaLo": "Müller"})
    expect(page.locator("#total")).to_have_text("1 Ressource mit 3,5 MW")
    press(page, SR1)
    page.get_by_role("button", name="Mehr").click()
    press(page, "Als neue Ressource kopieren")

    fill(page, {"SR-ID": wanted.code, "Klarname": wanted.name})
    entries = page.locator("[data-repeater=units] > [data-entries] > *")
    identify(entries.first, units[0])
    page.get_by_role("button", name="Weitere TR wie diese").click()
    identify(entries.last, units[1])
    press(page, "Prüfen und zur Vorschau")
    shows(page, "7 MW")
    press(page, "Senden")

    assert sent_by(clerk).resources == (wanted,)


def test_ten_plants_get_another_agent_and_the_rejected_report_leads_to_its_correction(clerk):
    page = clerk.page
    page.goto("/resources/")
    fill(page, {"Lieferant": clerk.market["LF"].mp_id})
    expect(page.locator("#total")).to_have_text("10 Ressourcen mit zusammen 35 MW")
    page.get_by_label("Alle Zeilen dieser Seite auswählen").check()
    press(page, "Gemeinsam ändern")
    fill(page, {"Einsatzverantwortlicher": "Muster EIV2"})
    press(page, "Entwürfe anlegen und zur Vorschau")
    shows(page, "35 MW", "an Muster DP")
    press(page, "Senden")

    report = sent_by(clerk)
    assert report.resources == tuple(resource(n, "solar", dispatch_agent=EIV2) for n in range(2, 12))

    clerk.market.drop("DP", ack(of=(report.document_id, None, "Z03"), codes=("A02", "Z16"), text="EIV unbekannt"))
    clerk.market.process()
    page.reload()
    press(page, "Berichtigen")

    shows(page, "EIV unbekannt", "Vorschau: 10 Entwürfe")
    assert {draft.value for draft in Draft.objects.all()} == set(report.resources)
