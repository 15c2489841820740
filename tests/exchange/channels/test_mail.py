import gzip
from email import message_from_bytes

import pytest
from django.utils import timezone

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import FileFailed, FileRefused, Unreachable
from rd2portal.exchange.channels.configuring.diagnosis import check_channel, check_mailbox
from rd2portal.exchange.channels.mail import imap as imap_module
from rd2portal.exchange.channels.models import Certificate
from rd2portal.exchange.channels.registry import sender_for
from tests.exchange.channels import servers
from tests.exchange.channels.pki import envelope, identity, opened
from tests.exchange.channels.steps import OUR_ADDRESS, THEIR_ADDRESS, XML, change, look, remote_source, send
from tests.services import free_port

pytestmark = pytest.mark.usefixtures("mail_channel")


def faults(mailbox):
    return {outcome.step: outcome.fault for outcome in check_mailbox(mailbox, now=timezone.now()) if outcome.fault}


@pytest.mark.parametrize(("security", "username"), [("starttls", "us"), ("tls", "us"), ("none", "")])
def test_a_file_leaves_as_one_signed_and_encrypted_mail(own, partner, us, them, mailbox, tls, security, username):
    with servers.smtp_server(tls, security) as server:
        change(mailbox, smtp_port=server.port, smtp_security=security, smtp_username=username)

        assert send(partner, own) == "order.xml"

    (mail,) = server.mails
    headers = message_from_bytes(mail.content)
    assert (mail.mail_from, mail.rcpt_tos) == (OUR_ADDRESS, [THEIR_ADDRESS])
    assert (headers["From"], headers["To"], headers["Subject"]) == (OUR_ADDRESS, THEIR_ADDRESS, "order.xml")
    assert opened(mail.content, signer=us, recipient=them) == ("order.xml.gz", XML)


def test_each_hosted_partner_signs_with_its_own_certificate(market, partner, them, mailbox, smtp):
    market.host("DP", "VNB")
    with pytest.raises(Unreachable, match="kein Postfach"):
        send(partner, market["VNB"])
    mailbox.partners.add(market["VNB"])
    identity("other@provider.example", key=them.key).register(market["VNB"])
    with pytest.raises(Unreachable, match=f"kein gültiges Zertifikat mit der Adresse {OUR_ADDRESS}"):
        send(partner, market["VNB"])
    second = identity(OUR_ADDRESS)
    second.register(market["VNB"])

    send(partner, market["VNB"])

    assert opened(smtp.mails[0].content, signer=second, recipient=them)[1] == XML


@pytest.mark.parametrize(
    ("reply", "failure"), [("552 Too big", FileRefused), ("451 Try later", FileFailed), ("421 Going down", Unreachable)]
)
def test_a_refused_mail_does_not_spoil_the_next(own, partner, smtp, reply, failure):
    smtp.replies.append(reply)

    with sender_for(partner, own=own) as sender:
        with pytest.raises(failure, match=reply):
            sender.send("a.xml", XML)
        sender.send("b.xml", XML)

    assert [message_from_bytes(mail.content)["Subject"] for mail in smtp.mails] == ["b.xml"]


def test_no_password_goes_to_a_server_without_starttls(own, partner, mailbox, tls):
    with servers.smtp_server(tls, "none") as server, pytest.raises(Unreachable, match="kein STARTTLS"):
        change(mailbox, smtp_port=server.port)
        send(partner, own)


@pytest.mark.parametrize("security", ["tls", "starttls"])
def test_mail_stays_in_the_mailbox_until_it_is_removed(partner, us, them, mailbox, imap, security):
    change(mailbox, imap_security=security, imap_port=imap.tls_port if security == "tls" else imap.port)
    mail = envelope(XML, signer=them, recipient=us)
    imap.put(
        mailbox.imap_username, mail, b"From: x@else.example\r\nSubject: =?utf-8?q?Gr=C3=BC=C3=9Fe?=\r\n\r\nHallo", mail
    )

    first, spam, resent = look(remote_source())

    assert (first.peer, first.name, gzip.decompress(first.content)) == (partner.mp_id, "order.xml.gz", XML)
    assert (spam.peer, spam.name, bool(spam.quarantine)) == ("", "Grüße (x@else.example).eml", True)
    assert first.key != resent.key
    assert look(remote_source(), remove=True) == [first, spam, resent]
    assert imap.count(mailbox.imap_username) == 0


