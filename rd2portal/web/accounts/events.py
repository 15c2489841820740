"""Logins and changes to a user's own credentials, in the audit log."""

from functools import partial
from typing import Any

from allauth.account import signals as account_signals
from allauth.account.adapter import get_adapter
from allauth.mfa import signals as mfa_signals
from allauth.socialaccount import signals as oidc_signals
from django.contrib.auth.models import User
from django.contrib.auth.signals import user_login_failed
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rd2portal.market.access import Actor
from rd2portal.market.audit import Action

LOGIN_FAILED = Action("user.login-failed", _("Anmeldung gescheitert"))
SECOND_FACTOR_REMOVED = Action("user.second-factor-removed", _("Zweiter Faktor entfernt"))
_ACTIONS = {
    account_signals.user_logged_in: Action("user.logged-in", _("Angemeldet")),
    account_signals.user_signed_up: Action("user.created", _("Benutzer per Single Sign-on angelegt")),
    account_signals.password_changed: Action("user.password-changed", _("Passwort geändert")),
    mfa_signals.authenticator_added: Action("user.second-factor-added", _("Zweiter Faktor eingerichtet")),
    mfa_signals.authenticator_reset: Action("user.recovery-codes-renewed", _("Wiederherstellungscodes erneuert")),
    mfa_signals.authenticator_removed: SECOND_FACTOR_REMOVED,
    mfa_signals.authentication_failed: Action("user.second-factor-failed", _("Zweiter Faktor abgelehnt")),
    oidc_signals.social_account_added: Action("user.sso-linked", _("Single Sign-on verknüpft")),
    oidc_signals.social_account_removed: Action("user.sso-unlinked", _("Single Sign-on getrennt")),
}


def listen() -> None:
    for signal, action in _ACTIONS.items():
        signal.connect(partial(_record, action), weak=False, dispatch_uid=action.name)
    user_login_failed.connect(_login_failed)


def _record(action: Action, *, request: HttpRequest, user: Any = None, **_signal: object) -> None:
    user = user or request.user
    facts = {"address": get_adapter().get_client_ip(request)}
    action.record(user, actor=Actor(user.get_username(), {}, user), owner_id=None, now=timezone.now(), after=facts)


def _login_failed(*, credentials: dict[str, str], request: HttpRequest | None, **_signal: object) -> None:
    """An unknown name is left out, since it may be a password typed into the wrong field."""
    if request and (user := User.objects.filter(username__iexact=credentials.get("username", "")).first()):
        _record(LOGIN_FAILED, request=request, user=user)
