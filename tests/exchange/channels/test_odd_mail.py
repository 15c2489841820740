"""OAuth, refused logins, and mail servers on a bad day."""

import imaplib
import json
import socket
from urllib.parse import parse_qs

import pytest
from aiosmtpd.smtp import SMTP

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import FileFailed, FileRefused
from rd2portal.exchange.channels.mail import imap as imap_module
from rd2portal.exchange.channels.models import Mailbox
from rd2portal.exchange.channels.registry import sender_for
from tests.exchange.channels import servers
from tests.exchange.channels.steps import XML, change, look, remote_source, send
from tests.exchange.channels.test_admin import MAILBOX, assert_hidden, errors, submit
from tests.exchange.channels.test_mail import faults

SECRET = "client~secret+1"


def token_answer(status=200, **fields):
    return lambda request: request.answer(status, json.dumps(fields).encode())


@pytest.fixture
def oauth(mail_channel, mailbox, https, monkeypatch):
    monkeypatch.setattr(SMTP, "line_length_limit", 12288)  # What RFC 4954 demands for AUTH.
    change(
        mailbox,
        smtp_username="oauth",
        imap_username="oauth",
        oauth_token_url=f"{https.url}/token",
        oauth_client_id="portal",
        oauth_secret=vault.encrypt(SECRET),
        oauth_scope="mail/.default",
    )
    return https


def test_one_token_serves_sending_and_collecting(own, partner, oauth, smtp):
    oauth.statuses.append(token_answer(access_token=servers.OAUTH_TOKEN, expires_in=3599))

    send(partner, own)
    assert look(remote_source()) == []

    (request,) = oauth.requests
    assert len(smtp.mails) == 1
    assert parse_qs(request.body.decode()) == {
        "grant_type": ["client_credentials"],
        "client_id": ["portal"],
        "client_secret": [SECRET],
        "scope": ["mail/.default"],
    }


def test_a_token_that_is_refused_or_about_to_end_is_replaced(oauth, mailbox):
    oauth.statuses += [token_answer(access_token="withdrawn", expires_in=3599)] * 2
    oauth.statuses += [token_answer(access_token=servers.OAUTH_TOKEN, expires_in="60")] * 2

    found = faults(mailbox)

    assert "OAuth-Token ab: 535 5.7.3 Authentication unsuccessful" in found["SMTP"]
    assert "OAuth-Token ab: [AUTHENTICATIONFAILED]" in found["IMAP"]
    assert (faults(mailbox), len(oauth.requests)) == ({}, 4)


def test_the_token_servers_reason_is_shown_without_the_secret(oauth, mailbox):
    oauth.statuses += [token_answer(401, error="invalid_client", error_description=f"{SECRET} has\r\nexpired"), 302]

    found = faults(mailbox)

    assert found["SMTP"].endswith("HTTP 401 invalid_client … has expired")
    assert found["IMAP"].endswith("HTTP 302")


def test_a_refused_login_shows_the_servers_words_without_the_password(mail_channel, mailbox):
    change(mailbox, smtp_password=vault.encrypt("echo-me"), imap_password=vault.encrypt("echo-me"))

    found = faults(mailbox)

    assert found["SMTP"].endswith("535 5.7.139 Basic login is disabled, even …")
    assert found["IMAP"].endswith("[AUTHENTICATIONFAILED] Authentication failed.")


def test_a_client_secret_replaces_the_passwords_and_follows_no_changed_server(admin_client, own):
    fields = MAILBOX | {"partners": own.pk, "oauth_token_url": "https://127.0.0.1/token", "oauth_client_id": "portal"}
    assert "new_oauth_secret" in errors(submit(admin_client, "mailbox", fields))

    submit(admin_client, "mailbox", fields | {"new_oauth_secret": SECRET})

    mailbox = Mailbox.objects.get()
    assert (vault.decrypt(mailbox.oauth_secret), mailbox.smtp_password) == (SECRET, "")
    assert_hidden(admin_client, mailbox, SECRET)
    for changed in ({"oauth_token_url": "https://127.0.0.1/other"}, {"smtp_host": "127.0.0.1"}):
        assert (
            "neu eingegeben" in errors(submit(admin_client, "mailbox", fields | changed, mailbox))["new_oauth_secret"]
        )


