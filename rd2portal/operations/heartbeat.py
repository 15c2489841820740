"""Proof that the scheduler runs and that each queue has a worker. Without them no file is even collected."""

from datetime import datetime, timedelta

from django.conf import settings
from django.core.cache import cache

SILENT_AFTER = timedelta(minutes=2)


def beat(queue: str, now: datetime) -> None:
    cache.set(f"heartbeat-{queue}", now, timeout=None)


def last_beats() -> dict[str, datetime | None]:
    stored = cache.get_many([f"heartbeat-{queue}" for queue in settings.CELERY_TASK_QUEUES])
    return {queue: stored.get(f"heartbeat-{queue}") for queue in settings.CELERY_TASK_QUEUES}
