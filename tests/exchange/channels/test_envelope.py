import base64
import gzip
import re
from datetime import timedelta
from email import message_from_bytes

import pytest
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.models import Certificate, Channel, Cipher
from rd2portal.exchange.channels.smime import envelope as module
from rd2portal.exchange.channels.smime.envelope import Sealer, mail_name, unseal
from rd2portal.formats.message import write
from tests.builders.activation import order
from tests.exchange.channels.pki import attachments, cms, encrypted, envelope, identity, opened, signed
from tests.exchange.channels.steps import OUR_ADDRESS, THEIR_ADDRESS, XML

FILE = attachments({"order.xml.gz": gzip.compress(XML)})


def receive(mail, **options):
    return unseal("mail.eml", mail, key="k", now=timezone.now(), **options)


def seal(own, partner, name="order.xml", **fields):
    return Sealer.between(own, Channel(partner=partner, **fields), now=timezone.now()).seal(name, XML, {})


@pytest.mark.parametrize(
    ("cipher", "digest"), [*((cipher, "sha256") for cipher in Cipher.values), ("aes-128-gcm", "sha512")]
)
def test_an_envelope_uses_pss_oaep_and_the_chosen_cipher(own, partner, us, them, cipher, digest):
    mail = seal(own, partner, cipher=cipher, digest=digest)

    outer = cms(mail, "-cmsout", "-print").decode()
    inner = cms(cms(mail, "-decrypt", "-recip", them), "-cmsout", "-print").decode().partition("signerInfos")[2]
    assert "rsaesOaep" in outer and cipher in outer and f":{digest}" in outer
    assert "rsassaPss" in inner and f":{digest}" in inner
    assert re.search(rf"INTEGER +:{int(digest[3:]) // 8:X}", inner), "the salt is as long as the hash"
    assert opened(mail, signer=us, recipient=them) == ("order.xml.gz", XML)


def test_a_long_file_name_stays_in_one_piece(own, partner, us, them):
    name = "2" * 196 + ".xml"

    mail = seal(own, partner, name)

    assert message_from_bytes(mail)["Subject"] == name
    assert f'filename="{name}.gz"'.encode() in cms(mail, "-decrypt", "-recip", them)


@pytest.mark.parametrize(
    ("signing", "cipher", "form"),
    [
        ((), "aes-128-gcm", "SMIME"),
        (("-nodetach",), "aes-256-cbc", "SMIME"),
        (("-nocerts",), "aes-192-cbc", "SMIME"),
        (("-md", "sha512"), "aes-256-gcm", "DER"),
    ],
)
def test_the_sender_is_whoever_signed_whatever_the_mail_claims(partner, us, them, signing, cipher, form):
    mail = encrypted(signed(FILE, them, *signing), us, "-from", "other@else.example", "-outform", form, cipher=cipher)

    arrival = receive(mail)

    assert (arrival.quarantine, arrival.peer, arrival.name) == ("", partner.mp_id, "order.xml.gz")
    assert gzip.decompress(arrival.content) == XML


