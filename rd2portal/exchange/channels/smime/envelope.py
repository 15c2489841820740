"""The S/MIME envelope: one gzipped file, attached, signed and then encrypted."""

import email
import gzip
import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from email import policy
from email.errors import MessageError
from email.header import decode_header, make_header
from email.message import EmailMessage
from email.parser import BytesHeaderParser
from typing import Self

from cryptography import x509
from django.utils.translation import gettext as _

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import Arrival, Unreachable
from rd2portal.exchange.channels.models import Certificate, Channel, Cipher, Purpose
from rd2portal.exchange.channels.names import printable
from rd2portal.exchange.channels.peers import choose_peer
from rd2portal.exchange.channels.smime import cms
from rd2portal.exchange.channels.smime.identities import certificate_of
from rd2portal.exchange.channels.smime.layers import Untrusted, payload, peel
from rd2portal.exchange.channels.smime.pem import fingerprint
from rd2portal.formats.files.filenames import safe_name
from rd2portal.formats.files.parsing import MAX_BYTES
from rd2portal.market.models import Partner

log = logging.getLogger(__name__)

# File names stay on one line, since not every receiver can join a folded one.
_POLICY = policy.SMTP.clone(max_line_length=998)
_BASE64_POLICY = policy.SMTP.clone(max_line_length=76)


@dataclass(frozen=True, slots=True)
class Sealer:
    """Makes envelopes from one hosted partner to one outside partner."""

    channel: Channel
    signer: Certificate
    recipient: Certificate

    @classmethod
    def between(cls, own: Partner, channel: Channel, *, now: datetime, address: str = "") -> Self:
        signer = certificate_of(own, Purpose.SMIME, now=now, address=address)
        vault.decrypt(signer.private_key)  # Fails now rather than with the first file.
        return cls(channel, signer, certificate_of(channel.partner, Purpose.SMIME, now=now))

    def seal(self, name: str, content: bytes, headers: dict[str, str]) -> bytes:
        try:
            signed = cms.sign(
                _attached(name, content),
                certificates=self.signer.pem,
                private_key=vault.decrypt(self.signer.private_key),
                digest=self.channel.digest,
            )
            der = cms.encrypt(
                signed, certificate=self.recipient.pem, cipher=self.channel.cipher, digest=self.channel.digest
            )
        except cms.CmsFailed as error:
            raise Unreachable(_("Signieren oder Verschlüsseln ist gescheitert: %(cause)s") % {"cause": error}) from None
        kind = "authEnveloped-data" if self.channel.cipher.endswith("gcm") else "enveloped-data"
        mail = EmailMessage(_BASE64_POLICY)
        mail.set_content(
            der, "application", "pkcs7-mime", filename="smime.p7m", params={"smime-type": kind, "name": "smime.p7m"}
        )
        mail.policy = _POLICY
        for header, value in {"Subject": name, **headers}.items():
            mail[header] = value
        return mail.as_bytes()


def as_file(sealer: Sealer | None, name: str, content: bytes) -> tuple[str, bytes]:
    """What SFTP and HTTPS carry: the file itself, or the envelope as a mail file."""
    name = safe_name(name)
    return (f"{name}.eml", sealer.seal(name, content, {})) if sealer else (name, content)


def _attached(name: str, content: bytes) -> bytes:
    mail = EmailMessage(_BASE64_POLICY)
    mail.set_content(name)
    packed = gzip.compress(content, compresslevel=6, mtime=0)
    mail.add_attachment(packed, "application", "octet-stream", filename=f"{name}.gz")
    return mail.as_bytes(policy=_POLICY)


def unseal(name: str, envelope: bytes, *, key: str, now: datetime, among: Collection[str] | None = None) -> Arrival:
    """The file inside with its signer as peer, or else the whole envelope, marked for quarantine.

    `among` limits the signer to these MP-IDs. A fault on our side raises `Unreachable`, so that the envelope stays put.
    """
    try:
        if len(envelope) > MAX_BYTES:
            raise Untrusted(_("Die Nachricht ist größer als erlaubt. Nur ihr Anfang wurde aufbewahrt."))
        with _reading_mime():
            opened = peel(envelope)
        proven = _holders(opened.signers, now, among)
        with _reading_mime():
            name, content = _only_file(opened.entity)
    except Untrusted as reason:
        return Arrival(printable(name), envelope, "", key, str(reason))
    peer = choose_peer(proven, content)
    _note_cipher(peer, opened.cipher)
    return Arrival(printable(name), content, peer, key)


