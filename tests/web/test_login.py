"""Passwords, second factors and single sign-on."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from allauth.socialaccount.models import SocialAccount
from django.contrib.auth.models import User
from django.core.management import call_command
from django.test import Client

from rd2portal.market.models import AuditEntry
from tests.market_fixture import PASSWORD


@pytest.fixture
def user(market):
    return market.user("ANB")


def log_in(user, password=PASSWORD):
    client = Client()
    client.post("/accounts/login/", {"login": user.username, "password": password})
    return client


def is_in(client):
    return client.get("/documents/").status_code == 200


def code(secret, steps=0):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30 + steps))


def set_up_totp(client):
    client.post("/accounts/confirm/", {"password": PASSWORD})
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    client.post("/accounts/2fa/totp/activate/", {"code": code(secret)})
    return secret


def test_after_five_wrong_passwords_even_the_right_one_has_to_wait(user):
    assert is_in(log_in(user))

    for _ in range(5):
        assert not is_in(log_in(user, "falsch"))

    assert not is_in(log_in(user))
    assert AuditEntry.objects.filter(action="user.login-failed").count() == 5


def test_with_totp_a_password_is_not_enough_and_a_code_works_once(user):
    secret = set_up_totp(log_in(user))
    first, second, fresh = log_in(user), log_in(user), code(secret, 1)
    assert not is_in(first) and secret not in json.dumps(list(Authenticator.objects.values_list("data")))

    for client in (first, second):
        client.post("/accounts/2fa/authenticate/", {"code": fresh})

    assert (is_in(first), is_in(second)) == (True, False)
    call_command("reset_totp", user.username)
    assert is_in(log_in(user))


def test_where_totp_is_required_nothing_else_works_until_it_is_set_up(user, settings):
    settings.REQUIRE_TOTP = True
    User.objects.update(is_staff=True, is_superuser=True)
    client = log_in(user)
    assert [client.get(path).status_code for path in ("/", "/admin/", "/api/v1/documents/")] == [302, 302, 401]

    set_up_totp(client)

    client.post("/accounts/2fa/totp/deactivate/")
    assert is_in(client) and Authenticator.objects.filter(type="totp").exists()


class Provider(BaseHTTPRequestHandler):
    """An OpenID Connect provider that knows one person."""

    def do_GET(self):
        base = f"http://127.0.0.1:{self.server.server_port}"
        answers = {
            "/token": {"access_token": "t", "token_type": "Bearer"},
            "/userinfo": {"sub": "4711", "preferred_username": self.server.name},
        }
        endpoints = {f"{name}_endpoint": f"{base}/{name}" for name in ("authorization", "token", "userinfo")}
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(answers.get(self.path, {"issuer": base, **endpoints})).encode())

    do_POST = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def sign_on(settings, user):
    with HTTPServer(("127.0.0.1", 0), Provider) as server:
        server.name = user.username
        threading.Thread(target=server.serve_forever, daemon=True).start()
        app = {"provider_id": "sso", "name": "SSO", "client_id": "portal", "secret": "s"}
        app["settings"] = {"server_url": f"http://127.0.0.1:{server.server_port}"}
        settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [app]}}

        def there_and_back(state=None):
            client = Client()
            sent = parse_qs(urlsplit(client.post("/accounts/oidc/sso/login/").context["address"]).query)
            client.get("/accounts/oidc/sso/login/callback/", {"code": "c", "state": state or sent["state"][0]})
            return client

        yield there_and_back
        server.shutdown()


def test_single_sign_on_lets_in_a_linked_identity_and_never_one_that_only_has_the_name(user, sign_on):
    assert not is_in(sign_on())

    SocialAccount.objects.create(user=user, provider="sso", uid="4711")

    assert (is_in(sign_on()), is_in(sign_on(state="forged"))) == (True, False)


def test_a_user_made_by_single_sign_on_belongs_to_no_partner(user, sign_on, settings):
    settings.OIDC_CREATE_USERS = True

    assert "noch zu keinem Marktpartner" in sign_on().get("/").text
    assert SocialAccount.objects.get().user != user


def test_a_user_without_a_password_can_set_up_the_required_second_factor(sign_on, settings):
    settings.OIDC_CREATE_USERS = settings.REQUIRE_TOTP = True

    assert sign_on().get("/", follow=True).context["form"].secret
