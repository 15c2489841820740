"""From an empty data folder and the register's export to an accepted order, in the browser alone."""

import re

from playwright.sync_api import expect

from rd2portal.formats.message import open_message, write
from tests.browser import assert_accessible
from tests.browsing.steps import field, fill, order, press, send, shows
from tests.builders.acknowledgement import ack
from tests.builders.parties import ANB, BTR, DP, EIV, LF, OPERATOR_GROUP, UENB, resource_id
from tests.mastr.export import download, ids, solar, wind
from tests.processes import Installation, wait_for
from tests.sheets.files import records, table_of

PASSWORD = "nur-zum-testen-gedacht"
# 30 wind parks of four turbines, 60 solar plants, and 20 roofs that are too small for Redispatch.
UNITS = [*map(wind, range(1, 121)), *map(solar, range(121, 181)), *(solar(n, "9,8") for n in range(181, 201))]


def accept_as_the_data_provider(portal):
    """Take the one file from the outbox folder, and answer it."""
    (path,) = wait_for(lambda: list(portal.folder.glob(f"outbox/{DP.mp_id}/*.xml")), "a file in the outbox")
    message = open_message(path.read_bytes())
    header = message.header
    answer = ack(
        of=(header.document_id, header.version, header.document_type),
        received_created_at=header.created_at,
        document_id=f"ACK-{header.document_type}",
    )
    path.unlink()
    portal.drop("DP", path.name.replace(".xml", "_ACK.xml"), write(answer, "1.0g"))
    return message.value


def create_account(page, name, button):
    fill(page, {"Benutzername": name})
    for box in page.locator("[type=password]").all():
        box.fill(PASSWORD)
    press(page, button)


def take_file(page, content):
    page.locator("[type=file]").set_input_files({"name": "export.csv", "mimeType": "text/csv", "buffer": content})
    press(page, "Hochladen und prüfen")
    shows(page, "wartet auf Bestätigung")
    press(page, "Änderungen übernehmen")
    shows(page, "Alle Änderungen wurden übernommen")
    press(page, "Zur Liste")


def as_typed(row):
    return {name: str(value).replace(".", ",") if isinstance(value, float) else value for name, value in row.items()}


def set_up(page, link):
    page.goto(link)
    assert_accessible(page)
    create_account(page, "erste", "Zugang anlegen")
    fill(page, {"Name des Unternehmens": "Beispielnetz", "MP-ID": ANB.mp_id, "Marktrolle": "A18"})
    press(page, "Speichern und weiter")
    fill(page, {"Name des Data Providers": "Muster-Drehscheibe", "MP-ID": DP.mp_id})
    press(page, "Speichern und weiter")
    expect(field(page, "Server")).to_be_hidden()
    press(page, "Speichern und Verbindung testen")
    shows(page, "in Ordnung.")
    press(page, "Weiter")
    create_account(page, "zweite", "Benutzer anlegen")
    page.goto("/")
    press(page, "Einrichtung fortsetzen")


def report_plants(page):
    """Gives the day from which they are reported."""
    press(page, "Export des Marktstammdatenregisters hochladen")
    take_file(page, download(*UNITS))
    shows(page, "Ab 100 kW ohne TR (180)", "Kleiner oder stillgelegt (20)")
    with page.expect_download() as table:
        page.get_by_role("link", name="Tabelle für die IDs").click()
    rows = [as_typed(row) for row in records(table.value.path().read_bytes())[:180]]
    press(page, "Export hochladen")
    take_file(page, table_of([row | ids(n, (n + 3) // 4 if n <= 120 else n) for n, row in enumerate(rows, 1)]))
    with page.expect_navigation():  # Without the check for accessibility, which is slow on 720 inputs.
        page.get_by_role("link", name="Entwürfe für alle ohne TR").click()
    common = page.locator("section.card").first
    common.locator("[name=affected_operators]").last.fill(UENB.mp_id)
    answers = {
        "Regelzone": "10YDE-VE-------2",
        "Einsatzverantwortlicher": EIV.mp_id,
        "Bilanzierungsmodell": "Z02",
        "Duldungsfall": "False",
        "Abrufart": "Z02",
        "Bearbeitungszeit des EIV": "3",
        "Steuerbarkeit (Fixierung)": "Z02",
        "Stufen": "0; 30; 60; 100",
        "Betreiber der TR": BTR.mp_id,
        "Abrechnungsmodell": "Z01",
        "Absenkung auf 70 %": "False",
        "Lieferant": LF.mp_id,
        "Bilanzkreis": OPERATOR_GROUP,
    }
    fill(common, answers)
    day = field(common, "Gültig ab").input_value()
    press(page, "Entwürfe anlegen und prüfen")
    expect(page.locator("h1")).to_contain_text("90 Entwürfe")
    press(page, "Senden")
    return day


def test_an_operator_gets_from_an_empty_folder_to_an_accepted_order(new_page):
    with Installation() as portal:
        server = portal.serve()
        link = wait_for(lambda: re.search(r"http\S+token=\S+", server.output), "the set-up link")[0]
        page, visited = new_page(server.url), []
        page.on("request", lambda request: visited.append(request.url))
        page.on("dialog", lambda dialog: dialog.accept())

        set_up(page, link)
        day = report_plants(page)
        reported = accept_as_the_data_provider(portal)
        order(page, resource_id("C", 1), day)
        send(page)
        ordered = accept_as_the_data_provider(portal)

        page.goto("/documents/?direction=out")
        expect(page.locator("tbody tr", has_text="beim Data Provider")).to_have_count(2)
        page.goto("/")
        expect(page.locator("main")).not_to_contain_text("Einrichtung")
        page.goto("about:blank")  # Or it would go on asking a server that has ended.

    units = [unit for plant in reported.resources for unit in plant.units]
    assert (len(units), float(sum(unit.gross_power for unit in units))) == (180, 413.82)  # 120 × 3.3 + 60 × 0.297
    assert (ordered.series[0].resource, min(ordered.series[0].quantities)) == (resource_id("C", 1), 30)
    assert not any("/admin/" in url for url in visited)
