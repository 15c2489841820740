"""Celery's entry points."""

from django.utils import timezone

from acknowledgements import deadlines, notices
from rd2portal.celery import app


@app.task(name="acknowledgements.chase")
def chase(**_newer: object) -> None:
    deadlines.chase(timezone.now())


@app.task(name="acknowledgements.notify")
def notify(**_newer: object) -> None:
    notices.send_notices(timezone.now())
