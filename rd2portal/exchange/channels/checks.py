"""Start-up checks of the channels' settings."""

import shutil
from collections.abc import Callable, Iterable
from functools import partial
from ipaddress import ip_network

from cryptography.fernet import Fernet
from django.conf import settings
from django.core import checks


def _all_pass(parse: Callable[[str], object], values: Iterable[str]) -> bool:
    try:
        for value in values:
            parse(value)
    except ValueError:
        return False
    return True


def check_settings(**_arguments: object) -> list[checks.CheckMessage]:
    demands = (
        (
            _all_pass(Fernet, settings.ENCRYPTION_KEYS),
            "Each key in RD2_ENCRYPTION_KEYS must be 32 bytes in Base64, as `openssl rand -base64 32` prints them.",
        ),
        (
            _all_pass(partial(ip_network, strict=False), settings.CLIENT_CERT_PROXIES),
            "RD2_CLIENT_CERT_PROXIES must list IP addresses or networks.",
        ),
        (
            bool(settings.CLIENT_CERT_HEADER) == bool(settings.CLIENT_CERT_PROXIES),
            "RD2_CLIENT_CERT_HEADER and RD2_CLIENT_CERT_PROXIES work only together.",
        ),
        (
            settings.CHANNEL_TIMEOUT > 0 and settings.CHANNEL_POLL_SECONDS > 0,
            "RD2_CHANNEL_TIMEOUT and RD2_CHANNEL_POLL_SECONDS must be above zero.",
        ),
    )
    return [
        checks.Error(message, id=f"channels.E{number:03}")
        for number, (met, message) in enumerate(demands, 1)
        if not met
    ]


def check_openssl(**_arguments: object) -> list[checks.CheckMessage]:
    if shutil.which(settings.OPENSSL):
        return []
    return [checks.Warning("S/MIME needs OpenSSL 3: install it, or name it in RD2_OPENSSL.", id="channels.W001")]
