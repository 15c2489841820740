"""What a clerk does on a page."""

import re
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.browser import assert_accessible

_checked = set()


def log_in(page, user, password):
    page.goto("/")
    page.locator("[name=login]").fill(user)
    page.locator("[name=password]").fill(password)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Übersicht")).to_be_visible()
    return page


def field(scope, label):
    return (
        scope.get_by_label(re.compile(rf"^\s*{re.escape(label)}(\s*\(\S+\)|\s+in \S+)?\s*$")).filter(visible=True).first
    )


def fill(scope, values):
    """Choices go by their code."""
    for label, value in values.items():
        control = field(scope, label)
        if control.evaluate("element => element.matches('select')"):
            control.select_option(value)
        else:
            control.fill(value)


def press(page, name):
    """A button or link that leads to another page, which must be accessible. Each kind of page is checked once."""
    with page.expect_navigation():
        page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name, exact=True)).first.click()
    kind = re.sub(r"\d+", "", urlsplit(page.url).path), page.locator(".error-summary").count()
    if kind not in _checked:  # Each check takes a second or two.
        _checked.add(kind)
        assert_accessible(page)


def shows(page, *texts):
    for text in texts:
        expect(page.locator("main")).to_contain_text(text)


def send(page):
    press(page, "Prüfen und zur Vorschau")
    expect(page.locator("h1")).to_contain_text("Vorschau")
    press(page, "Senden")


def order(page, resource, day, start="10:00", end="12:30", value="30"):
    page.goto("/activations/new/")
    fill(page, {"Tag": str(day), "Ressource": resource})
    expect(page.locator("#way")).to_contain_text("Schritt")
    fill(page, {"Von": start, "Bis": end, "Wert": value})
