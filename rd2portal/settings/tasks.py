"""Celery. The broker only wakes workers; what is to be done stands in the database."""

from typing import Any

from rd2portal.settings.environment import env

CELERY_BROKER_URL = env.str("RD2_BROKER_URL", "") or "memory://localhost"
EMBEDDED_BROKER = CELERY_BROKER_URL.startswith("memory://")
# With `ack_emulation`, a worker that holds a message when Redis crashes fails to put it back, and ends (Celery 5.7).
# The sweep makes up for a lost message anyway.
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = (
    {"polling_interval": 0.02}
    if EMBEDDED_BROKER
    else {"socket_timeout": 5, "socket_connect_timeout": 1, "max_retries": 0, "ack_emulation": False}
)
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TIMEZONE = "UTC"  # Otherwise Celery takes Django's, in which an hour comes twice.
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False

# urgent: activations and ACKs; bulk: master and planning data; retry: partners and mailboxes that are failing.
CELERY_TASK_QUEUES = {name: {"exchange": name, "routing_key": name} for name in ("urgent", "bulk", "retry")}
CELERY_TASK_DEFAULT_QUEUE = "urgent"

SWEEP_SECONDS = env.float("RD2_SWEEP_SECONDS", 2)
_PERIODIC = [
    ("exchange.poll", 1, "urgent"),
    ("exchange.sweep", SWEEP_SECONDS, "urgent"),
    ("sheets.sweep", 5 * SWEEP_SECONDS, "bulk"),
    ("downloads.sweep", 2 * SWEEP_SECONDS, "bulk"),
    ("acknowledgements.chase", 2, "urgent"),
    ("webhooks.poll", 2, "urgent"),
    ("acknowledgements.notify", 15, "retry"),
]
CELERY_BEAT_SCHEDULER = "rd2portal.operations.scheduler:SteadyScheduler"
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": seconds, "options": {"queue": queue}}
    for task, seconds, queue in _PERIODIC
    if seconds
}
CELERY_BEAT_SCHEDULE |= {
    f"heartbeat {queue}": {
        "task": "operations.heartbeat",
        "schedule": 15,
        "kwargs": {"queue": queue},
        "options": {"queue": queue},
    }
    for queue in CELERY_TASK_QUEUES
}
