"""Apps, templates, languages and mail."""

from pathlib import Path
from typing import Any

import django_stubs_ext
from django.utils.translation import gettext_lazy

from rd2portal.settings.environment import DATA_DIR, PACKAGE_DIR, TEMPLATE_DIR, env

django_stubs_ext.monkeypatch()  # Lets annotations such as ModelAdmin[Partner] run.

DEBUG = False
ROOT_URLCONF = "rd2portal.urls"
WSGI_APPLICATION = "rd2portal.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

FOLDER_CHANNEL_DIR = Path(env.str("RD2_FOLDER_CHANNEL_DIR", "") or DATA_DIR)
SCHEMA_DIR = env.str("RD2_SCHEMA_DIR", "")
ACK_DEADLINE_SECONDS = env.int("RD2_ACK_DEADLINE_SECONDS", 180)
PLANNING_DUE_DAYS = env.int("RD2_PLANNING_DUE_DAYS", 2)
PLANNING_DUE_TIME = env.time_of_day("RD2_PLANNING_DUE_TIME", "14:30")
PLANNING_MARGIN_SECONDS = env.int("RD2_PLANNING_MARGIN_SECONDS", 120)
BAHNSTROM = {
    name: env.str(name, "")
    for name in (
        "RD2_BAHNSTROM_NAMESPACE",
        "RD2_BAHNSTROM_HEADING_NAMESPACE",
        "RD2_BAHNSTROM_EBSD_NAMESPACE",
        "RD2_BAHNSTROM_XSD",
    )
}
WEB_BIND = env.str("RD2_WEB_BIND", "127.0.0.1:8000")
WEB_WORKERS = env.int("RD2_WEB_WORKERS", 2)

INSTALLED_APPS = [
    "rd2portal.market",
    "rd2portal.exchange",
    "rd2portal.exchange.channels",
    "rd2portal.exchange.drafts",
    "rd2portal.web",
    "rd2portal.web.sheets",
    "rd2portal.web.downloads",
    "rd2portal.operations",
    "acknowledgements",
    "acknowledgements.bahnstrom",
    "stammdaten",
    "stammdaten.mastr",
    "activation",
    "activation.planning",
    "activation.cascade",
    "activation.desk",
    "activation.desk.watch",
    "rd2portal.demo",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "rd2portal.web.accounts.apps.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rd2portal.web.accounts",  # After the apps whose admin pages it replaces.
    "rd2portal.web.api",
    "rd2portal.web.firstrun",
    "rd2portal.web.webhooks",
]

MIDDLEWARE = [
    "rd2portal.operations.probes.middleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "rd2portal.web.accounts.middleware.protective_headers",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "rd2portal.web.accounts.middleware.SecondFactorMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "rd2portal.web.middleware.ActorMiddleware",
]


TEMPLATES: list[dict[str, Any]] = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [TEMPLATE_DIR],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

FILTERS_EMPTY_CHOICE_LABEL = gettext_lazy("alle")
FORM_RENDERER = "rd2portal.web.forms.Renderer"
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000  # The form of an SR has about 50 fields for each TR.

STATIC_URL = "static/"
WHITENOISE_USE_FINDERS = True  # Served straight from the packages, so there is no collectstatic step.

LANGUAGE_CODE = "de"
LANGUAGES = [("de", "Deutsch"), ("en", "English")]
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
TIME_ZONE = "Europe/Berlin"

globals().update(env.email_url_config(env.str("RD2_EMAIL_URL", "smtp://localhost:25")))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("RD2_EMAIL_FROM", "rd2portal@localhost")
