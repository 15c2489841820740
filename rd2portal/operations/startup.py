"""What a web server, worker or scheduler makes sure of before it begins."""

import logging
import time

from django.conf import settings
from django.core import checks
from django.db import connections
from django.utils import timezone

from rd2portal.operations import heartbeat, services

log = logging.getLogger(__name__)


def verify() -> None:
    """Ends the process with the cause if it could not work. A broker that is down only delays, so it only warns."""
    from rd2portal.operations import restores  # It needs the models, and this module is imported before them.

    messages = checks.run_checks()
    fault = "\n".join(str(message) for message in messages if message.is_serious())
    if settings.EMBEDDED_BROKER:
        fault = fault or "RD2_BROKER_URL is not set. Without a broker, run `rd2portal serve` instead."
    fault = fault or _await_database() or services.schema_fault()
    if not fault:
        restores.notice(timezone.now())
        heartbeat.expect(timezone.now())
        if services.lacks_tls():
            log.warning("PostgreSQL is reached without TLS. Add sslmode=require, or =disable, to RD2_DATABASE_URL.")
    connections.close_all()  # The caller may fork.
    if fault:
        raise SystemExit(f"rd2portal cannot start. {fault}")
    for warning in filter(None, [*messages, services.broker_fault()]):
        log.warning("%s", warning)


def _await_database() -> str:
    """The fault that is left when the wait is over. A database that is only restarting must not end the process."""
    deadline = time.monotonic() + settings.DATABASE_WAIT_SECONDS
    while (fault := services.database_fault()) and time.monotonic() < deadline:
        log.warning("%s Trying again.", fault)
        connections.close_all()
        time.sleep(2)
    return fault
