"""Reading certificates and keys as administrators paste them. Faults are `ValidationError`s that quote no secret."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, PublicFormat
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from rd2portal.exchange.channels.names import printable

PrivateKey = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey | ed25519.Ed25519PrivateKey


def read_certificates(text: str) -> list[x509.Certificate]:
    if "PRIVATE KEY" in text:
        raise ValidationError(_("Dieses Feld ist öffentlich. Der private Schlüssel gehört nicht hierher."))
    try:
        chain = x509.load_pem_x509_certificates(text.encode())
        for certificate in chain:  # Parts are parsed on first use.
            describe(certificate)
            certificate.public_key()
    except (ValueError, UnsupportedAlgorithm, x509.InvalidVersion, x509.DuplicateExtension):
        raise ValidationError(
            _("Das ist kein lesbares Zertifikat im PEM-Format („-----BEGIN CERTIFICATE-----“).")
        ) from None
    return chain


def write_certificates(chain: list[x509.Certificate]) -> str:
    return "".join(certificate.public_bytes(Encoding.PEM).decode() for certificate in chain)


def tidy_certificates(text: str) -> str:
    """What was pasted into an optional field, checked and without the text around it."""
    return text and write_certificates(read_certificates(text))


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(SHA256()).hex()


def describe(certificate: x509.Certificate) -> dict[str, Any]:
    """The fields of `Certificate` that are read from the certificate itself."""
    addresses = [str(part.value) for part in certificate.subject.get_attributes_for_oid(x509.NameOID.EMAIL_ADDRESS)]
    with suppress(x509.ExtensionNotFound):
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName)
        addresses += names.value.get_values_for_type(x509.RFC822Name)
    return {
        "fingerprint": fingerprint(certificate),
        "subject": printable(certificate.subject.rfc4514_string({x509.NameOID.EMAIL_ADDRESS: "E"})),
        "addresses": sorted({printable(address).lower() for address in addresses}),
        "valid_from": certificate.not_valid_before_utc,
        "valid_until": certificate.not_valid_after_utc,
        **allowed_uses(certificate),
    }


def _key_usage(certificate: x509.Certificate) -> x509.KeyUsage | None:
    with suppress(x509.ExtensionNotFound):
        return certificate.extensions.get_extension_for_class(x509.KeyUsage).value
    return None


def allowed_uses(certificate: x509.Certificate) -> dict[str, bool]:
    usage = _key_usage(certificate)
    if usage is None:
        return {"signs": True, "encrypts": True}
    return {"signs": usage.digital_signature or usage.content_commitment, "encrypts": usage.key_encipherment}


def is_authority_without_key_usage(certificate: x509.Certificate) -> bool:
    with suppress(x509.ExtensionNotFound):
        constraints = certificate.extensions.get_extension_for_class(x509.BasicConstraints).value
        return constraints.ca and _key_usage(certificate) is None
    return False


def read_private_key(text: str, passphrase: str) -> PrivateKey:
    """A key in PEM or OpenSSH form. A passphrase that is not needed is ignored."""
    load = serialization.load_ssh_private_key if "OPENSSH" in text else serialization.load_pem_private_key
    for password in (None, passphrase.encode() or None):
        with suppress(ValueError, TypeError, UnsupportedAlgorithm):
            if isinstance(key := load(text.encode(), password), PrivateKey):
                return key
    raise ValidationError(
        _("Das ist kein lesbarer privater Schlüssel (RSA, ECDSA oder Ed25519), oder die Passphrase passt nicht.")
    )


def write_private_key(key: PrivateKey) -> str:
    return key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()).decode()


def write_ssh_pair(key: PrivateKey) -> tuple[str, str]:
    try:
        private = key.private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, NoEncryption())
    except ValueError:
        raise ValidationError(_("Dieser Schlüsseltyp eignet sich nicht für SSH.")) from None
    return private.decode(), key.public_key().public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH).decode()


def read_host_keys(text: str) -> list[str]:
    """Type and Base64 of each key, given one a line as in a `.pub` or `known_hosts` file."""
    lines = [line.split() for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    keys = [_host_key(words) for words in lines]
    if not keys or not all(keys):
        raise ValidationError(
            _("Erwartet wird je Zeile ein öffentlicher Schlüssel wie „ssh-ed25519 AAAA…“, nicht sein Fingerabdruck.")
        )
    return keys


def _host_key(words: list[str]) -> str:
    if not words[0].startswith("@"):  # A revoked key or a certificate authority is no key to pin.
        for line in map(" ".join, pairwise(words[:3])):
            with suppress(ValueError, UnsupportedAlgorithm):
                key = serialization.load_ssh_public_key(line.encode())
                return key.public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH).decode()
    return ""


@contextmanager
def key_file(certificates: str, private_key: str) -> Iterator[tuple[Path, str]]:
    """A short-lived file with chain and key, and the one-time passphrase that keeps the key off the disk in clear."""
    passphrase = secrets.token_hex(32)
    # The key was validated when it was entered, and doing so again takes longer than signing.
    key = serialization.load_pem_private_key(private_key.encode(), None, unsafe_skip_rsa_key_validation=True)
    locked = key.private_bytes(
        Encoding.PEM, PrivateFormat.PKCS8, serialization.BestAvailableEncryption(passphrase.encode())
    )
    with TemporaryDirectory(prefix="rd2portal-") as folder:
        path = Path(folder, "identity.pem")
        path.write_bytes(certificates.encode() + locked)
        yield path, passphrase