@contextmanager
def _reading_mime() -> Iterator[None]:
    """Python's parser raises these over malformed headers. One such mail must not stop the collecting of others."""
    try:
        yield
    except (RecursionError, ValueError, TypeError, LookupError) as error:
        log.warning("An envelope cannot be parsed: %r", error)
        raise Untrusted(_("Der Aufbau der Nachricht ist nicht lesbar.")) from None


def arrival_from(channels: list[Channel], name: str, content: bytes, *, key: str, now: datetime) -> Arrival:
    """A file that came by SFTP or HTTPS with the credentials of these channels."""
    proven = {channel.partner.mp_id for channel in channels}
    if any(channel.envelope for channel in channels):
        return unseal(name, content, key=key, now=now, among=proven)
    return Arrival(printable(name), content, choose_peer(proven, content), key)


def mail_name(mail: bytes) -> str:
    """A name for a mail in quarantine, from what it says about itself."""
    headers = BytesHeaderParser().parsebytes(mail[:65536])
    subject, sender = (printable(_decoded(str(headers.get(header, ""))), 110) for header in ("Subject", "From"))
    return f"{subject or 'mail'} ({sender}).eml" if sender else f"{subject or 'mail'}.eml"


def _decoded(header: str) -> str:
    with suppress(MessageError, LookupError, ValueError):
        header = str(make_header(decode_header(header)))
    return " ".join(header.split())


def _note_cipher(peer: str, cipher: str) -> None:
    if cipher != Cipher.AES_128_GCM:
        log.warning("%s encrypts with %s; the market allows only AES-128-GCM.", peer, cipher)
    if channel := Channel.objects.filter(partner__mp_id=peer).exclude(received_cipher=cipher).first():
        Channel.objects.filter(pk=channel.pk).update(received_cipher=cipher)


def _holders(signers: list[x509.Certificate], now: datetime, among: Collection[str] | None) -> set[str]:
    registered = Certificate.objects.filter(purpose=Purpose.SMIME, fingerprint__in=map(fingerprint, signers))
    holders = Partner.objects.filter(hosted=False, certificates__in=registered.valid(now).filter(signs=True))
    proven = {mp_id for mp_id in holders.values_list("mp_id", flat=True) if among is None or mp_id in among}
    if proven:
        return proven
    certificate = registered.first()
    if certificate is None:
        reason = _("Das Zertifikat der Signatur ist nicht hinterlegt (SHA-256 %(certificate)s).")
    elif certificate.revoked:
        reason = _("Das Zertifikat der Signatur ist gesperrt: %(certificate)s.")
    elif not certificate.valid_from <= now < certificate.valid_until:
        reason = _("Das Zertifikat der Signatur ist abgelaufen oder noch nicht gültig: %(certificate)s.")
    elif not certificate.signs:
        reason = _("Das Zertifikat der Signatur ist nicht zum Signieren zugelassen (Key Usage): %(certificate)s.")
    else:
        reason = _("Das Zertifikat der Signatur gehört keinem Partner dieses Übertragungswegs: %(certificate)s.")
    raise Untrusted(reason % {"certificate": certificate or fingerprint(signers[0])})


def _only_file(entity: bytes) -> tuple[str, bytes]:
    parts = [part for part in email.message_from_bytes(entity).walk() if not part.is_multipart()]
    files = [(_decoded(name), part) for part in parts if (name := part.get_filename())]
    # Beside a document, a logo or a business card does not count.
    files = [(name, part) for name, part in files if name.lower().endswith((".xml", ".gz"))] or files
    if len(files) != 1:
        raise Untrusted(_("Die Nachricht enthält %(count)s Dateien statt genau einer.") % {"count": len(files)})
    name, part = files[0]
    return name, payload(part)
