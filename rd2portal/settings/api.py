"""The REST API and its OpenAPI schema."""

from rd2portal.settings.environment import env
from rd2portal.settings.security import CACHES, TRUSTED_PROXY_COUNT
from rd2portal.settings.tasks import CELERY_BROKER_URL

API_REQUESTS_PER_MINUTE = env.int("RD2_API_REQUESTS_PER_MINUTE", 1200)
API_MAX_JSON_BYTES = env.int("RD2_API_MAX_JSON_BYTES", 2_000_000)

# Requests are counted outside the database, so that reading never waits for a writer.
CACHES["process"] = {"BACKEND": "django.core.cache.backends.locmem.LocMemCache", "OPTIONS": {"MAX_ENTRIES": 10_000}}
CACHES["throttle"] = CACHES["process"]
if CELERY_BROKER_URL.startswith(("redis://", "rediss://")):
    CACHES["throttle"] = {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": CELERY_BROKER_URL,
        "KEY_PREFIX": "rd2portal",
        "OPTIONS": {"socket_timeout": 0.5, "socket_connect_timeout": 0.5},
    }

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "rd2portal.web.api.callers.TokenAuthentication",
        "rd2portal.web.api.callers.BrowserAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rd2portal.web.api.callers.CallerPermission"],
    "DEFAULT_THROTTLE_CLASSES": ["rd2portal.web.api.limits.CallerThrottle"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "rd2portal.web.api.limits.JsonWhateverIsAccepted",
    "DEFAULT_SCHEMA_CLASS": "rd2portal.web.api.openapi.Schema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "rd2portal.web.api.errors.answer",
    "NUM_PROXIES": TRUSTED_PROXY_COUNT,
    "URL_FORMAT_OVERRIDE": None,
    "UNICODE_JSON": False,
}

SPECTACULAR_SETTINGS = {
    "TITLE": "rd2portal",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "DESCRIPTION": (
        "Master data, activations and the document ledger of Redispatch 2.0. "
        "Decimals are strings, times are ISO 8601, and every error has the shape `Error`."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],  # Keeps each list of codes at its field, rather than under an invented name.
}
