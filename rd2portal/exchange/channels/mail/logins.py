"""Logging in to a mailbox: by password, or with a token for OAuth 2 client credentials."""

import base64
import json
import time
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import quote_plus, urlencode

from django.utils.translation import gettext as _

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.line import Line, tls_context
from rd2portal.exchange.channels.models import Mailbox
from rd2portal.exchange.channels.names import without_secrets
from rd2portal.exchange.channels.posting import Poster

_RENEW_EARLY = 120  # Seconds before a token ends.
_tokens: dict[tuple[str, ...], tuple[str, float]] = {}  # Each with the time, on the monotonic clock, to renew it.


@dataclass(frozen=True, slots=True)
class Login:
    mailbox: Mailbox
    username: str
    secret: str = field(repr=False)

    @classmethod
    def to(cls, mailbox: Mailbox, username: str, stored_password: str) -> Self:
        return cls(mailbox, username, _token(mailbox) if mailbox.oauth_token_url else vault.decrypt(stored_password))

    @property
    def mechanism(self) -> str:
        """The SASL mechanism, or "" where the protocol's usual login will do."""
        if self.mailbox.oauth_token_url:
            return "XOAUTH2"
        return "" if (self.username + self.secret).isascii() else "PLAIN"

    @property
    def response(self) -> bytes:
        if self.mailbox.oauth_token_url:
            return f"user={self.username}\1auth=Bearer {self.secret}\1\1".encode()
        return f"\0{self.username}\0{self.secret}".encode()

    def refused(self, server: Line, reason: str) -> Unreachable:
        """The error for a refused login. The next one gets a new token."""
        _tokens.pop(_client_of(self.mailbox), None)
        message = (
            _("%(server)s lehnt Benutzername oder OAuth-Token ab: %(reason)s")
            if self.mailbox.oauth_token_url
            else _("%(server)s lehnt Benutzername oder Passwort ab: %(reason)s")
        )
        encoded = (base64.b64encode(sent).decode() for sent in (self.response, self.secret.encode()))
        return Unreachable(message % {"server": server, "reason": without_secrets(reason, self.secret, *encoded)})


def _client_of(mailbox: Mailbox) -> tuple[str, ...]:
    return mailbox.oauth_token_url, mailbox.oauth_client_id, mailbox.oauth_secret, mailbox.oauth_scope


def _token(mailbox: Mailbox) -> str:
    token, renew_at = _tokens.get(_client_of(mailbox), ("", 0))
    if not token or time.monotonic() >= renew_at:
        token, lifetime = _request_token(mailbox)
        _tokens[_client_of(mailbox)] = token, time.monotonic() + lifetime - _RENEW_EARLY
    return token


def _request_token(mailbox: Mailbox) -> tuple[str, int]:
    """RFC 6749, 4.4."""
    secret = vault.decrypt(mailbox.oauth_secret)
    form = {"grant_type": "client_credentials", "client_id": mailbox.oauth_client_id, "client_secret": secret}
    if mailbox.oauth_scope:
        form["scope"] = mailbox.oauth_scope
    headers = {"Content-Type": "application/x-www-form-urlencoded", "Accept": "application/json"}
    with closing(Poster(mailbox.oauth_token_url, tls_context(mailbox.trusted_certificates))) as poster:
        try:
            answer = poster.post(poster.target, urlencode(form).encode(), headers)
        except Unreachable as error:  # Anew, since it is no document that may have arrived.
            raise Unreachable(_("Kein OAuth-Token: %(cause)s") % {"cause": error}) from None
    fields = _json_object(answer.body)
    token, lifetime = fields.get("access_token"), str(fields.get("expires_in", ""))
    if answer.status == 200 and isinstance(token, str) and token.isprintable() and token:
        return token, int(lifetime[:9]) if lifetime.isdecimal() else 0
    reason = " ".join(str(fields[name]) for name in ("error", "error_description") if name in fields)
    cause = without_secrets(f"{poster.line}, HTTP {answer.status} {reason}", secret, quote_plus(secret))
    raise Unreachable(_("Kein OAuth-Token: %(cause)s") % {"cause": cause}, retry_after=answer.retry_after)


def _json_object(body: bytes) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if isinstance(parsed := json.loads(body), dict):
            return parsed
    return {}
