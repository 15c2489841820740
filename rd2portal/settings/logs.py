"""Logging and metrics."""

from typing import Any

from rd2portal.settings.environment import env

METRICS_TOKEN = env.str("RD2_METRICS_TOKEN", "")

_FORMATTER = f"rd2portal.operations.logs.{env.choice('RD2_LOG_FORMAT', 'text', 'json').title()}Formatter"
LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": {"()": _FORMATTER}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "line"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        name: {"level": env.choice("RD2_LOG_LEVEL", "warning", "error", "info", "debug").upper()}
        for name in ("rd2portal", "acknowledgements", "stammdaten", "activation")
    },
}
