"""Celery's entry points. Each may run twice or not at all."""

from django.utils import timezone

from rd2portal.celery import app
from rd2portal.web.sheets import work


@app.task(name="sheets.run")
def run(*, import_id: str, **_newer: object) -> None:
    work.run(int(import_id))


@app.task(name="sheets.sweep")
def sweep(**_newer: object) -> None:
    work.sweep(timezone.now())
