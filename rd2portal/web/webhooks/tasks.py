"""Celery's entry points. Each may run twice or not at all, and ignores arguments from a newer release."""

from django.utils import timezone

from rd2portal.celery import app
from rd2portal.web.webhooks import delivery


@app.task(name="webhooks.poll")
def poll(**_newer: object) -> None:
    delivery.poll(timezone.now())


@app.task(name="webhooks.deliver")
def deliver(*, webhook: str, **_newer: object) -> None:
    delivery.deliver(int(webhook))
