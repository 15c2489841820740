"""A clerk's day with the demo."""

import re
import zipfile
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from rd2portal.demo.cast import resource_id
from rd2portal.formats.message import write
from tests.browser import assert_accessible
from tests.browsing.steps import field, fill, log_in, order, press, send, shows
from tests.builders import activation
from tests.processes import Installation
from tests.sheets.files import records, table_of

SOON = date.today() + timedelta(days=30)  # noqa: DTZ011


def plant(number):
    return resource_id("C", number)


@pytest.fixture(scope="module")
def server():
    with Installation() as portal:
        yield portal.serve_demo()


@pytest.fixture
def as_user(server, new_page):
    def open_as(name):
        page = log_in(new_page(server.url), name, server.logins[name])
        page.on("dialog", lambda dialog: dialog.accept())
        return page

    return open_as


@pytest.fixture
def page(as_user):
    return as_user("stadtnetz")


def open_first(page, path):
    page.goto(path)
    with page.expect_navigation():
        page.locator("tbody td a").first.click()
    assert_accessible(page)


def upload(page, name, content):
    page.locator("[type=file]").set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


def test_every_page_of_the_menu_is_accessible_and_fits_a_laptop(page):
    for path in page.locator(".sidebar li a").evaluate_all("links => links.map(link => link.pathname)"):
        page.goto(path)
        assert_accessible(page)
        too_wide = "[document.documentElement, ...document.querySelectorAll('.card > *')].some(%s)"
        assert not page.evaluate(too_wide % "each => each.scrollWidth > each.clientWidth + 1"), path


def test_the_start_page_leads_to_an_order_that_the_agent_has_rejected(page):
    rejected = page.locator(".tile", has_text="Vom Empfänger abgelehnt")
    rejected.locator("li", has_text="bei uns nicht angelegt").get_by_role("link").last.click()

    shows(page, "Exempel Direktvermarktung", "Die Anlage ist bei uns nicht angelegt.")


def test_the_search_finds_a_plant_by_its_market_location_from_the_keyboard(page):
    page.keyboard.press("/")
    page.keyboard.type("90000000118\n")

    shows(page, "MUSTERDORF_WIND_1")


def test_a_resources_page_shows_another_day_the_differences_and_the_evidence(page):
    open_first(page, f"/resources/?q={plant(1)}")
    shows(page, "30 % · 60 %", "Unterschiede zur vorigen Meldung")

    fill(page, {"Stand am": str(SOON)})
    press(page, "Zeigen")
    expect(page.locator("#held")).to_contain_text("0 % · 100 %")

    page.get_by_role("button", name="Mehr").click()
    press(page, "Nachweise als ZIP")
    with page.expect_download() as download:
        page.get_by_role("button", name="ZIP herunterladen").click()
    names = zipfile.ZipFile(download.value.path()).namelist()
    assert all(any(part in name for name in names) for part in ("index.csv", "_A96_", "_Z03_", "_ACK"))


def test_the_form_shows_what_applies_checks_digits_and_repeats_parts(page):
    page.goto("/resources/drafts/new/sr/")
    fill(page, {"SR-ID": plant(90)[:-1] + "X", "Energieträger": "B16"})
    expect(field(page, "Wechselrichterleistung")).to_be_visible()
    expect(field(page, "Nabenhöhe")).to_be_hidden()
    page.keyboard.press("Tab")
    shows(page, "Die ID hat 11 Zeichen")

    fill(page, {"SR-ID": plant(90), "TR-ID": resource_id("D", 901), "Bruttonennleistung": "1,5"})
    page.get_by_role("button", name="Tranche hinzufügen").click()
    fill(page, {"Tranchen-ID": "1"})
    page.get_by_role("button", name="Kopieren").click()
    press(page, "Als Entwurf speichern")

    powers = page.get_by_label("Bruttonennleistung")
    assert [powers.nth(place).input_value() for place in range(powers.count())] == ["1,5", "1,5"]
    expect(field(page, "Tranchen-ID")).to_have_value("1")


def test_two_clerks_enrich_at_once_and_the_second_is_warned(as_user):
    first, second = as_user("stadtnetz"), as_user("stadtnetz")
    for page in (first, second):
        open_first(page, f"/resources/?q={plant(37)}")
        press(page, "Anreichern")
    expect(field(first, "Bearbeitungszeit des EIV")).to_have_value("3")

    for page, minutes in ((first, "4"), (second, "5")):
        fill(page, {"Bearbeitungszeit des EIV": minutes})
        press(page, "Als Entwurf speichern")

    shows(second, "Jemand anderes hat den Entwurf inzwischen geändert", "4 min")
    expect(field(second, "Bearbeitungszeit des EIV")).to_have_value("5")


