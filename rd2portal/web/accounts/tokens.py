"""The page on which a user makes and revokes API tokens."""

from datetime import timedelta
from typing import Any

from allauth.account.decorators import reauthentication_required
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views import View
from django.views.decorators.http import require_http_methods

from rd2portal.market.access import Actor
from rd2portal.web.api import tokens
from rd2portal.web.api.models import Token


class TokenForm(forms.Form):
    name = forms.CharField(label=_("Verwendungszweck"), max_length=100)
    days = forms.IntegerField(label=_("Gültigkeit in Tagen"), min_value=1, max_value=730, initial=90)
    read_only = forms.BooleanField(label=_("nur lesen"), required=False, initial=True)


def _own(request: HttpRequest) -> Any:
    return Token.objects.filter(user=request.user.pk)


@require_http_methods(["GET", "POST"])
@reauthentication_required
def own_tokens(request: HttpRequest) -> HttpResponse:
    form = TokenForm(request.POST if request.method == "POST" else None)
    secret = ""
    if form.is_valid():
        actor, now, values = Actor.for_user(request.user), timezone.now(), form.cleaned_data
        expires_at = now + timedelta(days=values["days"])
        token = Token(user=actor.user, name=values["name"], read_only=values["read_only"], expires_at=expires_at)
        secret = tokens.issue(token, actor=actor, now=now)
        form = TokenForm()
    context = {"form": form, "secret": secret, "tokens": _own(request).order_by("-pk")[:200]}
    return render(request, "account/tokens.html", context)


class RevokeToken(View):
    model = Token

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        token = get_object_or_404(_own(request), pk=pk)
        tokens.revoke(token, actor=Actor.for_user(request.user), now=timezone.now())
        messages.success(request, _("Das Token ist widerrufen."))
        return redirect("accounts:tokens")
