"""Proof that the scheduler runs and that each queue has a worker. Without them no file is even collected."""

from datetime import datetime, timedelta

from django.conf import settings
from django.core.cache import cache

SILENT_AFTER = timedelta(minutes=2)
_EXPECTED = "heartbeats-expected"


def beat(queue: str, now: datetime) -> None:
    cache.set(_key(queue), now, timeout=None)


def expect(now: datetime) -> None:
    """From now on each queue is to have a worker. An installation that only runs `process` never expects one."""
    cache.add(_EXPECTED, now, timeout=None)


def silent(now: datetime) -> dict[str, datetime]:
    """The queues that stand still, and since when. That lies ahead where the clock has been set back since."""
    stored = cache.get_many([_EXPECTED, *map(_key, settings.CELERY_TASK_QUEUES)])
    since = {queue: stored.get(_key(queue), stored.get(_EXPECTED)) for queue in settings.CELERY_TASK_QUEUES}
    return {queue: last for queue, last in since.items() if last and abs(now - last) > SILENT_AFTER}


def last_beats() -> dict[str, datetime | None]:
    stored = cache.get_many(map(_key, settings.CELERY_TASK_QUEUES))
    return {queue: stored.get(_key(queue)) for queue in settings.CELERY_TASK_QUEUES}


def _key(queue: str) -> str:
    return f"heartbeat-{queue}"
