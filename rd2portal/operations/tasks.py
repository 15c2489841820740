"""Celery's entry points."""

from celery import signals
from django.utils import timezone

from rd2portal.celery import app
from rd2portal.exchange.wake import embedded_worker_runs
from rd2portal.operations import heartbeat, startup


@app.task(name="operations.heartbeat")
def beat(*, queue: str, **_newer: object) -> None:
    heartbeat.beat(queue, timezone.now())


@signals.worker_init.connect
@signals.beat_init.connect
def _verify(**_signal: object) -> None:
    if not embedded_worker_runs.is_set():  # `serve` has made its own checks.
        startup.verify()
