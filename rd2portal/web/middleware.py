"""What every page may assume of its request."""

from collections.abc import Callable
from urllib.parse import urlencode, urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import resolve_url
from django.utils.functional import SimpleLazyObject
from django_htmx.middleware import HtmxDetails

from rd2portal.market.access import Actor
from rd2portal.market.models import Partner


class PortalRequest(HttpRequest):
    """For annotations."""

    actor: Actor
    market_roles: dict[int, str]  # Of the partners that the actor acts for.
    htmx: HtmxDetails


def _roles_of(actor: Actor) -> dict[int, str]:
    return dict(Partner.objects.acting(actor).values_list("pk", "role"))


class ActorMiddleware:
    """Gives the request its actor, and sends the whole window to the login page when a fragment's session has ended."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: PortalRequest) -> HttpResponseBase:
        request.actor = SimpleLazyObject(lambda: Actor.for_user(request.user))  # type: ignore[assignment]
        request.market_roles = SimpleLazyObject(lambda: _roles_of(request.actor))  # type: ignore[assignment]
        response = self.get_response(request)
        if request.htmx and response.status_code == 302:
            login = resolve_url(settings.LOGIN_URL)
            if urlsplit(response["Location"]).path == login:
                back = urlencode({"next": request.htmx.current_url_abs_path or "/"})
                return HttpResponse(headers={"HX-Redirect": f"{login}?{back}"})
        if request.htmx:
            response["Cache-Control"] = "no-store"  # Or the back button would show a fragment as the page.
        return response
