"""The desk in a browser, with the clicks and typed fields counted."""

import pytest
from playwright.sync_api import expect

from tests.browsing.steps import field, fill, press, shows
from tests.builders.activation import DAY
from tests.desk.world import code, plant

# Counts in the browser, so that no step can go unnoticed. Opening a list and choosing from it are two clicks.
COUNT_EFFORT = """
const note = (name) => sessionStorage.setItem("effort", (sessionStorage.getItem("effort") || "") + " " + name);
addEventListener("click", (event) => event.isTrusted && note("click"), true);
addEventListener("input", (event) => note(event.target.matches("select") ? "click click" : event.target.name), true);
"""


def effort(page):
    """The clicks and the typed fields since it was last asked."""
    noted = page.evaluate("sessionStorage.getItem('effort')").split()
    page.evaluate("sessionStorage.removeItem('effort')")
    return noted.count("click"), len(set(noted) - {"click"})


@pytest.fixture
def page(page_for, desk):
    desk.has(plant(1, "10"), plant(2, "8"), plant(3, "5"), plant(4, "4"))
    desk.prices(renewables="600", replacement="100")
    opened = page_for(desk.user)
    opened.add_init_script(COUNT_EFFORT)
    opened.goto("/")
    return opened


def open_the_measure(page):
    page.goto("/")
    with page.expect_navigation():
        page.locator("main a[href^='/desk/measures/']").filter(has_text="UW Nord").first.click()


def test_twelve_megawatts_take_five_clicks_and_extending_and_ending_three_each(page, desk):
    press(page, "Neue Maßnahme")
    fill(page, {"Netzbereich": "UW Nord", "Bedarf": "12", "Bis oder Dauer": "18:00"})
    press(page, "Vorschlag berechnen")
    shows(page, "12 MW", "96 MWh", "67.200,00 €")
    press(page, "Senden")
    desk.deliver()
    assert effort(page) == (5, 2)
    assert (desk.shed("09:45"), desk.shed("10:00"), desk.shed("17:45"), desk.shed("18:00")) == (0, 12, 12, 0)

    desk.it_is("17:20")
    open_the_measure(page)
    fill(page, {"Neues Ende oder weitere Dauer": "01:00"})
    press(page, "Verlängern")
    press(page, "Senden")
    desk.deliver()
    assert effort(page) == (3, 1)
    assert (desk.shed("18:00"), desk.shed("00:45+"), desk.shed("01:00+")) == (12, 12, 0)

    desk.it_is("21:05")
    open_the_measure(page)
    press(page, "Beenden")
    press(page, "Senden")
    desk.deliver()
    assert effort(page) == (3, 0)
    assert (desk.shed("10:00"), desk.shed("21:00"), desk.shed("21:15"), desk.shed("00:15+")) == (12, 12, 0, 0)


def test_a_plant_is_struck_another_rejects_and_the_rest_make_it_up(page, desk):
    page.goto(f"/desk/new/?where={desk.area.pk}")
    fill(page, {"Bedarf": "4", "Bis oder Dauer": "2 h"})
    press(page, "Vorschlag berechnen")
    first = page.locator(f"[data-resource={code(1)}]")
    expect(first).to_contain_text("−4 MW")
    first.get_by_text("Eingreifen").click()
    first.get_by_label("Begründung").fill("Wartungstrupp vor Ort")
    with page.expect_navigation():
        first.get_by_role("button", name="Streichen").click()
    expect(first).to_contain_text("Wartungstrupp vor Ort")
    press(page, "Senden")

    desk.deliver(rejecting=[4])
    shows(page, "Es fehlen bis zu 4 MW")
    press(page, "Ausgleich vorschlagen")
    press(page, "Senden")
    desk.deliver()

    assert desk.limits("10:00") == {3: 0}  # 5 MW is the least that the other two can give beyond 4.
    expect(page.locator("main")).not_to_contain_text("Es fehlen")


def test_an_area_gets_its_plants_in_bulk_and_a_manager_enters_a_price(page_for, desk):
    desk.has(plant(1, "10"), plant(2, "8"))
    page = page_for(desk.market.user("ANB", "manager"))
    page.goto("/desk/areas/")
    press(page, "Neuer Netzbereich")
    fill(page, {"Name": "Abgang 7", "Art": "feeder", "liegt in": str(desk.area.pk)})
    press(page, "Speichern")
    press(page, "Ressourcen zuordnen")
    page.get_by_label("Alle Zeilen dieser Seite auswählen").check()
    field(page, "Sensitivität").fill("0,5")
    press(page, "Für angekreuzte übernehmen")
    page.goto("/desk/areas/prices/")
    press(page, "Preis eintragen")
    fill(page, {"Art": "renewables", "Preis": "600", "Gültig ab": str(DAY), "Gültig bis": str(DAY)})
    press(page, "Speichern")

    page.goto("/desk/new/")
    fill(page, {"Netzbereich": "· Abgang 7", "Bedarf": "2", "Bis oder Dauer": "11:00"})
    press(page, "Vorschlag berechnen")

    shows(page, "−4 MW", "2.400,00 €")
