"""The main job in a real browser against real processes: from forms to the outbox, and the ACKs back."""

import re
from contextlib import ExitStack
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from rd2portal.formats.message import check, open_message, write
from tests.browsing.steps import field, fill, log_in, order, press, send, shows
from tests.builders.acknowledgement import ack
from tests.builders.parties import ANB, AREA, DP, EIV, LF, SUPPLIER_GROUP, VNB, resource_id
from tests.builders.stammdaten import location, unit
from tests.market_fixture import PASSWORD
from tests.migrated import migrated_template
from tests.processes import Installation, wait_for
from tests.services import postgres_database

CLERK = f"""
from django.contrib.auth.models import User
from rd2portal.market.models import Partner
User.objects.create_user("clerk", password="{PASSWORD}").memberships.create(partner=Partner.objects.get(hosted=True))
Partner.objects.get(role="A39").deadlines.create(document_type="A96", seconds=2)
"""
SR1, SR2, SG, CR = (resource_id(*parts) for parts in (("C", 1), ("C", 2), ("B", 1), ("A", 1)))
CONTROL = {"Steuerbarkeit (Fixierung)": "Z02", "Einheit der Steuerbarkeit": "P1", "Stufen": "0; 30; 60; 100"}


@pytest.fixture(params=["SQLite in one process", "PostgreSQL, Redis and a worker"])
def portal(request):
    with ExitStack() as stack:
        embedded = request.param.startswith("SQLite")
        settings = {} if embedded else {"RD2_DATABASE_URL": stack.enter_context(postgres_database(migrated_template()))}
        portal = stack.enter_context(Installation(**settings))
        portal.set_up("ANB")
        portal.python(CLERK)
        portal.url = portal.serve().url if embedded else portal.deploy()
        yield portal


def create_plant(page, n):
    page.goto("/resources/")
    press(page, "Neue Ressource")
    general = {"SR-ID": resource_id("C", n), "Klarname": f"Windpark Süd {n}", "Energieträger": "B19"}
    fill(
        page, general | {"Vergütungsart": "Z01", "Bilanzierungsmodell": "Z02", "Einsatzverantwortlicher": "Muster EIV"}
    )
    page.locator("[name=affected_operators]").nth(1).fill(VNB.mp_id)
    fill(page, {"Duldungsfall": "False", "Abrufart": "Z02", "Bearbeitungszeit des EIV": "3", **CONTROL})
    tr, malo = unit(n), location(n)
    fill(page, {"TR-ID": tr.code, "Abrechnungsmodell": "Z02", "EEG-Anlagenschlüssel": tr.eeg_keys[0]})
    fill(page, {"Bruttonennleistung": "3,6", "Nettonennleistung Erzeugung": "3,5"})
    fill(page, {"Fahrbare Mindesterzeugungsleistung": "0", "Betreiber der TR": "Muster BTR"})
    fill(page, {"Anlagentyp": "B-126", "Nabenhöhe": "116,5", "Länge Ost": "12,3", "Breite Nord": "52,8"})
    fill(page, {"Marktlokations-ID": malo.code, "Spannungsebene": "Z03", "Lieferant": LF.mp_id})
    fill(page, {"Bilanzkreis": SUPPLIER_GROUP, "Messlokationen": malo.metering_locations[0]})


def answer(portal, path, **verdict):
    header = open_message(path.read_bytes()).header
    subject = header.document_id, header.version, header.document_type
    portal.drop("DP", f"{path.stem}_ACK.xml", write(ack(of=subject, document_id=header.document_id, **verdict), "1.0g"))


def test_a_clerk_reports_and_activates_resources_and_sees_each_ack(portal, new_page):
    page = log_in(new_page(portal.url), "clerk", PASSWORD)

    def delivered(count):
        return wait_for(lambda: portal.outbox("DP")[count - 1 :], f"file {count}")[0]

    create_plant(page, 1)
    press(page, "Prüfen und zur Vorschau")
    expect(field(page, "Regelzone")).to_have_attribute("aria-invalid", "true")
    expect(field(page, "Nabenhöhe")).to_have_value("116,5")
    fill(page, {"Regelzone": AREA})
    send(page)
    answer(portal, delivered(1))
    expect(page.locator("h1")).to_contain_text("beim Data Provider")

    create_plant(page, 2)
    send(page)
    page.goto("/resources/groups/")
    press(page, "Neue Steuergruppe")
    fill(page, {"SG-ID": SG, **CONTROL})
    page.locator("[name=member_resources]").fill(SR1)
    page.get_by_label("Mitglied suchen").fill("windpark_sued_2")
    page.get_by_role("button", name=SR2).click()
    send(page)
    page.goto("/resources/groups/")
    press(page, "Neues Cluster")
    fill(page, {"CR-ID": CR})
    page.locator("[name=binding_time]").fill("15")
    page.locator("[name=member_groups]").fill(SG)
    send(page)
    answer(portal, delivered(4), codes=("A02", "Z13"), text="Gruppe bei uns unbekannt")
    shows(page, "abgelehnt", "Gruppe bei uns unbekannt")

    order(page, SR1, date.today() + timedelta(days=30))  # noqa: DTZ011
    send(page)
    expect(page.locator("h1")).to_contain_text("ACK überfällig")
    answer(portal, delivered(5))
    expect(page.locator("h1")).to_contain_text("beim Data Provider")

    files = portal.outbox("DP")
    messages = [open_message(path.read_bytes()) for path in files]
    for path, message, kind in zip(files, messages, ("Z03", "Z03", "Z04", "Z04", "A96"), strict=True):
        assert re.fullmatch(rf"\d{{8}}_{kind}_{ANB.mp_id}_{DP.mp_id}_[\w-]+\.xml", path.name)
        assert check(path.read_bytes(), now=message.header.created_at).findings == []
    assert [message.version for message in messages] == ["1.4b"] * 4 + ["1.1f"]
    (plant,), (group,) = messages[0].value.resources, messages[2].value.groups
    assert (plant.name, plant.dispatch_agent, group.members) == ("WINDPARK_SUED_1", EIV, (SR1, SR2))
