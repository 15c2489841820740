"""Taking the layers of encryption and signature off a message, and naming the cause where one does not come off."""

import email
import re
import ssl
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from email.parser import BytesHeaderParser

from cryptography import x509
from django.utils.translation import gettext as _

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.models import Certificate, Cipher, Purpose
from rd2portal.exchange.channels.names import printable
from rd2portal.exchange.channels.smime import cms, structure

_CMS_TYPES = {"application/pkcs7-mime", "application/x-pkcs7-mime"}
_DER_SEQUENCE = b"\x30"
_MOST_LAYERS = 6
_END_OF_FIRST = "-----END CERTIFICATE-----"


class Untrusted(Exception):
    """Why an envelope goes into quarantine."""


@dataclass(slots=True)
class Opened:
    entity: bytes
    cipher: str = ""  # Of the innermost encryption.
    signed_outside: bool = False
    signers: list[x509.Certificate] = field(default_factory=list)  # Only of signatures inside the encryption.


def peel(message: bytes) -> Opened:
    """The content of a message that was signed and then encrypted, and perhaps signed once more."""
    opened = Opened(message)
    for _layer in range(_MOST_LAYERS):
        if not _peel_one(opened):
            break
    if not opened.cipher and opened.signed_outside:
        raise Untrusted(_("Die Nachricht ist signiert, aber nicht verschlüsselt."))
    if not opened.cipher:
        raise Untrusted(_("Die Nachricht ist weder signiert noch verschlüsselt."))
    if not opened.signers and opened.signed_outside:  # Anybody could put their signature around another's mail.
        raise Untrusted(_("Die Nachricht wurde erst nach dem Verschlüsseln signiert; ihr Inhalt ist nicht signiert."))
    if not opened.signers:
        raise Untrusted(_("Die Nachricht ist nicht signiert."))
    return opened


def payload(part: Message) -> bytes:
    content = part.get_payload(decode=True)
    return content if isinstance(content, bytes) else b""


def _peel_one(opened: Opened) -> bool:
    head = BytesHeaderParser().parsebytes(opened.entity[:65536])
    if head.get_content_type() == "multipart/signed":
        signature, readings = _detached(opened.entity, head)
        opened.entity, signers = _verify(signature, readings)
    elif (der := _cms_in(opened.entity, head)) is None:
        return False
    elif structure.kind_of(der) == structure.SIGNED:
        opened.entity, signers = _verify(der, [None])
    else:
        opened.entity, opened.cipher = _decrypt(der)
        return True
    if opened.cipher:
        opened.signers += signers
    else:
        opened.signed_outside = True
    return True


def _cms_in(entity: bytes, head: Message) -> bytes | None:
    """The CMS structure that the entity is or carries. Gateways relabel it, and put it beside a text."""
    if entity.startswith(_DER_SEQUENCE):
        return entity
    mail = email.message_from_bytes(entity) if head.get_content_type() == "multipart/mixed" else None
    parts = mail.get_payload() if mail and mail.is_multipart() else [BytesHeaderParser().parsebytes(entity)]
    files = [part for part in parts if isinstance(part, Message) and (_is_cms(part) or _is_document(part))]
    return payload(files[0]) if len(files) == 1 and _is_cms(files[0]) else None


def _is_cms(part: Message) -> bool:
    return part.get_content_type() in _CMS_TYPES or (part.get_filename() or "").lower().endswith(".p7m")


def _is_document(part: Message) -> bool:
    return (part.get_filename() or "").lower().endswith((".xml", ".gz"))


def _detached(entity: bytes, head: Message) -> tuple[bytes, Iterator[bytes]]:
    """The signature of a `multipart/signed`, and the ways to read what it covers.

    OpenSSL's own reading rewrites every line end, and so spoils a binary part.
    """
    boundary = (head.get_boundary() or "").encode(errors="replace")
    pieces = re.split(rb"\n--%s(?:--)?[ \t]*(?:\r?\n|\Z)" % re.escape(boundary), entity)
    if not boundary or len(pieces) < 3:
        raise Untrusted(_("Der Aufbau der Nachricht ist nicht lesbar."))
    return payload(BytesHeaderParser().parsebytes(pieces[2])), _readings(pieces[1])


