"""What a CMS structure says about itself, and AES-GCM in the two packings that OpenSSL 3.0 cannot open."""

from dataclasses import dataclass
from typing import Any

from asn1crypto import cms, core
from asn1crypto.x509 import Certificate
from cryptography.exceptions import InvalidTag, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from rd2portal.exchange.channels.names import printable

SIGNED = "signed_data"
ENVELOPED = ("enveloped_data", "authenticated_enveloped_data")
_UNPARSABLE = (ValueError, TypeError, KeyError, AttributeError, IndexError, OverflowError, RecursionError)
_HASHES: dict[str, type[hashes.HashAlgorithm]] = {
    kind.name: kind for kind in (hashes.SHA1, hashes.SHA224, hashes.SHA256, hashes.SHA384, hashes.SHA512)
}
_SHORTEST_TAG = 12  # Bytes, by RFC 5084; also its default.


class _GcmParameters(core.Sequence):
    _fields = [("nonce", core.OctetString), ("tag_length", core.Integer, {"default": _SHORTEST_TAG})]


def kind_of(der: bytes) -> str:
    """The content type, or "" for something cut off or no CMS at all."""
    try:
        return str(cms.ContentInfo.load(der)["content_type"].native)
    except _UNPARSABLE:
        return ""


@dataclass(frozen=True, slots=True)
class Enveloped:
    """Encrypted content. Parts of it are parsed on first use, so each method reckons with rubbish."""

    data: Any
    content: Any
    cipher: str  # Named as OpenSSL does, such as "aes-128-gcm"; an OID if unknown.

    @classmethod
    def read(cls, der: bytes) -> "Enveloped | None":
        try:
            data = cms.ContentInfo.load(der)["content"]
            authenticated = isinstance(data, cms.AuthEnvelopedData)
            content = data["auth_encrypted_content_info" if authenticated else "encrypted_content_info"]
            name = content["content_encryption_algorithm"]["algorithm"].native
        except _UNPARSABLE:
            return None
        return cls(data, content, printable(name.replace("aes", "aes-").replace("_", "-"), 40))

    def recipients(self) -> list[str]:
        """The certificates it is encrypted for, in words."""
        try:
            return [_describe(recipient) for recipient in self.data["recipient_infos"]]
        except _UNPARSABLE:
            return []

    def is_for(self, certificate: bytes) -> bool:
        return self._key_for(certificate) is not None

    def _key_for(self, certificate: bytes) -> Any:
        try:
            ours = Certificate.load(certificate)
            transported = (recipient.chosen for recipient in self.data["recipient_infos"] if recipient.name == "ktri")
            return next((entry for entry in transported if _names(entry["rid"], ours)), None)
        except _UNPARSABLE:
            return None

    def open_gcm(self, certificate: bytes, private_key: str) -> bytes | None:
        """The content, if it is in GCM, for this key, and its tag is right."""
        entry = self._key_for(certificate)
        if entry is None or not self.cipher.endswith("gcm"):
            return None
        key = serialization.load_pem_private_key(private_key.encode(), None, unsafe_skip_rsa_key_validation=True)
        assert isinstance(key, rsa.RSAPrivateKey)
        try:
            return self._decrypt(key.decrypt(entry["encrypted_key"].native, _padding(entry)))
        except (*_UNPARSABLE, InvalidTag, UnsupportedAlgorithm):
            return None

    def _decrypt(self, content_key: bytes) -> bytes:
        parameters = _GcmParameters.load(self.content["content_encryption_algorithm"]["parameters"].dump())
        ciphertext, attributes = self.content["encrypted_content"].native, b""
        if isinstance(self.data, cms.AuthEnvelopedData):
            tag = self.data["mac"].native
            if self.data["auth_attrs"]:
                attributes = self.data["auth_attrs"].untag().dump()  # As a SET, by RFC 5083, 2.2.
        else:  # EnvelopedData has no field for the tag, so it follows the ciphertext.
            length = parameters["tag_length"].native
            ciphertext, tag = ciphertext[:-length], ciphertext[-length:]
        mode = modes.GCM(parameters["nonce"].native, tag, min_tag_length=_SHORTEST_TAG)
        decryptor = Cipher(algorithms.AES(content_key), mode).decryptor()
        decryptor.authenticate_additional_data(attributes)
        return decryptor.update(ciphertext) + decryptor.finalize()


def _names(identifier: Any, certificate: Any) -> bool:
    if identifier.name == "subject_key_identifier":
        return bool(identifier.native == certificate.key_identifier)
    named = identifier.chosen
    return bool(named["serial_number"].native == certificate.serial_number and named["issuer"] == certificate.issuer)


def _describe(recipient: Any) -> str:
    if recipient.name != "ktri":
        return str(recipient.name).upper()
    identifier = recipient.chosen["rid"]
    if identifier.name == "subject_key_identifier":
        return f"Key ID {identifier.native.hex()}"
    return f"{identifier.chosen['issuer'].human_friendly}, Serial {identifier.chosen['serial_number'].native:X}"


def _padding(entry: Any) -> padding.AsymmetricPadding:
    algorithm = entry["key_encryption_algorithm"]
    if algorithm["algorithm"].native != "rsaes_oaep":
        return padding.PKCS1v15()
    stated = algorithm["parameters"]
    digest = _HASHES[stated["hash_algorithm"]["algorithm"].native]
    mask = _HASHES[stated["mask_gen_algorithm"]["parameters"]["algorithm"].native]
    return padding.OAEP(padding.MGF1(mask()), digest(), stated["p_source_algorithm"]["parameters"].native or None)
