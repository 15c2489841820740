"""Fixtures for tests in a real browser. Any console error, policy violation or outside request fails the test."""

import shutil
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.db import connections

AXE = Path(__file__).parent / "static/vendor/axe-core/axe.min.js"
CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")

# What htmx logs when leaving a page cuts its request short. Of a request that really fails, Chromium logs an error too.
_CUT_SHORT = ("htmx:afterRequest", "htmx:sendAbort", "htmx:sendError")


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
    if path is None:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=20_000)
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop running in this thread, which Django mistakes for asynchronous code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()
        connections.close_all()  # Those opened under the event loop are out of reach once it has gone.


@pytest.fixture
def new_page(browser):
    """Opens pages on a server's URL, each with its own cookies. Remove an expected entry from `page.problems`."""
    pages = []

    def open_page(base_url):
        context = browser.new_context(
            base_url=base_url, viewport={"width": 1366, "height": 768}, locale="de-DE", timezone_id="Europe/Berlin"
        )
        page = context.new_page()
        page.problems = []
        _watch(page, urlsplit(base_url).netloc)
        pages.append(page)
        return page

    yield open_page
    problems = [problem for page in pages for problem in page.problems if not problem.startswith(_CUT_SHORT)]
    for page in pages:
        page.context.close()
    assert problems == []


def _watch(page, host):
    def on_console(message):  # Chromium reports a breach of the Content-Security-Policy here too.
        if message.type == "error":
            page.problems.append(f"{message.text} ({message.location.get('url')})")

    def on_request(request):
        url = urlsplit(request.url)
        if url.scheme not in ("data", "blob") and url.netloc != host:
            page.problems.append(f"request to another host: {request.url}")

    page.on("console", on_console)
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    page.on("request", on_request)


@pytest.fixture
def page_for(live_server, transactional_db, new_page, settings):
    """`page_for(user)` is a page on the live server, logged in; `page.goto` takes paths."""
    from django.test import Client

    def logged_in(user):
        client = Client()
        client.force_login(user)
        page = new_page(live_server.url)
        name = settings.SESSION_COOKIE_NAME
        page.context.add_cookies([{"name": name, "value": client.cookies[name].value, "url": live_server.url}])
        return page

    return logged_in


def assert_accessible(page):
    """No serious or critical axe-core finding on the page as it is now."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text())
    violations = page.evaluate("axe.run({resultTypes: ['violations'], preload: false}).then(r => r.violations)")
    serious = {
        violation["id"]: [node["html"][:200] for node in violation["nodes"][:5]]
        for violation in violations
        if violation["impact"] in ("serious", "critical")
    }
    assert serious == {}, f"{page.url}: {serious}"
