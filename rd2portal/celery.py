"""The Celery application: `celery -A rd2portal worker`."""

import os

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rd2portal.settings")
app = Celery("rd2portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()


@signals.setup_logging.connect
def _keep_djangos_logging(**_signal: object) -> None:
    """With a receiver here, Celery leaves logging as the settings have made it."""
