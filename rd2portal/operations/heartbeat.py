"""Proof that the scheduler runs and that each queue has a worker. Without them no file is even collected."""

from datetime import datetime, timedelta

from django.conf import settings
from django.core.cache import cache

SILENT_AFTER = timedelta(minutes=2)


def beat(queue: str, now: datetime) -> None:
    cache.set(f"heartbeat-{queue}", now, timeout=None)


def silent(now: datetime) -> dict[str, datetime]:
    """The queues that stand still, with their last beat. It lies ahead where the clock has been set back since."""
    return {queue: last for queue, last in last_beats().items() if last and abs(now - last) > SILENT_AFTER}


def last_beats() -> dict[str, datetime | None]:
    stored = cache.get_many([f"heartbeat-{queue}" for queue in settings.CELERY_TASK_QUEUES])
    return {queue: stored.get(f"heartbeat-{queue}") for queue in settings.CELERY_TASK_QUEUES}
