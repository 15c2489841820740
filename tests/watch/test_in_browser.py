"""The live view as it changes, the phone, and typed text that survives going back and logging in again."""

import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from activation.desk.watch import recording
from tests.browser import assert_accessible
from tests.browsing.steps import field, fill, press
from tests.builders.activation import DAY
from tests.desk.conftest import desk  # noqa: F401
from tests.desk.world import code, plant
from tests.market_fixture import PASSWORD

# ruff: noqa: F811
PHONE = {"width": 390, "height": 800}
NOTE_NOTIFICATIONS = """
window.told = [];
window.Notification = class { static permission = "granted"; static requestPermission = async () => "granted";
  constructor(title, options) { told.push(options.body); } };
"""
HIDDEN_TEXT = """() => [...document.querySelectorAll("main input:not([type=hidden], [type=checkbox]), main td")]
  .filter((each) => each.offsetWidth)
  .filter((each) => each.scrollWidth > each.clientWidth + 1 || each.getBoundingClientRect().right > 390)
  .map((each) => each.outerHTML.slice(0, 120))"""


@pytest.fixture
def page(page_for, desk):
    desk.has(plant(1, "4"), plant(2, "2"))
    return page_for(desk.user)


def refresh(page):
    """As when the user comes back to the window, which spares the wait for the next round."""
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")


def fits_the_phone(page):
    assert page.evaluate(HIDDEN_TEXT) == [], page.url
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], page.url


def type_an_order(page):
    fill(page, {"Tag": str(DAY), "Ressource": code(1)})
    expect(page.locator("#way")).to_contain_text("Schritt")
    fill(page, {"Von": "10:00", "Bis": "12:30", "Wert": "30"})


def has_the_order(page):
    for label, value in {"Ressource": code(1), "Bis": "12:30", "Wert": "30"}.items():
        expect(field(page, label)).to_have_value(value)


def log_in_again(page, user):
    page.locator("[name=login]").fill(user.username)
    page.locator("[name=password]").fill(PASSWORD)
    page.keyboard.press("Enter")


def test_the_live_view_follows_the_orders_notifies_once_and_admits_when_it_is_cut_off(page, desk):
    page.add_init_script(NOTE_NOTIFICATIONS)
    desk.start(level="30", start="10:00", end="12:00")
    desk.it_is("10:05")
    page.goto("/")
    expect(page.locator("[data-figure=unanswered]")).to_contain_text("4,2 MW")
    expect(page.locator(".map circle")).not_to_have_count(0)
    page.get_by_role("button", name="Benachrichtigen").click()
    expect(page.locator("#watch-notify")).to_have_attribute("aria-pressed", "true")

    desk.confirms(1, "60")
    expect(page.locator("[data-figure=refused]")).to_contain_text("1,2 MW")  # By itself.
    desk.it_is("11:50")
    refresh(page)
    expect(page.locator(".soon")).to_contain_text("in 10 min")

    deviating, ending = page.evaluate("told")
    assert deviating.startswith("Anders bestätigt") and "Ende: 2 Anlagen" in ending
    assert page.title().startswith("(1) ")
    assert_accessible(page)

    page.route("**/", lambda route: route.fulfill(status=429))
    refresh(page)
    expect(page.locator("#offline")).to_be_visible()
    page.unroute("**/")
    refresh(page)
    expect(page.locator("#offline")).to_be_hidden()
    page.problems[:] = [each for each in page.problems if "429" not in each]


def test_on_a_phone_nothing_is_cut_off_and_an_order_can_be_sent(page, desk):
    measure = desk.start(level="60", start="10:00", end="12:00", rejecting=[2])
    desk.it_is("10:05")
    recording.update(desk.clock.now)
    page.set_viewport_size(PHONE)

    for path in ("/", "/desk/live/", "/desk/new/", measure.get_absolute_url(), "/desk/register/", "/activations/"):
        page.goto(path)
        fits_the_phone(page)
    expect(page.locator("tbody tr").first.locator(".status").first).to_be_visible()
    assert_accessible(page)

    page.goto("/activations/new/")
    type_an_order(page)
    fits_the_phone(page)
    press(page, "Prüfen und zur Vorschau")
    fits_the_phone(page)
    press(page, "Senden")
    fits_the_phone(page)


def test_going_back_keeps_what_was_typed_and_a_fresh_form_is_empty(page):
    page.goto("/activations/new/")
    type_an_order(page)
    press(page, "Prüfen und zur Vorschau")

    page.go_back()
    has_the_order(page)

    page.goto("/")
    page.goto("/activations/new/")
    page.reload()
    expect(field(page, "Ressource")).to_have_value("")


def test_logging_in_again_leads_back_to_the_form_as_it_was(page, desk):
    page.goto(f"/activations/new/?day={DAY}")
    type_an_order(page)
    Session.objects.all().delete()

    press(page, "Prüfen und zur Vorschau")
    log_in_again(page, desk.user)

    has_the_order(page)
    expect(page.locator("#restored")).to_be_visible()
    assert PASSWORD not in page.evaluate("JSON.stringify(sessionStorage)")
    press(page, "Prüfen und zur Vorschau")
    expect(page.locator("h1")).to_contain_text("Vorschau")


def test_added_parts_of_a_form_come_back_too_but_not_for_another_user(page, desk, market):
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto("/resources/")
    press(page, "Neue Ressource")
    page.get_by_role("button", name="Weitere TR wie diese").click()
    page.get_by_label("TR-ID").nth(1).fill("zweite")

    def interrupted_for(user):
        Session.objects.all().delete()
        refresh(page)  # The banners' own request finds that the session has ended.
        log_in_again(page, user)
        expect(field(page, "SR-ID")).to_be_visible()

    interrupted_for(desk.user)
    expect(page.get_by_label("TR-ID").nth(1)).to_have_value("zweite")

    interrupted_for(market.user("ANB"))
    page.wait_for_function("() => !JSON.stringify(sessionStorage).includes('zweite')")
    expect(page.get_by_label("TR-ID")).to_have_count(1)


def test_a_form_that_has_expired_offers_the_way_back(page):
    page.goto("/desk/new/")
    page.locator("[name=value]").fill("12,5")
    page.context.clear_cookies(name="csrftoken")

    with page.expect_navigation():
        page.locator("main button.btn-primary").click()
    page.get_by_role("link", name="Zurück zum Formular").click()

    expect(page.locator("[name=value]")).to_have_value("12,5")
    page.problems[:] = [each for each in page.problems if "403" not in each]
