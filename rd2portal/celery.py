"""The Celery application: `celery -A rd2portal worker`."""

import os
import time
from typing import Any

from celery import Celery, Task, signals

# A message that has waited this long is dropped, since the scheduler or the sweep has sent a younger one.
_STALE_SECONDS = 60


class _PerishableTask(Task):
    """Celery's `expires` compares two machines' clocks, so that a worker whose clock is ahead would drop all work."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        sent_at = self.request.get("sent_at")
        if sent_at and (_broker_time() or sent_at) - sent_at > _STALE_SECONDS:
            return None
        return self.run(*args, **kwargs)


os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rd2portal.settings")
app = Celery("rd2portal", task_cls=_PerishableTask)
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()


def _broker_time() -> float | None:
    """By the one clock that sender and worker share; None if it cannot be read."""
    if str(app.conf.broker_url).startswith("memory://"):
        return time.monotonic()
    try:
        pool: Any = app.pool
        with pool.acquire(block=False) as broker:
            return float(broker.default_channel.client.time()[0])
    except Exception:  # Each transport has errors of its own.
        return None


@signals.before_task_publish.connect
def _stamp(*, headers: dict[str, Any], **_signal: object) -> None:
    headers["sent_at"] = _broker_time()


@signals.setup_logging.connect
def _keep_djangos_logging(**_signal: object) -> None:
    """With a receiver here, Celery leaves logging as the settings have made it."""
