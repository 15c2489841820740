"""Of django-allauth's pages only those that the portal uses: nobody signs up, and nothing goes by e-mail."""

from allauth.account import views as account
from allauth.socialaccount import views as social
from django.urls import include, path

from rd2portal.web.accounts import oidc, tokens

_own = [
    path("tokens/", tokens.own_tokens, name="tokens"),
    path("tokens/<int:pk>/revoke/", tokens.RevokeToken.as_view(), name="revoke-token"),
]

urlpatterns = [
    path("login/", account.login, name="account_login"),
    path("logout/", account.logout, name="account_logout"),
    path("inactive/", account.account_inactive, name="account_inactive"),
    path("confirm/", account.reauthenticate, name="account_reauthenticate"),
    path("password/", account.password_change, name="account_change_password"),
    # A user without a password is sent here. Setting one would get around the provider.
    path("password/none/", oidc.no_password, name="account_set_password"),
    path("2fa/", include("allauth.mfa.urls")),
    path("oidc/", social.connections, name="socialaccount_connections"),
    path("oidc/cancelled/", social.login_cancelled, name="socialaccount_login_cancelled"),
    path("oidc/<slug:provider_id>/login/", oidc.leave, name="openid_connect_login"),
    path("oidc/<slug:provider_id>/login/callback/", oidc.come_back, name="openid_connect_callback"),
    path("", include((_own, "accounts"))),
]
