"""Tokens, sessions, throttling and size limits."""

from datetime import timedelta

import pytest
import time_machine
from django.contrib.auth.models import User
from django.core.cache import caches
from django.test import Client
from django.utils import timezone

from rd2portal.market.access import COMMAND_LINE
from rd2portal.market.models import AuditEntry, Membership
from rd2portal.web.api import tokens
from rd2portal.web.api.models import Token
from tests.api.conftest import Api, ok, refusal
from tests.builders.others import status_request
from tests.builders.parties import ANB, DP
from tests.processes import Redis


def test_a_token_is_stored_only_as_a_hash(market, client_for):
    api = client_for(market.user("ANB"))

    assert ok(api.get("me/"))["roles"][0]["partner"]["mp_id"] == ANB.mp_id
    assert api.secret[12:] not in str([*Token.objects.values(), *AuditEntry.objects.values()])
    assert Token.objects.get().last_used_at is not None


@pytest.mark.parametrize(
    "end",
    [
        lambda: Token.objects.update(expires_at=timezone.now()),
        lambda: tokens.revoke(Token.objects.get(), actor=COMMAND_LINE, now=timezone.now()),
        lambda: User.objects.update(is_active=False),
    ],
    ids=["expired", "revoked", "user deactivated"],
)
def test_a_token_that_has_ended_gets_a_401(market, client_for, end):
    api = client_for(market.user("ANB"))
    ok(api.get("me/"))

    end()

    response = api.get("me/")
    assert (refusal(response), response["WWW-Authenticate"]) == ((401, "authentication_failed", []), "Bearer")


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer rd2_0", "Basic YTpi", "Bearer ä"])
def test_a_request_without_a_valid_token_gets_a_401_and_no_login_page(db, client, header):
    assert refusal(client.get("/api/v1/documents/", headers={"Authorization": header}))[0] == 401


def test_a_users_token_loses_a_right_as_soon_as_the_user_does(market, client_for):
    api = client_for(market.user("ANB"))
    sent = ok(api.post("documents/submit/", status_request()), 202)

    Membership.objects.all().delete()

    assert refusal(api.get(f"documents/{sent['id']}/")) == (404, "not_found", [])


def test_a_read_only_token_reads_and_validates_but_does_not_send(market, client_for):
    api = client_for(market.user("ANB", "manager"), read_only=True)

    assert ok(api.post("documents/validate/", status_request()))["accepted"]
    assert refusal(api.post("documents/submit/", status_request())) == (403, "permission_denied", [])
    assert ok(api.get("me/"))["roles"][0]["role"] == "reader"


def test_a_hosted_partners_token_acts_as_its_clerk_and_is_named_in_the_audit_log(market, client_for):
    market.host("ANB")
    api = client_for(market["ANB"])

    ok(api.post("documents/submit/", status_request()), 202)

    assert AuditEntry.objects.get(action="document.sent").actor_name == f"{ANB.mp_id} [{api.secret[:12]}]"


def test_an_outside_partners_token_hands_in_files_and_reads_nothing(market, client_for):
    market.host("VNB")
    api = client_for(market["ANB"])

    assert ok(api.post("documents/submit/", status_request()), 202)["status"] == "received"
    market.process()

    assert [(file.receiver, file.codes) for file in market.collect()] == [("ANB", ["A01"])]
    assert {api.get(path).status_code for path in ("documents/", "partners/", "changes/")} == {403}


def test_an_outside_partners_token_cannot_hand_in_a_file_under_anothers_name(market, client_for):
    market.host("VNB")

    ok(client_for(market["NB2"]).post("documents/submit/", status_request(ANB)), 202)
    market.process()

    assert [(file.receiver, file.codes) for file in market.collect()] == [("NB2", ["A02", "Z15"])]


def test_a_browser_session_reads_and_needs_the_csrf_token_to_write(market):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(market.user("ANB"))

    def submit(**headers):
        return browser.post("/api/v1/documents/submit/", status_request(), "application/xml", headers=headers)

    assert browser.get("/api/v1/docs/").status_code == browser.get("/api/v1/me/").status_code == 200
    assert submit().status_code == 403
    assert submit(x_csrftoken=browser.cookies["csrftoken"].value).status_code == 202


def test_a_session_without_the_required_second_factor_is_not_let_in(market, client, settings):
    settings.REQUIRE_TOTP = True
    client.force_login(market.user("ANB"))

    assert client.get("/api/v1/me/").status_code == 401


@pytest.fixture
def three_a_minute(settings):
    settings.API_REQUESTS_PER_MINUTE = 3
    with time_machine.travel(timezone.now().replace(second=20, microsecond=0), tick=False) as clock:
        yield clock


def statuses(api, times):
    return [api.get("me/").status_code for _ in range(times)]


def test_requests_are_counted_by_holder_and_by_the_minute(market, client_for, three_a_minute):
    user = market.user("ANB")
    first, second, other = client_for(user), client_for(user), client_for(market["DP"])

    assert statuses(first, 2) + statuses(second, 2) + statuses(other, 1) == [200, 200, 200, 429, 200]
    response = first.get("me/")
    assert (refusal(response), response["Retry-After"]) == ((429, "throttled", []), "40")
    three_a_minute.shift(timedelta(seconds=40))
    assert statuses(first, 1) == [200]


def test_wrong_tokens_are_throttled_and_lock_no_valid_one_out(market, client_for, three_a_minute):
    assert statuses(Api("rd2_wrong"), 4) == [401, 401, 401, 429]
    assert statuses(client_for(market["DP"]), 1) == [200]


def test_processes_count_together_in_redis_and_each_for_itself_without_it(
    market, client_for, settings, tmp_path, request
):
    redis = Redis(tmp_path)
    request.addfinalizer(redis.kill)
    request.getfixturevalue("three_a_minute")
    shared = {"BACKEND": "django.core.cache.backends.redis.RedisCache", "LOCATION": redis.url}
    settings.CACHES = settings.CACHES | {"throttle": shared}
    api = client_for(market["DP"])

    assert statuses(api, 3) == [200, 200, 200]
    caches["process"].clear()
    assert statuses(api, 1) == [429]
    redis.kill()
    assert statuses(api, 4) == [200, 200, 200, 429]


def test_a_file_that_is_too_large_is_refused_before_it_is_read(market, client_for):
    api = client_for(market["DP"])

    response = api.post("documents/validate/", status_request(DP), CONTENT_LENGTH=str(70_000_000))

    assert refusal(response) == (413, "too_large", [])
