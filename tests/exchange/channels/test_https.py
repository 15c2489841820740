import pytest

from rd2portal.exchange.channels.base import FileRefused, Unreachable
from rd2portal.exchange.channels.configuring.diagnosis import check_channel
from rd2portal.exchange.channels.registry import sender_for
from tests.exchange.channels import servers
from tests.exchange.channels.pki import identity, opened
from tests.exchange.channels.steps import TOKEN, XML, change, send

pytestmark = pytest.mark.usefixtures("https_channel")


def test_a_file_is_posted_with_its_name_and_our_token(own, partner, https):
    send(partner, own, "ord\r\ner.xml")

    (request,) = https.requests
    assert (request.path, request.body) == ("/api/data", XML)
    assert [request.headers[name] for name in ("filename", "api-version", "Authorization", "Content-Type")] == [
        "ord__er.xml",
        "1.0.0",
        f"Bearer {TOKEN}",
        "application/octet-stream",
    ]


def test_https_carries_the_envelope(own, partner, us, them, https_channel, https):
    change(https_channel, envelope=True)

    send(partner, own)

    assert opened(https.requests[0].body, signer=us, recipient=them) == ("order.xml.gz", XML)


def test_our_client_certificate_opens_a_server_that_demands_one(own, partner, https_channel, tls):
    client = identity("provider.example")
    with servers.https_server(tls, client) as server:
        change(https_channel, url=server.url, token="")
        with pytest.raises(Unreachable):
            send(partner, own)
        change(https_channel, client_certificate=True)
        with pytest.raises(Unreachable, match="kein gültiges Zertifikat"):
            send(partner, own)
        client.register(own, purpose="tls")

        send(partner, own)

    assert [(request.body, request.headers["Authorization"]) for request in server.requests] == [(XML, None)]


@pytest.mark.parametrize(
    ("status", "failure", "cause"),
    [
        (302, Unreachable, "Umleitungen wird nicht gefolgt"),
        (307, Unreachable, "Umleitungen wird nicht gefolgt"),
        (400, FileRefused, "zurückgewiesen"),
        (401, Unreachable, "nicht anerkannt"),
        (404, Unreachable, "Basisadresse"),
        (406, Unreachable, "API-Version"),
        (413, FileRefused, "zu groß"),
        (429, Unreachable, "weniger Anfragen"),
        (500, Unreachable, "Störung"),
    ],
)
def test_a_refusal_is_explained_without_our_token_and_never_followed(own, partner, https, status, failure, cause):
    https.statuses.append(status)

    with sender_for(partner, own=own) as sender:
        with pytest.raises(failure, match=f"HTTP {status}: .*{cause}") as raised:
            sender.send("a.xml", XML)
        sender.send("b.xml", XML)

    assert TOKEN not in str(raised.value)
    assert [(request.path, request.headers["filename"]) for request in https.requests] == [
        ("/api/data", "a.xml"),
        ("/api/data", "b.xml"),
    ]


def test_nothing_goes_to_a_server_with_an_untrusted_certificate(own, partner, https_channel, https):
    change(https_channel, trusted_certificates=identity("else.example").pem)

    with pytest.raises(Unreachable, match="nicht vertrauenswürdig"):
        send(partner, own)

    assert https.requests == []


def test_the_connection_test_calls_comtest(https_channel, https):
    assert [outcome.fault for outcome in check_channel(https_channel)] == [""]
    assert [request.path for request in https.requests] == ["/api/comtest"]


def test_a_silent_https_server_runs_into_the_timeout(settings, own, partner, https_channel):
    settings.CHANNEL_TIMEOUT = 0.1
    with servers.stalling_server() as port, pytest.raises(Unreachable, match="nicht rechtzeitig"):
        change(https_channel, url=f"https://{servers.HOST}:{port}")
        send(partner, own)
