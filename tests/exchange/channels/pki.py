"""Invented certificates, and a partner who does S/MIME with OpenSSL and none of our code."""

import base64
import gzip
import ipaddress
import subprocess
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email import message_from_bytes
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.models import Certificate, Purpose
from rd2portal.exchange.channels.smime import pem
from tests.services import program


@cache
def _key(_holder):
    return rsa.generate_private_key(65537, 2048)


@dataclass(frozen=True)
class Identity:
    certificate: x509.Certificate
    key: object

    @property
    def pem(self):
        return pem.write_certificates([self.certificate])

    @property
    def key_pem(self):
        return pem.write_private_key(self.key)

    def file(self, folder):
        path = Path(folder, f"{self.certificate.serial_number}.pem")
        path.write_text(self.pem + self.key_pem)
        return path

    def register(self, *partners, purpose=Purpose.SMIME, **fields):
        key = vault.encrypt(self.key_pem) if partners[0].hosted else ""
        row = Certificate.objects.create(
            pem=self.pem, private_key=key, purpose=purpose, **pem.describe(self.certificate), **fields
        )
        row.partners.set(partners)
        return row


def identity(holder, *, days=(-1, 365), key=None, issuer=None, extensions=()):
    """A certificate for a mail address, a host name or an IP address, valid for these days from now."""
    key = key or _key(holder)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, holder)])
    try:
        alternative = x509.IPAddress(ipaddress.ip_address(holder))
    except ValueError:
        alternative = x509.RFC822Name(holder) if "@" in holder else x509.DNSName(holder)
    start, end = (datetime.now(UTC) + timedelta(days=count) for count in days)
    builder = x509.CertificateBuilder(
        issuer.certificate.subject if issuer else name, name, key.public_key(), x509.random_serial_number(), start, end
    ).add_extension(x509.SubjectAlternativeName([alternative]), critical=False)
    for extension in extensions:
        builder = builder.add_extension(extension, critical=isinstance(extension, x509.BasicConstraints))
    return Identity(builder.sign(issuer.key if issuer else key, hashes.SHA256()), key)


def key_usage(*allowed):
    uses = "digital_signature content_commitment key_encipherment data_encipherment key_agreement key_cert_sign"
    return x509.KeyUsage(**{use: use in allowed for use in f"{uses} crl_sign encipher_only decipher_only".split()})


def cms(content, *arguments):
    with TemporaryDirectory() as folder:
        words = [word.file(folder) if isinstance(word, Identity) else word for word in arguments]
        return subprocess.run(
            [program("openssl"), "cms", *words], input=content, capture_output=True, check=True
        ).stdout


def attachments(files):
    parts = (
        f'--b\r\nContent-Type: application/octet-stream\r\nContent-Disposition: attachment; filename="{name}"\r\n'
        "Content-Transfer-Encoding: base64\r\n\r\n".encode()
        + base64.encodebytes(content).replace(b"\n", b"\r\n")
        for name, content in files.items()
    )
    return b"Content-Type: multipart/mixed; boundary=b\r\n\r\n" + b"".join(parts) + b"--b--\r\n"


def signed(entity, signer, *options):
    return cms(entity, "-sign", "-signer", signer, "-keyopt", "rsa_padding_mode:pss", *options)


def encrypted(entity, recipient, *options, cipher="aes-128-gcm"):
    return cms(entity, "-encrypt", f"-{cipher}", "-recip", recipient, "-keyopt", "rsa_padding_mode:oaep", *options)


def envelope(content, *, signer, recipient, name="order.xml"):
    entity = attachments({f"{name}.gz": gzip.compress(content)})
    return encrypted(signed(entity, signer), recipient, "-subject", name)


def opened(mail, *, signer, recipient):
    """Name and unpacked content of the one file in a mail, which must be signed by `signer`."""
    entity = cms(mail, "-decrypt", "-recip", recipient)
    inner = message_from_bytes(cms(entity, "-verify", "-CAfile", signer))
    (part,) = [part for part in inner.walk() if part.get_filename()]
    assert part.get_content_type() == "application/octet-stream"
    return part.get_filename(), gzip.decompress(part.get_payload(decode=True))
