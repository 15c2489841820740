"""Who is calling the receiving endpoint."""

import base64
from datetime import datetime
from ipaddress import IPv6Address, ip_address, ip_network
from urllib.parse import unquote

from cryptography import x509
from django.conf import settings
from django.http import HttpRequest

from rd2portal.exchange.channels.models import Certificate, Channel, Kind, Purpose
from rd2portal.exchange.channels.smime.pem import fingerprint
from rd2portal.exchange.channels.vault import token_hash


def channels_of_caller(request: HttpRequest, *, now: datetime) -> list[Channel]:
    """The HTTPS channels that the request's token, or else its client certificate, belongs to."""
    channels = Channel.objects.filter(kind=Kind.HTTPS, partner__hosted=False).select_related("partner")
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return list(channels.filter(inbound_token_hash=token_hash(token.strip())))
    if shown := _client_certificate(request):
        registered = Certificate.objects.valid(now).filter(purpose=Purpose.TLS, fingerprint=fingerprint(shown))
        return list(channels.filter(partner__certificates__in=registered))
    return []


def _client_certificate(request: HttpRequest) -> x509.Certificate | None:
    """As a proxy passes it on: URL-encoded PEM, or DER in Base64 (between colons in RFC 9440)."""
    try:
        if not settings.CLIENT_CERT_HEADER or not _is_proxy(request.META.get("REMOTE_ADDR", "")):
            return None
        text = unquote(request.headers.get(settings.CLIENT_CERT_HEADER, ""))
        if text.startswith("-----BEGIN CERTIFICATE") and "," not in text:
            return x509.load_pem_x509_certificate(text.encode())
        # Two values in one header mean that the proxy appended to the caller's, and fail here.
        return x509.load_der_x509_certificate(base64.b64decode(text.strip(": "), validate=True))
    except (ValueError, x509.InvalidVersion):
        return None


def _is_proxy(remote: str) -> bool:
    address = ip_address(remote)
    if isinstance(address, IPv6Address):
        address = address.ipv4_mapped or address
    return any(address in ip_network(proxy, strict=False) for proxy in settings.CLIENT_CERT_PROXIES)
