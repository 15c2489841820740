"""Waking a worker. It only saves time: the sweep finds whatever a lost message leaves behind."""

import logging
import threading
import time
from functools import partial

from django.conf import settings
from django.db import transaction

from rd2portal.celery import app

log = logging.getLogger(__name__)

# Set by `serve`. Without it nobody listens to the in-memory broker.
embedded_worker_runs = threading.Event()

_PAUSE_SECONDS = 2
_paused_until = 0.0


def wake(task: str, *, queue: str, **arguments: str) -> None:
    """Start a task once the present transaction has committed. Never fails."""
    if embedded_worker_runs.is_set() or not settings.EMBEDDED_BROKER:
        transaction.on_commit(partial(_publish, task, queue, arguments))


def _publish(task: str, queue: str, arguments: dict[str, str]) -> None:
    global _paused_until
    if time.monotonic() < _paused_until:
        return
    try:
        app.send_task(task, kwargs=arguments, queue=queue, ignore_result=True)
    except Exception as error:  # Each transport has errors of its own, and none may reach the caller.
        _paused_until = time.monotonic() + _PAUSE_SECONDS  # So that a dead broker slows no batch or page down.
        log.warning("The broker cannot be reached (%s); the sweep will catch up.", error)