def _readings(part: bytes) -> Iterator[bytes]:
    exact = part.removesuffix(b"\r")
    yield exact
    canonical = re.sub(rb"\r*\n", b"\r\n", exact)  # Text is signed with CRLF, however it travels.
    if canonical != exact:
        yield canonical
    if part != exact:  # The CR may have been the content's last byte.
        yield part


def _verify(signature: bytes, readings: Iterator[bytes] | list[None]) -> tuple[bytes, list[x509.Certificate]]:
    failure = ""
    for content in readings:
        try:
            return _verify_as(signature, content)
        except cms.CmsFailed as error:
            failure = error.output
    if "signer certificate not found" in failure:
        raise Untrusted(_("Die Signatur bringt ihr Zertifikat nicht mit, und es ist auch nicht hinterlegt."))
    if "unknown digest" in failure or "unsupported" in failure:
        raise Untrusted(_("Die Signatur verwendet ein Verfahren, das unser OpenSSL nicht kennt."))
    raise Untrusted(_("Die Signatur ist ungültig: Die Nachricht wurde verändert oder ist beschädigt."))


def _verify_as(signature: bytes, content: bytes | None) -> tuple[bytes, list[x509.Certificate]]:
    try:
        return cms.verify_der(signature, content, known="")
    except cms.CmsFailed as error:
        if "signer certificate not found" not in error.output:
            raise
    registered = Certificate.objects.filter(purpose=Purpose.SMIME, private_key="")
    return cms.verify_der(signature, content, known="".join(registered.values_list("pem", flat=True)))


def _der(certificate: Certificate) -> bytes:
    return ssl.PEM_cert_to_DER_cert(certificate.pem.partition(_END_OF_FIRST)[0] + _END_OF_FIRST)


def _decrypt(der: bytes) -> tuple[bytes, str]:
    """The content and its cipher."""
    kind, enveloped = structure.kind_of(der), structure.Enveloped.read(der)
    if kind and kind not in structure.ENVELOPED:
        raise Untrusted(_("Die Nachricht hat eine Hülle, die wir nicht öffnen: %(kind)s.") % {"kind": printable(kind)})
    # Expired keys too: a mail can have waited in the mailbox, and its trust comes from the signature alone.
    ours = list(Certificate.objects.filter(purpose=Purpose.SMIME).exclude(private_key=""))
    usable = [certificate for certificate in ours if not certificate.revoked]
    if not usable:
        raise Unreachable(_("Zum Entschlüsseln ist kein eigenes S/MIME-Zertifikat hinterlegt."))
    addressed = [certificate for certificate in ours if enveloped and enveloped.is_for(_der(certificate))]
    worth_trying = [certificate for certificate in addressed if not certificate.revoked] or usable
    fault = None
    for certificate in worth_trying:
        try:
            if (content := _decrypt_with(certificate, der, enveloped)) is not None:
                return content, enveloped.cipher if enveloped else "?"
        except Unreachable as error:
            fault = error
    raise fault or Untrusted(
        _("Die Nachricht lässt sich nicht entschlüsseln: %(cause)s") % {"cause": _why_not(enveloped, addressed)}
    )


def _decrypt_with(certificate: Certificate, der: bytes, enveloped: structure.Enveloped | None) -> bytes | None:
    key = vault.decrypt(certificate.private_key)
    with suppress(cms.CmsFailed):
        return cms.decrypt(der, certificates=certificate.pem, private_key=key)
    return enveloped.open_gcm(_der(certificate), key) if enveloped else None


def _why_not(enveloped: structure.Enveloped | None, addressed: list[Certificate]) -> str:
    if enveloped is None:
        return _("Sie ist unvollständig oder beschädigt.")
    if not addressed:
        named = printable("; ".join(enveloped.recipients()), 500)
        return _("Sie gilt keinem unserer Zertifikate, sondern: %(recipients)s.") % {"recipients": named}
    if all(certificate.revoked for certificate in addressed):
        return _("Sie gilt unserem gesperrten Zertifikat %(certificate)s.") % {"certificate": addressed[0]}
    if enveloped.cipher not in (*Cipher.values, "aes-192-gcm"):
        return _("Unser OpenSSL öffnet ihr Verfahren nicht (%(cipher)s).") % {"cipher": enveloped.cipher}
    return _("Sie wurde verändert, oder ihr Absender hat sie fehlerhaft verschlüsselt.")
