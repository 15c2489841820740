"""Celery's entry points."""

import logging

from celery import signals
from django.utils import timezone

from rd2portal.celery import app
from rd2portal.exchange.wake import embedded_worker_runs
from rd2portal.operations import clocks, heartbeat, restores, startup, storage

log = logging.getLogger(__name__)


@app.task(name="operations.heartbeat")
def beat(*, queue: str, **_newer: object) -> None:
    if fault := storage.fault():  # A worker that can store nothing does no work.
        log.error("%s", fault)
        return
    now = timezone.now()
    heartbeat.beat(queue, now)
    clocks.check(now)
    restores.notice(now)


@signals.task_failure.connect
def _note_failure(*, exception: BaseException, **_signal: object) -> None:
    storage.note_failure(exception)


@signals.worker_init.connect
@signals.beat_init.connect
def _verify(**_signal: object) -> None:
    if not embedded_worker_runs.is_set():  # `serve` has made its own checks.
        startup.verify()
