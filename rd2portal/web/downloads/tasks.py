"""Celery's entry points. Each may run twice or not at all."""

from django.utils import timezone

from rd2portal.celery import app
from rd2portal.web.downloads import work


@app.task(name="downloads.run")
def run(*, download_id: str, **_newer: object) -> None:
    work.run(int(download_id))


@app.task(name="downloads.sweep")
def sweep(**_newer: object) -> None:
    work.sweep(timezone.now())
