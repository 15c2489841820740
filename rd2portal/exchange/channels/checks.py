"""Start-up checks of the channels' settings."""

import re
import shutil
from collections.abc import Callable, Iterable
from functools import partial
from ipaddress import ip_network
from urllib.parse import urlsplit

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


def _parse_proxy(text: str) -> None:
    address = urlsplit(text)
    if text and (address.scheme != "http" or not address.hostname or address.port == 0):
        raise ValueError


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
        (0 <= settings.CHANNEL_SETTLE_SECONDS <= 60, "RD2_CHANNEL_SETTLE_SECONDS must be from 0 to 60."),
        (
            _all_pass(_parse_proxy, [settings.OUTBOUND_PROXY]),
            "RD2_OUTBOUND_PROXY must look like http://proxy.example:3128, with user:password@ if it needs a login.",
        ),
        (re.fullmatch(r"[A-Za-z0-9.:\[\]-]*", settings.EHLO_NAME), "RD2_EHLO_NAME must be a host name."),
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


def check_openssl_version(**_arguments: object) -> list[checks.CheckMessage]:
    from rd2portal.exchange.channels.smime.cms import outdated_version  # Its libraries are slow to load.

    if version := outdated_version():
        message = f"S/MIME needs OpenSSL 3 or later, but {settings.OPENSSL} is {version!r}."
        hint = "Name a newer one in RD2_OPENSSL. Until then no envelope is sent or opened, and mail stays where it is."
        return [checks.Warning(message, hint=hint, id="channels.W002")]
    return []
