"""Celery's entry point."""

from django.utils import timezone

from rd2portal.celery import app
from rd2portal.web.mailing import alerts


@app.task(name="cascade.alert")
def alert(**_newer: object) -> None:
    """Mail at once what the periodic task would mail within seconds, or after a failing partner's timeout."""
    alerts.send(timezone.now())
