"""Secret key, host names, HTTPS, cookies and login."""

from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from rd2portal.settings.environment import env, generated_secret_key

SECRET_KEY = env.str("RD2_SECRET_KEY", "") or generated_secret_key()

BASE_URL = env.str("RD2_BASE_URL", "http://127.0.0.1:8000").rstrip("/")
_base = urlsplit(BASE_URL)
if _base.scheme not in ("http", "https") or not _base.hostname or _base.path:
    raise ImproperlyConfigured(f"RD2_BASE_URL must look like https://portal.example.org, not {BASE_URL!r}.")
_host = f"[{_base.hostname}]" if ":" in _base.hostname else _base.hostname
ALLOWED_HOSTS = [_host, "127.0.0.1", "localhost", "[::1]", *env.list("RD2_EXTRA_HOSTS", default=[])]
CSRF_TRUSTED_ORIGINS = [BASE_URL]

_https = _base.scheme == "https"
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = _https
SECURE_SSL_HOST = _base.netloc
SECURE_HSTS_SECONDS = env.int("RD2_HSTS_SECONDS", 365 * 24 * 3600) if _https else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _https

# How many proxies stand before the web server. Without one, X-Forwarded-* is whatever the caller made up.
TRUSTED_PROXY_COUNT = ALLAUTH_TRUSTED_PROXY_COUNT = env.int("RD2_TRUSTED_PROXY_COUNT", 0)
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if TRUSTED_PROXY_COUNT else None

CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

SESSION_COOKIE_AGE = env.int("RD2_SESSION_HOURS", 12) * 3600

# Failed logins and used TOTP codes are counted in the database, which all machines share and a restart keeps.
CACHES: dict[str, dict[str, Any]] = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "rd2_cache",
        "OPTIONS": {"MAX_ENTRIES": 50_000},
    }
}

LOGIN_URL = LOGOUT_REDIRECT_URL = "account_login"
LOGIN_REDIRECT_URL = "/"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
]

ACCOUNT_ADAPTER = "rd2portal.web.accounts.adapters.AccountAdapter"
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_UNIQUE_EMAIL = False
ACCOUNT_SESSION_REMEMBER = True
ACCOUNT_REAUTHENTICATION_REQUIRED = True
ACCOUNT_RATE_LIMITS = {"login": "60/m/ip", "login_failed": "20/m/ip,5/5m/key"}

REQUIRE_TOTP = env.bool("RD2_REQUIRE_TOTP", False)
MFA_ADAPTER = "rd2portal.web.accounts.adapters.SecondFactorAdapter"
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_ISSUER = f"rd2portal {_base.hostname}"
MFA_TOTP_TOLERANCE = 1

OIDC_CREATE_USERS = env.bool("RD2_OIDC_CREATE_USERS", False)
SOCIALACCOUNT_ADAPTER = "rd2portal.web.accounts.adapters.OidcAdapter"
SOCIALACCOUNT_PROVIDERS: dict[str, Any] = {}
if _issuer := env.str("RD2_OIDC_ISSUER", "").rstrip("/"):
    SOCIALACCOUNT_PROVIDERS["openid_connect"] = {
        "OAUTH_PKCE_ENABLED": True,
        "APPS": [
            {
                "provider_id": "sso",
                "name": env.str("RD2_OIDC_NAME", "Single Sign-on"),
                "client_id": env.str("RD2_OIDC_CLIENT_ID"),
                "secret": env.str("RD2_OIDC_CLIENT_SECRET"),
                "settings": {"server_url": _issuer},
            }
        ],
    }
