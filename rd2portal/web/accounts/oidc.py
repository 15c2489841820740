"""The way to the OpenID Connect provider and back."""

import logging

from allauth.socialaccount.providers.openid_connect import views
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from requests import RequestException

log = logging.getLogger(__name__)


@login_not_required
def leave(request: HttpRequest, provider_id: str) -> HttpResponse:
    """Browsers hold a form's redirects to `form-action`, so the way out is a page that moves on by itself."""
    try:
        response: HttpResponse = views.login(request, provider_id)
    except RequestException as error:
        return _unreachable(request, error)
    if response.status_code != 302:
        return response
    page = render(request, "socialaccount/leaving.html", {"address": response["Location"]})
    page["Refresh"] = f"0; url={response['Location']}"
    return page


@login_not_required
def come_back(request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        return views.callback(request, provider_id)
    except RequestException as error:
        return _unreachable(request, error)


def _unreachable(request: HttpRequest, error: Exception) -> HttpResponse:
    log.error("The OpenID Connect provider cannot be reached: %s", error)
    return render(request, "socialaccount/authentication_error.html", {"unreachable": True}, status=503)


def no_password(request: HttpRequest) -> HttpResponse:
    return render(request, "socialaccount/no_password.html")
