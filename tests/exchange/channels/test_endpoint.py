import base64
import gzip
from urllib.parse import quote

import pytest
from cryptography.hazmat.primitives.serialization import Encoding
from django.test import Client

from rd2portal.exchange.channels import views
from rd2portal.exchange.models import Document, Status
from rd2portal.formats.message import write
from tests.builders.activation import order
from tests.exchange.channels.pki import envelope, identity
from tests.exchange.channels.steps import TOKEN, XML, change, push

pytestmark = pytest.mark.usefixtures("https_channel")


@pytest.fixture
def client():
    return Client(enforce_csrf_checks=True)


def stored():
    return list(Document.objects.with_content().order_by("pk"))


def test_a_pushed_file_is_stored_under_its_tokens_partner_each_time_it_comes(client, partner):
    large = XML + b" " * 12_000_000
    name = "Größe.xml".encode().decode("latin-1")

    assert [push(client, large, filename=name).status_code for _time in range(2)] == [202, 202]

    assert [(row.peer, row.file_name, row.content == large) for row in stored()] == [
        (partner.mp_id, "Größe.xml", True)
    ] * 2


@pytest.mark.parametrize("path", ["data", "comtest"])
@pytest.mark.parametrize("token", ["", " ", "wrong", TOKEN])
def test_a_caller_without_the_right_token_is_turned_away(client, token, path):
    assert push(client, token=token, path=path).status_code == 401
    assert stored() == []


def test_a_token_ends_with_its_channel(client, https_channel):
    assert push(client, b"", path="comtest").status_code == 204
    change(https_channel, kind="folder")
    assert push(client, b"", path="comtest").status_code == 401


def test_a_logged_in_administrator_is_no_partner(admin_client):
    assert push(admin_client, token="").status_code == 401
    assert admin_client.get("/exchange/data").status_code == 405


@pytest.mark.parametrize(
    ("content", "headers", "status"),
    [
        (XML, {"filename": ""}, 400),
        (b"", {"Content-Length": "0"}, 400),
        (XML, {"Content-Length": ""}, 411),
        (XML, {"Content-Type": "multipart/form-data; boundary=b"}, 415),
        (b"x" * 101, {}, 413),
    ],
)
def test_a_malformed_request_is_refused_and_stores_nothing(client, monkeypatch, content, headers, status):
    monkeypatch.setattr(views, "MAX_BYTES", 100)

    assert push(client, content, **headers).status_code == status
    assert stored() == []


def test_partners_who_share_a_token_keep_their_own_files(client, market, https_channel):
    change(https_channel, pk=None, partner=market["VNB"])

    push(client, write(order(market["VNB"].party), "1.1f"))

    assert stored()[0].peer == market["VNB"].mp_id


def test_with_envelopes_agreed_a_plain_file_goes_into_quarantine_with_the_same_answer(client, us, them, https_channel):
    change(https_channel, envelope=True)

    answers = [push(client, content) for content in (envelope(XML, signer=them, recipient=us), XML)]

    assert len({(answer.status_code, answer.content) for answer in answers}) == 1
    sealed, plain = stored()
    assert (sealed.file_name, gzip.decompress(sealed.content)) == ("order.xml.gz", XML)
    assert (sealed.status, plain.status) == (Status.RECEIVED, Status.QUARANTINED)


def test_an_envelope_that_we_cannot_open_now_is_asked_for_again(client, settings, us, them, https_channel):
    change(https_channel, envelope=True)
    settings.OPENSSL = "/missing/openssl"

    assert push(client, envelope(XML, signer=them, recipient=us)).status_code == 503
    assert stored() == []


def _der(caller):
    return base64.b64encode(caller.certificate.public_bytes(Encoding.DER)).decode()


@pytest.fixture
def caller(partner, settings):
    settings.CLIENT_CERT_HEADER, settings.CLIENT_CERT_PROXIES = "X-Client-Cert", ["127.0.0.0/30"]
    made = identity("operator.example")
    made.register(partner, purpose="tls")
    return made


def show(client, header):
    return push(client, token="", **{"X-Client-Cert": header}).status_code


def test_a_client_certificate_counts_in_each_form_that_proxies_use(client, caller, partner):
    assert [show(client, form) for form in (quote(caller.pem), _der(caller), f":{_der(caller)}:")] == [202] * 3
    assert {row.peer for row in stored()} == {partner.mp_id}


def test_a_client_certificate_counts_only_from_a_configured_proxy(client, caller, settings):
    assert show(Client(REMOTE_ADDR="127.0.0.9", HTTP_X_FORWARDED_FOR="127.0.0.1"), quote(caller.pem)) == 401
    settings.CLIENT_CERT_HEADER, settings.CLIENT_CERT_PROXIES = "", []
    assert show(client, quote(caller.pem)) == 401


def test_an_unknown_expired_doubled_or_mail_certificate_opens_nothing(client, caller, partner, them):
    expired = identity("operator.example", days=(-9, -1))
    expired.register(partner, purpose="tls")
    headers = [
        _der(identity("operator.example")),
        _der(expired),
        _der(them),
        f"{quote(caller.pem)},{quote(them.pem)}",
        "ä",
    ]

    assert [show(client, header) for header in headers] == [401] * 5
