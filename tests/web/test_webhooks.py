"""Webhooks, posted to a TLS server on loopback and verified as a receiver would."""

import base64
import hmac
import json
import re
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone
from standardwebhooks import Webhook as Verifier

from rd2portal.exchange.channels import vault
from rd2portal.exchange.inbound.collecting import incoming
from rd2portal.exchange.models import Document, Status
from rd2portal.market.models import AuditEntry
from rd2portal.web.mailing import alerts
from rd2portal.web.webhooks import delivery, events
from rd2portal.web.webhooks.models import Redelivery, Webhook
from tests.builders.stammdaten import enriched, resource
from tests.exchange.channels import servers
from tests.exchange.channels.pki import identity
from tests.web.conftest import client_of

SECRET = events.new_secret()
ADMIN = "/admin/webhooks/webhook/"


@pytest.fixture
def receiver():
    tls = identity(servers.HOST)
    with servers.https_server(tls) as server:
        server.fields = {"name": "Leitsystem", "url": f"{server.url}?from=portal", "trusted_certificates": tls.pem}
        yield server


@pytest.fixture
def webhook(market, receiver):
    return Webhook.objects.create(**receiver.fields, partner=market["DP"], secret=vault.encrypt(SECRET))


@pytest.fixture
def later(time_machine):
    def wait_and_post(seconds=0):
        time_machine.move_to(timezone.now() + timedelta(seconds=seconds))
        delivery.catch_up(timezone.now())

    return wait_and_post


def file(owner, name):
    document = incoming(name, b"<a/>", peer="", now=timezone.now())
    document.owner, document.status = owner, Status.QUARANTINED
    document.save()
    return document


def names(receiver):
    return [json.loads(request.body)["data"]["file_name"] for request in receiver.requests]


def test_each_change_of_the_feed_is_posted_once_and_signed(market, webhook, receiver):
    Webhook.objects.update(direction="in")

    market.exchange("ANB", enriched(resource(1)))
    market.process()

    (request,) = receiver.requests
    event = Verifier(SECRET).verify(request.body, dict(request.headers))
    (row,) = client_of(market.user("DP")).get("/api/v1/changes/?direction=in").json()["results"]
    assert (request.path, event["type"], event["data"]) == ("/api?from=portal", "document.changed", row)
    assert row["status"] == "accepted" and row["resources"]
    signed = f"{request.headers['webhook-id']}.{request.headers['webhook-timestamp']}.".encode() + request.body
    digest = hmac.digest(base64.b64decode(SECRET.removeprefix("whsec_")), signed, "sha256")
    assert request.headers["webhook-signature"] == f"v1,{base64.b64encode(digest).decode()}"


def test_a_webhook_sees_only_what_its_holder_may_see_at_that_moment(market, webhook, receiver, later):
    user = market.user("ANB", "reader")
    Webhook.objects.update(partner=None, user=user)
    file(market["DP"], "foreign")
    file(market["ANB"], "own")
    receiver.statuses.append(500)
    later()

    user.memberships.all().delete()
    file(market["ANB"], "after leaving")
    later(60)

    assert (names(receiver), Redelivery.objects.count()) == (["own"], 0)


def test_a_receiver_that_is_down_gets_everything_later_under_the_same_id(market, webhook, receiver, later):
    first = file(market["DP"], "a")
    file(market["DP"], "b")
    receiver.statuses += [307, lambda request: request.answer(503, Retry_After=100)]

    for seconds, requests in ((0, 1), (1, 1), (2, 2), (90, 2), (11, 4)):
        later(seconds)
        assert len(receiver.requests) == requests
    Document.objects.filter(pk=first.pk).change(dismissed=True)
    later()

    assert names(receiver) == ["a", "a", "a", "b", "a"]
    assert {request.path for request in receiver.requests} == {"/api?from=portal"}, "no redirect is followed"
    ids = [request.headers["webhook-id"] for request in receiver.requests]
    assert ids[0] == ids[1] == ids[2] and len(set(ids)) == 3
    assert Webhook.objects.get().failures == 0


def test_one_event_that_the_receiver_fails_over_holds_up_no_other_and_is_told(
    market, webhook, receiver, later, mailoutbox
):
    type(market["DP"]).objects.update(notify_email="leitwarte@provider.example")
    for name in "abc":
        file(market["DP"], name)
    receiver.statuses += [500, 202, 202, 500, 500]
    for seconds in (0, 3, 70):
        later(seconds)

    assert names(receiver) == ["a", "b", "c", "a", "a"]
    alerts.send(timezone.now())
    assert "Webhook gestört: Leitsystem" in mailoutbox[0].body
    assert "Gestörte Webhooks" in client_of(market.user("DP")).get("/").text
    assert "Gestörte Webhooks" not in client_of(market.user("ANB")).get("/").text
    later(70)
    assert (names(receiver)[5:], Redelivery.objects.count()) == (["a"], 0)


def test_a_clock_that_is_set_back_prolongs_no_pause(market, webhook, receiver, later):
    file(market["DP"], "a")
    receiver.statuses.append(503)
    later()
    later(-3600)

    assert names(receiver) == ["a", "a"]


def test_a_receiver_that_answers_gone_is_left_alone(market, webhook, receiver, later):
    file(market["DP"], "a")
    receiver.statuses.append(410)
    later()
    later(3600)

    assert (names(receiver), Webhook.objects.get().active) == (["a"], False)


def test_an_administrator_sets_one_up_tests_it_and_renews_its_secret(admin_client, market, receiver, later):
    def act(action):
        return admin_client.post(ADMIN, {"action": action, "_selected_action": Webhook.objects.get().pk}, follow=True)

    file(market["DP"], "earlier")
    fields = receiver.fields | {"partner": market["DP"].pk, "active": "on"}
    for wrong in ({"partner": market["ANB"].pk}, {"partner": ""}, {"url": "http://127.0.0.1/"}):
        assert admin_client.post(f"{ADMIN}add/", fields | wrong).context["errors"]

    (first,) = re.findall(r"whsec_[^<]+", admin_client.post(f"{ADMIN}add/", fields).text)
    (second,) = re.findall(r"whsec_[^<]+", act("renew_secret").text)
    assert "in Ordnung" in act("send_test").text

    (request,) = receiver.requests
    for secret in (first, second):
        assert Verifier(secret).verify(request.body, dict(request.headers))["type"] == "webhook.test"
    stored = Webhook.objects.get()
    shown = admin_client.get(f"{ADMIN}{stored.pk}/change/").text + str(list(AuditEntry.objects.values()))
    assert not any(secret in shown for secret in (first, second, stored.secret, stored.former_secret))
    file(market["DP"], "new")
    later(25 * 3600)
    assert [request.headers["webhook-signature"].count("v1,") for request in receiver.requests] == [2, 1]


def test_its_secret_is_encrypted_anew_with_the_others(webhook):
    call_command("reencrypt_secrets")

    stored = Webhook.objects.get().secret
    assert stored != webhook.secret and vault.decrypt(stored) == SECRET
