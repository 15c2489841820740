"""Issuing, recognising and revoking API tokens."""

import secrets
from datetime import datetime, timedelta

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.channels.vault import token_hash
from rd2portal.market.access import Actor
from rd2portal.market.audit import Action
from rd2portal.web.api.models import Token

ISSUED = Action("token.issued", _("API-Token angelegt"))
REVOKED = Action("token.revoked", _("API-Token widerrufen"))
_USE_NOTED_EVERY = timedelta(minutes=10)


@transaction.atomic
def issue(token: Token, *, actor: Actor, now: datetime) -> str:
    """Store a new token and return its secret, which nobody can learn later."""
    secret = f"rd2_{secrets.token_hex(32)}"
    token.prefix, token.secret_hash, token.created_at = secret[:12], token_hash(secret), now
    token.save()
    facts = {"holder": str(token.user or token.partner), "read_only": token.read_only, "expires_at": token.expires_at}
    ISSUED.record(token, actor=actor, owner_id=_owner_of(token), now=now, after=facts)
    return secret


@transaction.atomic
def revoke(token: Token, *, actor: Actor, now: datetime) -> None:
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=now):
        REVOKED.record(token, actor=actor, owner_id=_owner_of(token), now=now)


def recognise(secret: str, *, now: datetime) -> Token | None:
    token = Token.objects.select_related("user", "partner").filter(secret_hash=token_hash(secret)).first()
    if token is None or not token.is_valid(now) or (token.user and not token.user.is_active):
        return None
    if token.last_used_at is None or now - token.last_used_at > _USE_NOTED_EVERY:
        Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


def _owner_of(token: Token) -> int | None:
    return token.partner_id if token.partner and token.partner.hosted else None
