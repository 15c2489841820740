"""Django system checks that name a wrong setting. They need no service to be running."""

import difflib
import os
from pathlib import Path

from django.conf import settings
from django.core import checks
from django.db import connection

from rd2portal.settings.environment import env


def _writable(folder: Path) -> bool:
    """The folder itself, or else the nearest one above it, in which it would be made."""
    existing = next(place for place in (folder, *folder.parents) if place.exists())
    return existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)


def check_settings(**_arguments: object) -> list[checks.CheckMessage]:
    demands = (
        (
            settings.CELERY_BROKER_URL.startswith(("memory://", "redis://", "rediss://", "redis+socket://")),
            "RD2_BROKER_URL must name Redis (redis://…), or be empty for the embedded worker.",
        ),
        (
            _writable(settings.FOLDER_CHANNEL_DIR),
            f"The folder channel cannot write to {settings.FOLDER_CHANNEL_DIR}; see RD2_FOLDER_CHANNEL_DIR.",
        ),
        (
            not settings.SECURE_SSL_REDIRECT or settings.TRUSTED_PROXY_COUNT > 0,
            "With an https RD2_BASE_URL, set RD2_TRUSTED_PROXY_COUNT, or every page will redirect to itself.",
        ),
        (settings.ACK_DEADLINE_SECONDS > 0, "RD2_ACK_DEADLINE_SECONDS must be above zero."),
        (settings.SWEEP_SECONDS >= 0, "RD2_SWEEP_SECONDS must not be negative."),
    )
    errors = [checks.Error(text, id=f"operations.E{n:03}") for n, (met, text) in enumerate(demands, 1) if not met]
    return [*errors, *map(_without_effect, env.unread())]


def _without_effect(name: str) -> checks.Warning:
    similar = difflib.get_close_matches(name, env.read, n=1, cutoff=0.8)
    hint = f"Did you mean {similar[0]}?" if similar else None
    return checks.Warning(f"{name} is set but has no effect.", hint=hint, id="operations.W001")


def check_production(**_arguments: object) -> list[checks.CheckMessage]:
    advice = (
        (connection.vendor == "postgresql", "Set RD2_DATABASE_URL: the embedded database serves one machine only."),
        (not settings.EMBEDDED_BROKER, "Set RD2_BROKER_URL: without it only `serve` and `process` do any work."),
        (
            env.str("RD2_SECRET_KEY", ""),
            "Set RD2_SECRET_KEY: otherwise each machine makes its own, and none can read the others' secrets.",
        ),
        (settings.SWEEP_SECONDS, "RD2_SWEEP_SECONDS is 0, so nothing finds the work of a lost message."),
    )
    return [checks.Warning(text, id=f"operations.W{n:03}") for n, (met, text) in enumerate(advice, 2) if not met]
