"""Signing, encrypting, decrypting and verifying, all done by `openssl cms`."""

import os
import re
import subprocess
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

from cryptography import x509
from django.conf import settings
from django.utils.translation import gettext as _

from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.names import printable
from rd2portal.exchange.channels.smime.pem import key_file

_SALT_BYTES = {"sha256": 32, "sha512": 64}


class CmsFailed(Exception):
    """OpenSSL ran and refused its input."""

    output = ""  # All that it said.


@lru_cache
def _version_of(program: str) -> str:
    done = subprocess.run([program, "version"], capture_output=True, timeout=settings.CHANNEL_TIMEOUT, check=True)
    return printable(done.stdout.decode(errors="replace").strip(), 80)


def outdated_version() -> str:
    """What the program calls itself, if it is not OpenSSL 3 or later. One that does not run is found out on use."""
    try:
        version = _version_of(settings.OPENSSL)
    except (OSError, subprocess.SubprocessError):
        return ""
    major = re.match(r"OpenSSL (\d+)\.", version)
    return "" if major and int(major[1]) >= 3 else version or settings.OPENSSL


def sign(entity: bytes, *, certificates: str, private_key: str, digest: str) -> bytes:
    """A MIME entity as `multipart/signed`, with RSASSA-PSS."""
    with key_file(certificates, private_key) as (identity, passphrase):
        arguments: list[str | Path] = ["-sign", "-crlfeol", "-md", digest, "-signer", identity]
        arguments += _key_options(rsa_padding_mode="pss", rsa_pss_saltlen=_SALT_BYTES[digest], rsa_mgf1_md=digest)
        if issuers := certificates.partition("-----END CERTIFICATE-----")[2].strip():
            identity.with_name("issuers.pem").write_text(issuers)
            arguments += ["-certfile", identity.with_name("issuers.pem")]
        return _run(arguments, entity, passphrase)


def encrypt(entity: bytes, *, certificate: str, cipher: str, digest: str) -> bytes:
    """A MIME entity as enveloped data in DER, its key transported with RSAES-OAEP."""
    with TemporaryDirectory(prefix="rd2portal-") as folder:
        recipient = Path(folder, "recipient.pem")
        recipient.write_text(certificate)
        options = _key_options(rsa_padding_mode="oaep", rsa_oaep_md=digest, rsa_mgf1_md=digest)
        return _run(["-encrypt", "-binary", "-outform", "DER", f"-{cipher}", "-recip", recipient, *options], entity)


def decrypt(der: bytes, *, certificates: str, private_key: str) -> bytes:
    with key_file(certificates, private_key) as (identity, passphrase):
        return _run(["-decrypt", "-inform", "DER", "-recip", identity], der, passphrase)


def verify(entity: bytes, *, known: str) -> tuple[bytes, list[x509.Certificate]]:
    """The signed content and who signed it. Whether to trust them is for the caller to decide.

    `known` holds certificates to look in when the signature does not bring its own.
    """
    return _verify(entity, [], known)


def verify_der(signature: bytes, content: bytes | None, *, known: str) -> tuple[bytes, list[x509.Certificate]]:
    """Like `verify`, for a signature that holds its content or is over exactly these bytes."""
    if content is None:
        return _verify(signature, ["-inform", "DER", "-binary"], known)
    with TemporaryDirectory(prefix="rd2portal-") as folder:
        detached = Path(folder, "signature.der")
        detached.write_bytes(signature)
        options: list[str | Path] = ["-inform", "DER", "-binary", "-in", detached, "-content", "/dev/stdin"]
        return _verify(content, options, known)


def _verify(given: bytes, options: list[str | Path], known: str) -> tuple[bytes, list[x509.Certificate]]:
    with TemporaryDirectory(prefix="rd2portal-") as folder:
        signers, candidates = Path(folder, "signers.pem"), Path(folder, "known.pem")
        candidates.write_text(known)
        lookup: list[str | Path] = ["-certfile", candidates] if known else []
        content = _run(["-verify", "-noverify", "-signer", signers, *lookup, *options], given)
        try:
            return content, x509.load_pem_x509_certificates(signers.read_bytes())
        except (ValueError, x509.InvalidVersion) as error:
            raise CmsFailed(str(error)) from error


def _key_options(**options: object) -> list[str]:
    return [part for name, value in options.items() for part in ("-keyopt", f"{name}:{value}")]


def _run(arguments: list[str | Path], content: bytes, passphrase: str = "") -> bytes:
    if version := outdated_version():  # It would refuse good mail, which must not count against the mail.
        _version_of.cache_clear()  # So that an update helps without a restart.
        raise Unreachable(_("S/MIME braucht OpenSSL 3 oder neuer; hier läuft „%(version)s“.") % {"version": version})
    inherited = {name: value for name, value in os.environ.items() if name.startswith(("PATH", "OPENSSL_", "LD_"))}
    try:
        done = subprocess.run(
            [settings.OPENSSL, "cms", *arguments, "-passin", "env:PASSPHRASE"],
            input=content,
            capture_output=True,
            env={**inherited, "PASSPHRASE": passphrase},
            timeout=settings.CHANNEL_TIMEOUT,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise Unreachable(_("OpenSSL ist nicht rechtzeitig fertig geworden.")) from None
    except OSError as error:
        raise Unreachable(_("OpenSSL lässt sich nicht starten: %(cause)s") % {"cause": error}) from None
    if done.returncode < 0:  # Killed, which says nothing about the input.
        raise Unreachable(_("OpenSSL wurde abgebrochen."))
    if done.returncode:
        output = done.stderr.decode(errors="replace")
        failure = CmsFailed(printable(output.partition("\n")[0]))
        failure.output = output
        raise failure
    return done.stdout