def test_mail_that_we_cannot_open_yet_stays_and_holds_up_no_other(own, us, them, mailbox, imap):
    imap.put(mailbox.imap_username, envelope(XML, signer=them, recipient=us), b"Subject: Hallo\r\n\r\n")
    Certificate.objects.filter(partners=own).delete()

    with pytest.raises(Unreachable, match="kein eigenes S/MIME-Zertifikat"):
        look(remote_source(), remove=True)

    us.register(own)
    assert [arrival.name for arrival in look(remote_source())] == ["order.xml.gz"]


def test_a_huge_mail_is_fetched_only_in_part(mailbox, imap, monkeypatch):
    monkeypatch.setattr(imap_module, "MAX_BYTES", 100)
    imap.put(mailbox.imap_username, b"Subject: Gross\r\n\r\n" + b"x" * 1000)

    assert len(look(remote_source())[0].content) == 101


def test_a_folder_may_have_umlauts_in_its_name(mailbox, imap):
    imap.put(mailbox.imap_username, b"Subject: Hallo\r\n\r\n", folder='"Eing&AOQ-nge &- mehr"')
    change(mailbox, imap_folder="Eingänge & mehr")

    assert [arrival.name for arrival in look(remote_source())] == ["Hallo.eml"]


def test_a_password_may_have_umlauts(mailbox):
    password = vault.encrypt(servers.PASSWORD_WITH_UMLAUT)
    change(mailbox, imap_username="umlaut", imap_password=password, smtp_password=password)

    assert faults(mailbox) == {}


def test_the_connection_test_sends_nothing_and_names_a_refused_address(mail_channel, smtp):
    assert [outcome.fault for outcome in check_channel(mail_channel)] == [""]
    assert smtp.mails == []

    change(mail_channel, address="nobody@operator.example")
    assert "nobody@operator.example ab: 550 No such user" in check_channel(mail_channel)[0].fault


def test_the_connection_test_names_a_missing_certificate(mail_channel, partner):
    Certificate.objects.filter(partners=partner).update(revoked=True)

    assert f"{partner} ist kein gültiges Zertifikat" in check_channel(mail_channel)[0].fault


@pytest.mark.parametrize(
    ("changes", "steps", "cause"),
    [
        (
            lambda: dict.fromkeys(("smtp_password", "imap_password"), vault.encrypt("hunter2")),
            "SMTP IMAP",
            "Passwort ab",
        ),
        (lambda: {"trusted_certificates": ""}, "SMTP IMAP", "nicht vertrauenswürdig"),
        (lambda: dict.fromkeys(("smtp_host", "imap_host"), "localhost"), "SMTP IMAP", "mismatch"),
        (lambda: dict.fromkeys(("smtp_port", "imap_port"), free_port()), "SMTP IMAP", "nimmt keine Verbindung an"),
        (lambda: {"smtp_security": "tls"}, "SMTP", "Passen Port, Sicherung"),
        (lambda: {"imap_folder": "Fehlt"}, "IMAP", "„Fehlt“ gibt es"),
    ],
)
def test_the_connection_test_says_what_is_wrong_with_a_mailbox(mailbox, changes, steps, cause):
    change(mailbox, **changes())

    found = faults(mailbox)

    assert list(found) == steps.split()
    assert all(cause in fault and "hunter2" not in fault for fault in found.values()), found


@pytest.mark.parametrize("drip", [b"", b"2"])
@pytest.mark.parametrize("protocol", ["smtp", "imap"])
def test_a_silent_or_dawdling_mail_server_runs_into_the_timeout(settings, own, partner, mailbox, protocol, drip):
    settings.CHANNEL_TIMEOUT = 0.1
    with servers.stalling_server(drip) as port, pytest.raises(Unreachable, match="nicht rechtzeitig"):
        change(mailbox, smtp_port=port, imap_port=port, imap_security="starttls")
        send(partner, own) if protocol == "smtp" else look(remote_source())