def test_the_greeting_has_a_full_host_name(settings, own, partner, mail_channel, smtp, monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "box_7")
    send(partner, own)
    settings.BASE_URL = "https://portal.provider.example"
    send(partner, own)
    settings.EHLO_NAME = "out.provider.example"
    send(partner, own)

    assert [mail.greeting.removesuffix(".provider.example") for mail in smtp.mails] == ["box-7", "portal", "out"]


def test_a_mail_over_which_the_server_hangs_up_may_have_arrived_and_spoils_no_other(own, partner, mail_channel, smtp):
    smtp.replies.append("hang up")

    with sender_for(partner, own=own) as sender:
        with pytest.raises(FileFailed) as raised:
            sender.send("a.xml", XML)
        sender.send("b.xml", XML)

    assert (raised.value.may_have_arrived, len(smtp.mails)) == (True, 1)


def test_a_mail_above_the_servers_stated_size_is_refused_at_once(own, partner, mail_channel, mailbox, tls):
    with servers.smtp_server(tls, data_size_limit=1000) as server, pytest.raises(FileRefused, match="bis 1000 Bytes"):
        change(mailbox, smtp_port=server.port)
        send(partner, own)


@pytest.mark.parametrize("reaction", ["disconnect-immediately", "no-after"])
def test_a_mail_that_the_server_cannot_fetch_holds_up_no_other(mailbox, tls, reaction):
    with servers.dovecot(tls, reaction) as imap:
        change(mailbox, imap_port=imap.tls_port)
        imap.put(mailbox.imap_username, *(f"Subject: {name}\r\n\r\n".encode() for name in "abc"))
        (spoilt,) = [path for path in imap.mail.glob("*/Maildir/*/*,S=*") if b": b" in path.read_bytes()]
        spoilt.chmod(0)
        names = []

        with pytest.raises(FileFailed, match=r"liegen \(1\).*UID 2"), remote_source() as source:
            for arrival in list(source.waiting()):
                names.append(arrival.name)
                source.remove(arrival)

        assert (names, imap.count(mailbox.imap_username)) == (["a.eml", "c.eml"], 1)
        next(imap.mail.glob("*/Maildir/*/*,S=*")).chmod(0o600)
        assert [arrival.name for arrival in look(remote_source())] == ["b.eml"]


def test_a_server_that_fails_over_many_mails_is_not_stormed_and_later_mail_still_comes(mailbox, imap, monkeypatch):
    monkeypatch.setattr(imap_module, "_MOST_FAILURES", 2)
    imap.put(mailbox.imap_username, *(f"Subject: {name}\r\n\r\n".encode() for name in ("bad", "bad", "bad", "good")))
    for path in imap.mail.glob(f"{mailbox.imap_username}/Maildir/*/*,S=*"):
        path.chmod(0 if b"bad" in path.read_bytes() else 0o600)

    def visit(left_over):
        with pytest.raises(FileFailed, match=rf"liegen \({left_over}\)"), remote_source() as source:
            names = [arrival.name for arrival in source.waiting()]
        return sorted(names)

    assert (visit(left_over=2), visit(left_over=3)) == ([], ["good.eml"])


@pytest.mark.parametrize(
    "header",
    [b"application/pdf; name*1=a; name*=b", b"multipart/signed; boundary*=undefined''b"],
)
def test_a_mail_with_a_malformed_header_goes_into_quarantine_and_holds_up_no_other(mailbox, imap, header):
    imap.put(mailbox.imap_username, b"Subject: a\r\nContent-Type: %s\r\n\r\nx" % header, b"Subject: b\r\n\r\n")

    arrivals = look(remote_source(), remove=True)

    assert [(arrival.name, bool(arrival.quarantine)) for arrival in arrivals] == [("a.eml", True), ("b.eml", True)]


def test_a_mailbox_too_full_for_one_answer_is_listed_in_parts(mailbox, imap, monkeypatch):
    imap.put(mailbox.imap_username, *(f"Subject: {number}\r\n\r\n".encode() for number in range(230)))
    monkeypatch.setattr(imaplib, "_MAXLINE", 700)  # In place of a megabyte and 170,000 mails.
    monkeypatch.setattr(imap_module, "_LISTED_AT_ONCE", 100)

    assert [arrival.name for arrival in look(remote_source())] == [f"{number}.eml" for number in range(230)]
    monkeypatch.setattr(imap_module, "_VISIT_SECONDS", 0)
    assert [look(remote_source(), remove=True)[0].name for _visit in range(2)] == ["0.eml", "1.eml"]
