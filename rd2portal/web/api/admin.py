"""API tokens in the admin."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rd2portal.market.access import Actor
from rd2portal.market.admin_base import BaseAdmin, register_read_only
from rd2portal.web.api import tokens
from rd2portal.web.api.models import FeedCounter, IdempotencyKey, Token


@admin.register(Token)
class TokenAdmin(BaseAdmin[Token]):
    """A token is issued and revoked, but never changed or deleted."""

    list_display = ["name", "prefix", "user", "partner", "read_only", "expires_at", "last_used_at", "revoked_at"]
    list_filter = ["read_only", "expires_at", ("revoked_at", admin.EmptyFieldListFilter)]
    autocomplete_fields = list_select_related = ["user", "partner"]
    search_fields = ["name", "prefix", "user__username", "partner__name"]
    actions = ["revoke"]

    def has_change_permission(self, request: HttpRequest, obj: Token | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Token | None = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj.secret = tokens.issue(obj, actor=Actor.for_user(request.user), now=timezone.now())

    def response_add(self, request: HttpRequest, obj: Token, post_url_continue: str | None = None) -> HttpResponse:
        """A page rather than a message, which would carry the secret through a cookie."""
        context = self.admin_site.each_context(request) | {"title": obj.name, "token": obj}
        return TemplateResponse(request, "api/issued.html", context)

    @admin.action(description=_("Widerrufen"), permissions=["add"])
    def revoke(self, request: HttpRequest, rows: Any) -> None:
        for token in rows:
            tokens.revoke(token, actor=Actor.for_user(request.user), now=timezone.now())


register_read_only(IdempotencyKey, owner_path=None, columns="key caller status created_at", search="key")
register_read_only(FeedCounter, owner_path=None, columns="last")
