"""Each of an operator's and an agent's tasks, in a browser."""

from decimal import Decimal

import pytest
from playwright.sync_api import expect

from activation.planning.models import GridPoint
from tests.browsing.steps import fill, order, press, send, shows
from tests.planning.conftest import CLUSTER, DAY, PLANNED, SECOND, WIND, numbers


@pytest.fixture
def page_of(page_for, planners):
    return lambda who: page_for(planners.actors[who].user)


def start(page, document_type, values):
    page.goto("/planning/new/")
    for label, value in ({"Art": document_type} | values | {"Liefertag": str(DAY)}).items():
        fill(page, {label: value})
        expect(page.locator(".htmx-request, .htmx-settling")).to_have_count(0)  # A choice replaces the other fields.


def enter(page, *entries):
    """Each entry is a series or a resource, a value, and perhaps its times."""
    press(page, "Weiter zu den Werten")
    for name, value, *times in entries:
        subject = {"oder Sensitivität der Ressource": name} if name in (WIND, SECOND) else {"Zeitreihe": name}
        fill(page, subject | dict(zip(("von", "bis"), times, strict=False)) | {"Wert": value})
        press(page, "Eintragen")
    send(page)


def test_an_operator_sends_plans_sums_sensitivities_costs_a_constraint_and_an_expected_order(page_of, planners):
    page = page_of("ANB")
    page.goto("/planning/grid-elements/new/")
    fill(page, {"Name": "UW Nord"})
    press(page, "Speichern")
    point = GridPoint.objects.get()

    for code in (WIND, SECOND):
        start(page, "A14", {"Ressource": code})
        enter(page, ("PROD", "2"), ("PROD", "3,2", "10:00", "14:00"))
    start(page, "A14", {"Ressource": CLUSTER})
    page.get_by_label("aus den Mitgliedern summieren").check()
    enter(page)
    start(page, "Z08", {"Ressource": WIND})
    enter(page, (point.code, "80"))
    start(page, "Z05", {"Ressource": WIND})
    enter(page, ("-PROD", "71,50"))
    start(page, "B15", {"Netzelement": str(point.pk)})
    enter(page, ("+Grenze", "5"), ("-Grenze", "1"), (WIND, "0,8"))
    planners.collect()

    order(page, WIND, DAY, "11:00", "12:00", "30")
    press(page, "Prüfen und zur Vorschau")
    shows(page, "2,15 MW", "UW Nord", "1,72 MW")  # From 3.2 MW to 30 % of 3.5.
    press(page, "Senden")
    press(page, "Als Z09 melden")
    press(page, "Senden")
    planners.collect()

    theirs = planners.outlook("VNB", WIND)
    assert planners.outlook("VNB", CLUSTER).planned("PROD") == numbers((40, "4"), (16, "6.4"), (40, "4"))
    assert set(theirs.sensitivities[0].values) == set(theirs.constraints[0].sensitivities[WIND]) == {Decimal("0.8")}
    assert set(theirs.costs["-PROD"]) == {Decimal("71.5")}
    assert planners.own("VNB", "Z09").series[0].quantities == numbers((44, "999"), (4, "30"), (48, "999"))
    page.goto("/resources/")
    press(page, WIND)
    page.goto(f"{page.url}?day={DAY}")
    expect(page.locator("#day-chart canvas, #day-chart svg[role=img]").first).to_be_visible()


def test_an_agent_sends_plans_trial_data_costs_an_outage_and_an_adjustment(page_of, planners):
    page = page_of("EIV")
    for document_type, code, entry in (("A14", PLANNED, "PROD"), ("Z11", WIND, "PROD"), ("Z05", PLANNED, "+PROD")):
        start(page, document_type, {"Ressource": code})
        enter(page, (entry, "3"))

    days = {"Ressource": PLANNED, "Beginn am": str(DAY), "Ende am": str(DAY)}
    outage = {"Art": "A80", "Beginn um": "08:00", "Ende am": "2026-06-17", "Ende um": "02:00", "Grund": "B18"}
    adjustment = {"Art": "A67", "Beginn um": "04:00", "Ende um": "05:00", "Nennleistung": "3,5"}
    for values in (outage | {"Leistung": "1500 kW"}, adjustment | {"Leistung": "1"}):
        page.goto("/planning/outages/new/")
        fill(page, days | values)
        send(page)
    planners.collect()

    assert planners.outlook("ANB", PLANNED).feed_in == numbers((16, "3"), (4, "1"), (12, "3"), (64, "2"))
    assert planners.own("ANB", "Z11").code == WIND
    page = page_of("ANB")
    page.goto("/")
    press(page, "Ausfälle und Anpassungen")
    shows(page, "1,5")
