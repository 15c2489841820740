"""Users in the admin. These pages replace the libraries' own, which keep no audit log and show secrets."""

from typing import Any

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount, SocialApp, SocialToken
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.db import transaction
from django.http import HttpRequest, HttpResponse

from rd2portal.market.admin_base import AuditedAdmin, log_saved, stored_state
from rd2portal.market.models import Membership

admin.site.unregister([User, Group, EmailAddress, Authenticator, SocialAccount, SocialApp, SocialToken])


class MembershipInline(admin.TabularInline[Membership, User]):
    model = Membership
    autocomplete_fields = ["partner"]
    extra = 1


@admin.register(User)
class UserAdmin(AuditedAdmin[User], auth_admin.UserAdmin[User]):
    inlines = [MembershipInline]

    @transaction.atomic
    def user_change_password(self, request: HttpRequest, id: str, form_url: str = "") -> HttpResponse:
        user = self.get_object(request, id)
        before = stored_state(user) if user else None
        response = super().user_change_password(request, id, form_url)
        if user:
            log_saved(request, user, before)
        return response


@admin.register(Group)
class GroupAdmin(AuditedAdmin[Group], auth_admin.GroupAdmin):
    pass


@admin.register(SocialAccount)
class SocialAccountAdmin(AuditedAdmin[Any]):
    list_display = ["user", "provider", "uid"]
    exclude = ["extra_data"]
    autocomplete_fields = list_select_related = ["user"]
    search_fields = ["user__username", "uid"]


@admin.register(Authenticator)
class AuthenticatorAdmin(AuditedAdmin[Any]):
    """Deleting a second factor lets its user set up another."""

    list_display = ["user", "type", "created_at", "last_used_at"]
    exclude = ["data"]
    list_filter = ["type"]
    list_select_related = ["user"]
    search_fields = ["user__username"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