def test_a_double_click_sends_one_order_a_day_which_is_then_changed_and_withdrawn(page):
    order(page, plant(7), SOON, "23:00", "01:00")
    press(page, "Prüfen und zur Vorschau")
    shows(page, "23:00–24:00", "00:00–01:00")
    with page.expect_navigation():
        page.get_by_role("button", name="Senden").dblclick()
    expect(page.locator("h1")).to_contain_text("angenommen")

    press(page, "Ändern")
    page.locator("[data-time='23:45'] input").fill("60")
    send(page)
    shows(page, "v2", "höchstens 60")
    expect(page.locator("h1")).to_contain_text("angenommen")
    press(page, "Zurückziehen")
    press(page, "Senden")

    page.goto(f"/activations/?q={plant(7)}")
    expect(page.locator("tbody tr")).to_have_text([re.compile(f"v{n}.*zurückgezogen", re.S) for n in (2, 3)])


def test_the_long_days_grid_takes_a_pasted_column_and_the_chart_follows(page):
    order(page, plant(9), "2098-10-26")
    press(page, "Viertelstunden bearbeiten")
    expect(page.locator("[data-time='02:00'] th")).to_have_text(["02:00 MESZ", "02:00 MEZ"])
    line = page.locator("path.line").first.get_attribute("d")
    paste = """(cell, text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        cell.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
    }"""
    top = page.locator("[data-time='00:00'] input")

    top.evaluate(paste, "60\r\n" * 96)
    shows(page, "Nichts eingefügt")
    top.evaluate(paste, "60\r\n" * 99 + "0\r\n")

    assert page.locator("path.line").first.get_attribute("d") != line
    press(page, "Prüfen und zur Vorschau")
    shows(page, "00:00–23:45", "23:45–24:00")


def test_a_value_in_kilowatts_draws_a_warning_and_schedules_are_proposed(page):
    order(page, plant(5), SOON)
    fill(page, {"Dokument": "A07"})
    expect(page.locator("#way")).to_contain_text("Schritt 4")
    fill(page, {"Art der Vorgabe": "A46 MAW A02"})
    expect(page.locator("#way")).to_contain_text("MW")
    fill(page, {"Wert": "1500"})

    press(page, "Prüfen und zur Vorschau")

    shows(page, "kW", "Ausgleichsfahrpläne", "11XDEMO-SUPPLIE")


def test_a_groups_order_is_answered_in_part_updated_and_passed_to_its_members(page, as_user):
    received = f"/activations/?q={resource_id('B', 1)}&document_type=A96"
    open_first(page, received)
    press(page, "Beantworten")
    page.locator("[data-time='11:00'] input").first.fill("60")
    send(page)
    requester = as_user("regionalnetz")
    open_first(requester, received)
    shows(requester, "weicht ab")
    expect(requester.locator("path.line")).to_have_count(2)

    open_first(page, received)
    press(page, "Antwort aktualisieren")
    page.locator("[data-time='11:00'] input").first.fill("30")
    send(page)
    expect(requester.locator(".runs").first).not_to_contain_text("weicht ab")

    open_first(page, received)
    press(page, "Abrufe ableiten")
    expect(page.locator("h1")).to_contain_text("4 Entwürfe")
    press(page, "Senden")
    shows(page, "4 Dokumente")


def test_an_edited_export_is_previewed_imported_and_sent(page):
    page.goto("/resources/")
    press(page, "Importieren")
    with page.expect_download() as download:
        page.get_by_role("button", name="Als CSV exportieren").click()
    rows = records(download.value.path().read_bytes())
    edited = [row | {"Klarname": "Neuer Name"} if row["SR-ID"] == plant(4) else row for row in rows]

    upload(page, "anlagen.csv", table_of(edited).decode().encode("cp1252"))
    press(page, "Hochladen und prüfen")
    shows(page, "NEUER_NAME", "wartet auf Bestätigung")
    press(page, "übernehmen")
    shows(page, "übernommen")

    open_first(page, f"/resources/drafts/?q={plant(4)}")
    send(page)
    expect(page.locator("h1")).to_contain_text("wird weitergeleitet")


def test_a_dropped_file_shows_its_findings_beside_its_lines(page):
    page.goto("/documents/check/")

    with page.expect_navigation():
        upload(page, "abruf.xml", write(activation.order(level="130"), "1.1f"))

    shows(page, "Z16", '<Qty v="130.000"/>')
    assert_accessible(page)


def test_allocation_records_are_decided_in_bulk_and_sent(page):
    page.goto("/bahnstrom/")
    page.locator("[data-select-all]").check()
    press(page, "Zustimmen")

    press(page, "Entschiedene senden")
    press(page, "Senden")

    shows(page, "DEMO-BELEG-4", "liegt im Ausgangsordner")


def test_the_screens_switch_to_english(page):
    page.locator(".user").click()

    press(page, "English")

    shows(page, "Overview", "Today's measures")
