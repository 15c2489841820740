"""What applies to every response and to every signed-in user."""

from collections.abc import Callable
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

_BEFORE_SECOND_FACTOR = {"mfa_activate_totp", "account_reauthenticate", "account_logout", "set_language"}


def protective_headers(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", settings.CONTENT_SECURITY_POLICY)
        # After signing out, the back button must not show a partner's data.
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    return respond


def lacks_second_factor(user: Any) -> bool:
    return settings.REQUIRE_TOTP and user.is_authenticated and not is_mfa_enabled(user, ["totp"])


class SecondFactorMiddleware(MiddlewareMixin):
    """Where TOTP is required, a user without it can do nothing but set it up."""

    def process_view(self, request: HttpRequest, view: Any, *_arguments: Any) -> HttpResponse | None:
        assert request.resolver_match
        if not getattr(view, "login_required", True) or request.resolver_match.view_name in _BEFORE_SECOND_FACTOR:
            return None
        if not lacks_second_factor(request.user):
            return None
        messages.info(request, _("Richten Sie zuerst die Zwei-Faktor-Authentifizierung ein."))
        return redirect("mfa_activate_totp")
