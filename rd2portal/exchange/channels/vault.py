"""Encryption of passwords, tokens and private keys at rest."""

import base64
import hashlib

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from django.conf import settings
from django.utils.encoding import force_bytes
from django.utils.translation import gettext as _

from rd2portal.exchange.channels.base import Unreachable


def _derived(secret_key: str | bytes) -> bytes:
    return base64.urlsafe_b64encode(HKDF(SHA256(), 32, None, b"rd2portal channels").derive(force_bytes(secret_key)))


def _keys() -> MultiFernet:
    """The first key encrypts and all of them decrypt, so that keys can be changed without a break."""
    derived = [_derived(key) for key in (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)]
    return MultiFernet([Fernet(key) for key in (*settings.ENCRYPTION_KEYS, *derived)])


def encrypt(secret: str) -> str:
    return _keys().encrypt(secret.encode()).decode() if secret else ""


def decrypt(stored: str) -> str:
    try:
        return _keys().decrypt(stored).decode() if stored else ""
    except InvalidToken:
        raise Unreachable(
            _(
                "Ein gespeichertes Geheimnis lässt sich nicht entschlüsseln. Stellen Sie den früheren Wert von "
                "RD2_ENCRYPTION_KEYS oder RD2_SECRET_KEY wieder her, oder geben Sie das Geheimnis neu ein."
            )
        ) from None


def token_hash(token: str) -> str:
    """For a token that we only have to recognise."""
    return hashlib.sha256(token.encode()).hexdigest()
