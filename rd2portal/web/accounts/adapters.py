"""Where django-allauth departs from its defaults."""

from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.utils.translation import gettext as _

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import Unreachable


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def is_reauthentication_required(self, *, app: str) -> bool:
        """Who signs in by single sign-on alone has nothing to confirm with."""
        return bool(self.get_reauthentication_methods(self.request.user)) and super().is_reauthentication_required(
            app=app
        )

    def add_message(
        self, request: HttpRequest, level: int, message_template: str = "", *args: Any, **kwargs: Any
    ) -> None:
        if message_template != "account/messages/logged_in.txt":
            super().add_message(request, level, message_template, *args, **kwargs)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: str) -> str:
        """Without the host name, since each of our names would otherwise give a guesser new attempts."""
        return credentials.get("username", "").casefold()


class SecondFactorAdapter(DefaultMFAAdapter):
    def encrypt(self, text: str) -> str:
        return vault.encrypt(text)

    def decrypt(self, encrypted_text: str) -> str:
        try:
            return vault.decrypt(encrypted_text)
        except Unreachable:
            raise PermissionDenied(
                _("Ihr zweiter Faktor lässt sich nicht entschlüsseln. Die Administration kann ihn zurücksetzen.")
            ) from None

    def can_delete_authenticator(self, authenticator: Any) -> bool:
        return not settings.REQUIRE_TOTP


class OidcAdapter(DefaultSocialAccountAdapter):
    """An identity counts by its subject alone. A name or an e-mail address never leads to an existing user."""

    def is_open_for_signup(self, request: HttpRequest, sociallogin: Any) -> bool:
        return settings.OIDC_CREATE_USERS
