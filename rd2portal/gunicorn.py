"""gunicorn's settings: `gunicorn --config python:rd2portal.gunicorn`. Its own flags override them."""

from rd2portal.settings.base import WEB_BIND, WEB_WORKERS
from rd2portal.settings.logs import LOGGING

wsgi_app = "rd2portal.wsgi"
preload_app = True  # The start-up checks run once, and a failure ends the service.
bind = WEB_BIND
workers = WEB_WORKERS
threads = 4
timeout = 120
control_socket_disable = True
logconfig_dict = LOGGING | {"loggers": {"gunicorn.error": {"level": "INFO"}, "gunicorn.access": {"level": "WARNING"}}}


def post_worker_init(_worker: object) -> None:
    """A thread would not survive the fork, so each worker starts its own."""
    from rd2portal.web.mailing import watchdog

    watchdog.start()
