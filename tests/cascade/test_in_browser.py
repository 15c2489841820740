"""Each of a clerk's tasks, in Chromium."""

import re
from datetime import timedelta

from django.utils import timezone
from playwright.sync_api import expect

from activation.cascade import drafts
from tests.browser import assert_accessible
from tests.builders.parties import ANB, EIV, LF, NB2
from tests.cascade.conftest import Room, typed


def test_a_clerk_takes_passes_on_objects_announces_requests_changes_and_lifts(page_for, market):
    room, start = Room(market, None), drafts.this_minute(timezone.now())
    room.receive(created_at=start, start=start, end=start + timedelta(hours=2))
    page = page_for(room.user)

    def click(name, role="button"):
        page.get_by_role(role, name=name).first.click()

    def preview_and_send():
        click("Weiter zur Vorschau")
        expect(page.locator("h1")).to_contain_text("Vorschau")
        click("Senden")
        expect(page.locator("#measure")).to_be_visible()
        market.process()
        return [(file.receiver, *_said(typed(file))) for file in market.collect()]

    page.goto("/")
    expect(page.locator("#alarms time")).to_have_attribute("data-left", re.compile(r"^1?\d:\d\d min$"))
    click("Notfallmaßnahme: Anforderung von Muster UENB", "link")
    assert_accessible(page)
    click("Ich übernehme")
    expect(page.locator("#alarms")).not_to_contain_text("Notfallmaßnahme")

    click("Anteile weitergeben", "link")
    for row, (operator, megawatts) in enumerate(((ANB, "10"), (NB2, "2,5"))):
        page.get_by_label("An Netzbetreiber").nth(row).select_option(operator.mp_id)
        page.get_by_label("Leistung").nth(row).fill(megawatts)
    assert_accessible(page)
    assert sorted(preview_and_send()) == [("ANB", "Z16", "A10", 10), ("NB2", "Z16", "A10", 2.5)]
    expect(page.locator("#measure")).to_contain_text("12,5 MW von 25 MW")

    click("Hemmnis melden", "link")
    page.get_by_label("Leistung").fill("4")
    page.get_by_label("Ursache").fill("4 MW fehlen")
    assert preview_and_send() == [("UENB", "Z16", "A07", 4)]

    page.goto("/cascade/")
    click("Neue Notfallmaßnahme", "link")
    page.get_by_label("TEST – keine echte Maßnahme").check()
    page.get_by_label("Vorankündigung").check()
    for label, value in (("An Netzbetreiber", ANB.mp_id), ("Betrifft", "A04"), ("Grund", "Z19")):
        page.get_by_label(label).select_option(value)
    page.get_by_label("Leistung").fill("3")
    click("Weiter zur Vorschau")
    expect(page.locator("[data-field=points]")).to_contain_text("braucht mindestens einen")
    assert_accessible(page)
    page.get_by_label("Netzverknüpfungspunkte").fill("UW-NORD")
    assert preview_and_send() == [("ANB", "Z17", "A35", 3)]
    click("Anfordern", "link")
    assert preview_and_send() == [("ANB", "Z17", "A10", 3)]

    click("Anforderung ändern", "link")
    page.get_by_label("Leistung").fill("50")
    click("Weiter zur Vorschau")
    click("TEST: Anforderung", "link")  # Back to the draft, to mend the slip.
    page.get_by_label("Leistung").fill("5")
    assert preview_and_send() == [("ANB", "Z17", "A10", 5)]
    click("Aufheben", "link")
    assert preview_and_send() == [("ANB", "Z17", "A16", None)]
    page.goto("/cascade/?open=1")
    expect(page.locator("tbody tr")).to_have_count(3)

    page = page_for(market.user("DP"))
    page.goto("/cascade/reachability/")
    click("Erreichbarkeit melden", "link")
    page.get_by_label("Marktpartner", exact=True).select_option(EIV.mp_id)
    page.get_by_label("Erreichbarkeit", exact=True).select_option("A03")
    page.get_by_label("Empfänger").select_option([ANB.mp_id, LF.mp_id])
    click("Senden")
    expect(page.locator("tbody tr", has_text="nicht erreichbar (A03)")).to_have_count(2)


def _said(value):
    return value.document_type, value.stage, value.quantity
