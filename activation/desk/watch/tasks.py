"""Celery's entry points. Each may run twice or not at all."""

from django.utils import timezone

from activation.desk.watch import recording
from rd2portal.celery import app

_DAYS_AT_ONCE = 10  # So that years of history, after an upgrade, do not keep a worker from its other tasks.


@app.task(name="register.update")
def update(**_newer: object) -> None:
    recording.update(timezone.now(), most_days=_DAYS_AT_ONCE)
