"""Key usage, ciphers, OpenSSL's version, and the true cause of a quarantine."""

import ssl
from importlib import import_module

import pytest
from cryptography import x509
from django.apps import apps
from django.core import checks
from django.utils import timezone

from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.configuring.advice import warnings_about
from rd2portal.exchange.channels.models import Certificate, Channel, Kind
from tests.exchange.channels import servers
from tests.exchange.channels.pki import encrypted, envelope, identity, key_usage, opened, signed
from tests.exchange.channels.steps import OUR_ADDRESS, THEIR_ADDRESS, XML, change, send
from tests.exchange.channels.test_admin import CHANNEL, errors, submit, text
from tests.exchange.channels.test_envelope import FILE, receive, seal

SIGNING, ENCRYPTING = [key_usage("digital_signature")], [key_usage("key_encipherment")]


def test_of_a_pair_of_certificates_each_serves_its_own_use(own, partner):
    spare = identity("spare.example").key
    we_sign, we_decrypt = identity(OUR_ADDRESS, extensions=SIGNING), identity("d", key=spare, extensions=ENCRYPTING)
    they_decrypt = identity(THEIR_ADDRESS, extensions=ENCRYPTING)
    they_sign = identity(THEIR_ADDRESS, key=spare, extensions=SIGNING)
    we_decrypt.register(own, use_from=timezone.now())
    they_sign.register(partner, use_from=timezone.now())
    with pytest.raises(Unreachable, match="zum Signieren zugelassen"):
        seal(own, partner)
    we_sign.register(own)
    with pytest.raises(Unreachable, match="zum Verschlüsseln zugelassen"):
        seal(own, partner)
    they_decrypt.register(partner)

    assert opened(seal(own, partner), signer=we_sign, recipient=they_decrypt)[1] == XML
    assert receive(envelope(XML, signer=they_sign, recipient=we_decrypt)).peer == partner.mp_id
    assert "nicht zum Signieren" in receive(envelope(XML, signer=they_decrypt, recipient=we_decrypt)).quarantine


def test_a_certificate_for_another_use_is_no_successor(partner):
    ending = identity(THEIR_ADDRESS, days=(-1, 9)).register(partner)
    identity(THEIR_ADDRESS, extensions=SIGNING).register(partner)
    assert list(Certificate.objects.expiring(timezone.now())) == [ending]

    identity(THEIR_ADDRESS, extensions=ENCRYPTING).register(partner)
    assert not Certificate.objects.expiring(timezone.now())


def test_the_upgrade_reads_the_key_usage_of_stored_certificates(partner):
    for extensions in (SIGNING, ENCRYPTING, []):
        identity(THEIR_ADDRESS, extensions=extensions).register(partner)
    Certificate.objects.update(signs=True, encrypts=True)

    import_module("rd2portal.exchange.channels.migrations.0003_read_key_usage").read_key_usage(apps, None)

    uses = Certificate.objects.order_by("pk").values_list("signs", "encrypts")
    assert list(uses) == [(True, False), (False, True), (True, True)]


def test_a_certificate_that_allows_no_use_is_refused(admin_client, partner):
    useless = identity(THEIR_ADDRESS, extensions=[key_usage("key_cert_sign")])

    response = submit(admin_client, "certificate", {"partners": partner.pk, "purpose": "smime", "pem": useless.pem})

    assert "Key Usage" in errors(response)["pem"]


def test_any_other_cipher_draws_a_warning_in_either_direction(admin_client, partner, us, them):
    fields = CHANNEL | {"partner": partner.pk, "kind": Kind.EMAIL, "address": THEIR_ADDRESS}
    assert "Wir verschlüsseln mit AES-256-GCM" in text(
        submit(admin_client, "channel", fields | {"cipher": "aes-256-gcm"})
    )
    assert "verschlüssel" not in text(submit(admin_client, "channel", fields, Channel.objects.get()))

    assert receive(encrypted(signed(FILE, them), us, cipher="aes-192-cbc")).peer == partner.mp_id
    assert "Der Partner verschlüsselt mit AES-192-CBC" in warnings_about(Channel.objects.get())[0]
    receive(encrypted(signed(FILE, them), us))
    assert warnings_about(Channel.objects.get()) == []


@pytest.mark.parametrize("version", ["OpenSSL 1.1.1w  11 Sep 2023", "LibreSSL 3.3.6"])
def test_an_old_openssl_is_named_at_the_start_and_puts_no_mail_into_quarantine(settings, tmp_path, us, them, version):
    assert "channels.W002" not in [message.id for message in checks.run_checks(tags=["channels"])]
    old = tmp_path / "openssl"
    old.write_text(f'#!/bin/sh\n[ "$1" = version ] && echo "{version}"\n')
    old.chmod(0o755)
    settings.OPENSSL = str(old)

    (warning,) = checks.run_checks(tags=["channels"])
    assert version in warning.msg
    with pytest.raises(Unreachable, match="OpenSSL 3 oder neuer"):
        receive(envelope(XML, signer=them, recipient=us))


def test_an_authority_without_key_usage_is_explained_where_python_is_strict(own, partner, https_channel, monkeypatch):
    key = identity("ca.example").key
    own_id = [x509.SubjectKeyIdentifier.from_public_key(key.public_key()), x509.BasicConstraints(True, None)]
    authority = identity("ca.example", extensions=own_id)
    issuer_id = x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key())
    lenient = ssl.create_default_context

    def strict(**options):  # As from Python 3.13 on.
        context = lenient(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    with servers.https_server(identity(servers.HOST, issuer=authority, extensions=[issuer_id])) as server:
        change(https_channel, url=server.url, trusted_certificates=authority.pem)
        with pytest.raises(Unreachable, match=r"key usage extension\. Seit Python 3\.13"):
            send(partner, own)

    assert "CN=ca.example fehlt die „Key Usage“" in warnings_about(https_channel)[0]


def test_each_cause_of_a_quarantine_has_its_own_words(own, us, them):
    retired = identity("old@provider.example", key=them.key)
    retired.register(own, revoked=True)
    good = signed(FILE, them)
    cases = {
        f"sondern: Common Name: {THEIR_ADDRESS}, Serial {them.certificate.serial_number:X}": encrypted(good, them),
        "unserem gesperrten Zertifikat": encrypted(good, retired),
        "unvollständig": encrypted(good, us)[:900],
        "bringt ihr Zertifikat nicht mit": encrypted(signed(FILE, identity("x", key=us.key), "-nocerts"), us),
        "erst nach dem Verschlüsseln signiert": signed(encrypted(FILE, us), them),
    }

    for cause, mail in cases.items():
        assert cause in receive(mail).quarantine


def test_an_outer_signature_lends_no_trust_to_the_inner_one(us, them):
    stranger = identity("stranger@else.example", key=us.key)

    assert "nicht hinterlegt" in receive(signed(encrypted(signed(FILE, stranger), us), them)).quarantine
    assert receive(signed(encrypted(signed(FILE, them), us), stranger)).quarantine == ""


def test_an_envelope_beside_a_gateways_text_is_opened(partner, us, them):
    part = envelope(XML, signer=them, recipient=us).replace(b"application/pkcs7-mime", b"application/octet-stream")
    mail = b"Content-Type: multipart/mixed; boundary=g\n\n--g\n\nVirengepr.\n--g\n" + part + b"\n--g--\n"

    assert receive(mail).peer == partner.mp_id
