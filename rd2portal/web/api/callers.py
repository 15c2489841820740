"""Who is calling the API, by token or by browser session, and what that caller may do."""

from dataclasses import dataclass, replace
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.web.accounts.middleware import lacks_second_factor
from rd2portal.web.api import tokens
from rd2portal.web.api.models import Token


@dataclass(frozen=True, slots=True)
class Caller:
    key: str  # What requests are counted and idempotency keys are kept by.
    actor: Actor
    read_only: bool = False
    outsider: Partner | None = None  # A partner who is not hosted here, and may only hand in and check files.

    @classmethod
    def holding(cls, token: Token) -> "Caller":
        partner = token.partner
        if token.user:
            actor, key = Actor.for_user(token.user), f"user {token.user_id}"
        else:
            assert partner
            actor, key = (
                Actor(partner.mp_id, {partner.pk: Right.EDIT} if partner.hosted else {}),
                f"partner {partner.pk}",
            )
        rights = dict.fromkeys(actor.rights, Right.READ) if token.read_only else actor.rights
        actor = replace(actor, name=f"{actor.name} [{token.prefix}]", rights=rights)
        return cls(key, actor, token.read_only, partner if partner and not partner.hosted else None)


class TokenAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[Any, Caller] | None:
        if not (header := request.headers.get("Authorization")):
            return None
        scheme, _space, secret = header.partition(" ")
        token = tokens.recognise(secret.strip(), now=timezone.now()) if scheme.lower() == "bearer" else None
        if token is None:
            raise exceptions.AuthenticationFailed(
                _("Das Token ist unbekannt, abgelaufen oder widerrufen. Erwartet wird „Authorization: Bearer rd2_…“.")
            )
        return token.user or AnonymousUser(), Caller.holding(token)

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class BrowserAuthentication(authentication.SessionAuthentication):
    """For trying the API out on its docs page."""

    def authenticate(self, request: Request) -> tuple[Any, Caller] | None:
        user = request._request.user
        if not user.is_active or lacks_second_factor(user):
            return None
        self.enforce_csrf(request._request)  # type: ignore[arg-type]  # Django's request leaves the body unread.
        return user, Caller(f"user {user.pk}", Actor.for_user(user))


class CallerPermission(permissions.BasePermission):
    """Rights for a partner are the use cases' business; here only the kind of token counts."""

    def has_permission(self, request: Request, view: Any) -> bool:
        caller = request.auth
        if not isinstance(caller, Caller):
            return False
        if caller.outsider and not view.open_to_outsiders:
            raise exceptions.PermissionDenied(_("Mit diesem Token lassen sich nur Dateien einreichen und prüfen."))
        if caller.read_only and view.writes:
            raise exceptions.PermissionDenied(_("Dieses Token darf nur lesen."))
        return True
