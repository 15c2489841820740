"""The schema and the page that shows it."""

from django.core.management import call_command
from playwright.sync_api import expect


def test_the_schema_is_valid_and_generates_without_warnings(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")

    assert "/api/v1/documents/{id}/xml/" in (tmp_path / "schema.yaml").read_text()


def test_the_docs_page_tries_out_a_request_as_the_signed_in_user(market, page_for):
    user = market.user("ANB")
    page = page_for(user)

    page.goto("/api/v1/docs/")
    page.get_by_placeholder("Filter by tag").fill("me")  # Of a long list, only what is in view is drawn.
    page.locator("#operations-me-me_list .opblock-summary-control").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()

    expect(page.locator(".live-responses-table")).to_contain_text(user.username)
    page.locator("#operations-documents-documents_submit .opblock-summary-control").click()
    expect(page.locator("#operations-documents-documents_submit")).to_contain_text("Idempotency-Key")
