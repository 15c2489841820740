"""What an administrator should know about a channel or mailbox that works all the same."""

from django.utils.translation import gettext as _

from rd2portal.exchange.channels.line import STRICT_HINT
from rd2portal.exchange.channels.models import Channel, Cipher, Kind, Mailbox
from rd2portal.exchange.channels.smime import pem


def warnings_about(row: Channel | Mailbox) -> list[str]:
    warnings = _about_ciphers(row) if isinstance(row, Channel) else []
    trusted = pem.read_certificates(row.trusted_certificates) if row.trusted_certificates else []
    for authority in filter(pem.is_authority_without_key_usage, trusted):
        lack = _("Der Zertifizierungsstelle %(name)s fehlt die „Key Usage“.")
        warnings.append(f"{lack % {'name': pem.describe(authority)['subject']}} {STRICT_HINT}")
    return warnings


def _about_ciphers(channel: Channel) -> list[str]:
    if channel.kind == Kind.FOLDER or not (channel.kind == Kind.EMAIL or channel.envelope):
        return []
    used = (
        (channel.cipher, _("Wir verschlüsseln mit %(cipher)s; im Markt ist nur noch AES-128-GCM zugelassen.")),
        (
            channel.received_cipher,
            _("Der Partner verschlüsselt mit %(cipher)s; im Markt ist nur noch AES-128-GCM zugelassen."),
        ),
    )
    return [message % {"cipher": cipher.upper()} for cipher, message in used if cipher not in ("", Cipher.AES_128_GCM)]
