"""The web server sends the e-mail notices too, since a worker cannot report that the workers are silent."""

import logging
import threading

from django.db import connections
from django.utils import timezone

from rd2portal.web.mailing import alerts

log = logging.getLogger(__name__)

EVERY_SECONDS = 60


def start(every: float = EVERY_SECONDS) -> threading.Event:
    """Runs until the process ends, or the event that it gives is set."""
    stop = threading.Event()
    threading.Thread(target=_watch, args=(stop, every), name="watchdog", daemon=True).start()
    return stop


def _watch(stop: threading.Event, every: float) -> None:
    while not stop.wait(every):
        try:
            alerts.send(timezone.now())
        except Exception:  # The database may be back the next time.
            log.exception("The notices could not be sent.")
        finally:
            connections.close_all()
