"""Celery's worker and scheduler as threads of the present process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import beat
from celery.worker import state
from django.conf import settings
from django.utils import timezone

from rd2portal.celery import app
from rd2portal.exchange.wake import embedded_worker_runs
from rd2portal.operations import heartbeat, restores

# A partner's lane occupies one thread at most, so this many partners can hang before anything else has to wait.
_THREADS = 32
_STOP_SECONDS = 10


@contextmanager
def worker_and_scheduler() -> Iterator[None]:
    restores.notice(timezone.now())
    app.conf.update(CELERY_WORKER_PREFETCH_MULTIPLIER=0)  # A limit stalls the in-memory transport.
    app.loader.import_default_modules()
    embedded_worker_runs.set()
    worker = app.WorkController(
        pool_cls="threads",
        concurrency=_THREADS,
        prefetch_multiplier=0,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    scheduler: Any = beat.EmbeddedService(
        app,  # type: ignore[arg-type]
        thread=True,
        max_interval=1,
        scheduler_cls=settings.CELERY_BEAT_SCHEDULER,
    )
    working = threading.Thread(target=worker.start, name="worker", daemon=True)
    for queue in settings.CELERY_TASK_QUEUES:
        heartbeat.beat(queue, timezone.now())
    working.start()
    scheduler.start()
    try:
        yield
    finally:
        embedded_worker_runs.clear()
        scheduler.stop()
        state.should_stop = 0  # type: ignore[assignment]
        working.join(_STOP_SECONDS)
        state.should_stop = None
