"""The embedded database, or PostgreSQL."""

import os
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured

from rd2portal.settings.environment import data_file, env

_SQLITE = {
    "transaction_mode": "IMMEDIATE",
    "timeout": 120,
    "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA cache_size=-16000",
}
# By these we notice a dead server. `operations.services.keep_alive` has the server notice that we are dead.
_POSTGRES = {
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}


def _database(url: str) -> dict[str, Any]:
    if url and not url.startswith(("postgres://", "postgresql://", "sqlite://")):
        raise ImproperlyConfigured("RD2_DATABASE_URL must begin with postgres://, or be empty for the embedded one.")
    database: dict[str, Any] = (
        env.db_url_config(url) if url else {"ENGINE": "django.db.backends.sqlite3", "NAME": data_file("rd2.sqlite3")}
    )
    options = _SQLITE if database["ENGINE"].endswith("sqlite3") else _POSTGRES | _client_certificate()
    return database | {
        "OPTIONS": options | database.get("OPTIONS", {}),
        "CONN_MAX_AGE": 600,
        "CONN_HEALTH_CHECKS": True,
    }


def _client_certificate() -> dict[str, str]:
    """libpq looks for one in the home folder. If it may not even look, it goes on without TLS and says nothing."""
    try:
        (Path.home() / ".postgresql" / "postgresql.crt").stat()
    except PermissionError:
        if "PGSSLCERT" not in os.environ:
            return {"sslcert": "/nonexistent/postgresql.crt"}
    except (OSError, RuntimeError):  # There is no certificate, or no home.
        pass
    return {}


DATABASES = {"default": _database(env.str("RD2_DATABASE_URL", ""))}
DATABASE_WAIT_SECONDS = env.float("RD2_DATABASE_WAIT_SECONDS", 60)
LOW_DISK_MB = env.int("RD2_LOW_DISK_MB", 200)