def _flipped(mail):
    head, _, body = mail.partition(b"\n\n")
    der = bytearray(base64.b64decode(body))
    der[len(der) // 2] ^= 1
    return head + b"\n\n" + base64.encodebytes(der)


def _registered(partner, *, days=(-1, 9), **fields):
    made = identity(THEIR_ADDRESS, days=days)
    made.register(partner, **fields)
    return made


UNTRUSTED = {
    "plain": (lambda us, them, partner: FILE, "weder signiert noch verschlüsselt"),
    "only encrypted": (lambda us, them, partner: encrypted(FILE, us), "nicht signiert"),
    "only signed": (lambda us, them, partner: signed(FILE, them), "nicht verschlüsselt"),
    "content changed": (
        lambda us, them, partner: encrypted(signed(FILE, them).replace(b"order.xml", b"other.xml"), us),
        "Signatur ist ungültig",
    ),
    "ciphertext changed": (lambda us, them, partner: _flipped(encrypted(signed(FILE, them), us)), "verändert"),
    "cut off": (lambda us, them, partner: encrypted(signed(FILE, them), us)[:900], "nicht entschlüsseln"),
    "for someone else": (lambda us, them, partner: encrypted(signed(FILE, them), them), "nicht entschlüsseln"),
    "same name, other key": (
        lambda us, them, partner: encrypted(signed(FILE, identity(THEIR_ADDRESS, key=us.key)), us),
        "nicht hinterlegt",
    ),
    "expired": (
        lambda us, them, partner: encrypted(signed(FILE, _registered(partner, days=(-9, -1))), us),
        "abgelaufen",
    ),
    "early": (lambda us, them, partner: encrypted(signed(FILE, _registered(partner, days=(1, 9))), us), "noch nicht"),
    "revoked": (lambda us, them, partner: encrypted(signed(FILE, _registered(partner, revoked=True)), us), "gesperrt"),
    "for TLS": (
        lambda us, them, partner: encrypted(signed(FILE, _registered(partner, purpose="tls")), us),
        "nicht hinterlegt",
    ),
    "our own": (lambda us, them, partner: encrypted(signed(FILE, us), us), "keinem Partner"),
    "two files": (
        lambda us, them, partner: encrypted(signed(attachments({"a.xml": XML, "b.xml": XML}), them), us),
        "2 Dateien",
    ),
    "no file": (lambda us, them, partner: encrypted(signed(b"\r\nHallo", them), us), "0 Dateien"),
}


@pytest.mark.parametrize("case", UNTRUSTED)
def test_an_untrusted_mail_is_quarantined_whole(partner, us, them, case):
    build, reason = UNTRUSTED[case]
    mail = build(us, them, partner)

    arrival = receive(mail)

    assert reason in arrival.quarantine
    assert (arrival.peer, arrival.content) == ("", mail)


def test_an_oversized_mail_is_quarantined(db, monkeypatch):
    monkeypatch.setattr(module, "MAX_BYTES", 10)

    assert "größer als erlaubt" in receive(b"x" * 11).quarantine


def test_a_logo_beside_the_document_is_ignored(us, them):
    arrival = receive(encrypted(signed(attachments({"logo.png": b"png", "ORDER.XML": XML}), them), us))

    assert (arrival.name, arrival.content) == ("ORDER.XML", XML)


def test_a_signer_must_be_the_partner_whose_channel_it_is(market, us, them):
    arrival = receive(envelope(XML, signer=them, recipient=us), among={market["EIV"].mp_id})

    assert "keinem Partner dieses Übertragungswegs" in arrival.quarantine


@pytest.mark.parametrize(("stated", "peer"), [("VNB", "VNB"), ("ANB", "ANB"), ("NB2", "ANB")])
def test_a_shared_certificate_proves_only_its_own_holders(market, us, stated, peer):
    shared = identity(THEIR_ADDRESS)
    shared.register(market["ANB"], market["VNB"])

    arrival = receive(envelope(write(order(market[stated].party), "1.1f"), signer=shared, recipient=us))

    assert arrival.peer == market[peer].mp_id


def test_during_a_roll_over_both_certificates_are_accepted_and_the_agreed_one_is_used(own, partner, us, them):
    our_next, their_next = identity(OUR_ADDRESS, key=them.key), identity(THEIR_ADDRESS, key=us.key)
    tomorrow = timezone.now() + timedelta(days=1)
    our_next.register(own, use_from=tomorrow)
    their_next.register(partner, use_from=tomorrow)

    for signer, recipient in ((them, our_next), (their_next, us)):
        assert receive(envelope(XML, signer=signer, recipient=recipient)).peer == partner.mp_id
    assert opened(seal(own, partner), signer=us, recipient=them)[1] == XML
    later = Sealer.between(own, Channel(partner=partner), now=tomorrow).seal("a.xml", XML, {})
    assert opened(later, signer=our_next, recipient=their_next)[1] == XML


def test_our_issuers_travel_with_the_signature(own, partner, us, them):
    issuer = identity("issuer.example")
    Certificate.objects.filter(partners=own).update(pem=us.pem + issuer.pem)

    assert b"issuer.example" in cms(cms(seal(own, partner), "-decrypt", "-recip", them), "-cmsout", "-print")


@pytest.mark.parametrize(
    ("setting", "value", "cause"),
    [("OPENSSL", "/missing/openssl", "nicht starten"), ("SECRET_KEY", "another", "RD2_ENCRYPTION_KEYS")],
)
def test_a_fault_of_ours_does_not_put_a_good_mail_into_quarantine(settings, us, them, setting, value, cause):
    mail = envelope(XML, signer=them, recipient=us)
    setattr(settings, setting, value)

    with pytest.raises(Unreachable, match=cause):
        receive(mail)


PIECES = [
    b"Subject: ",
    b"From: ",
    b"Content-Type: ",
    b"=?utf-8?b?",
    b"=?x?q?",
    b"?=",
    b"\xff",
    b"\0",
    b"\r\n",
    b"a; b*=c'",
]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES) | st.binary(max_size=300), max_size=12).map(b"".join))
def test_any_mail_gets_a_printable_name_and_a_reason(junk):
    mail = b"Subject: " + junk

    arrival = unseal(mail_name(mail), mail, key="k", now=timezone.now())

    assert arrival.name.isprintable() and len(arrival.name) <= 255
    assert arrival.quarantine
