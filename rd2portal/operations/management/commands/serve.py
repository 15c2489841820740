import signal
from argparse import ArgumentParser
from typing import Any

import waitress
from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.utils import timezone

from rd2portal.formats.files.parsing import MAX_BYTES
from rd2portal.operations import services
from rd2portal.operations.embedded import worker_and_scheduler
from rd2portal.web.firstrun import links
from rd2portal.web.mailing import watchdog

_OWN_MACHINE = "http://127.0.0.1:8000"  # RD2_BASE_URL when it is not set.


class Command(BaseCommand):
    help = "Run web server, worker and scheduler in one process."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default 127.0.0.1)")
        parser.add_argument("--port", type=int, default=8000, help="the port to listen on (default 8000)")
        parser.add_argument("--demo", action="store_true", help="fill an empty installation with an invented market")

    def handle(self, *, host: str, port: int, demo: bool, **options: Any) -> None:
        try:
            server = waitress.create_server(
                get_wsgi_application(),
                host=host,
                port=port,
                threads=8,
                max_request_body_size=2 * MAX_BYTES,
                clear_untrusted_proxy_headers=False,  # Django's settings decide which of them count.
            )
        except OSError as error:
            raise CommandError(f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --port.") from error
        if connection.vendor == "sqlite":
            call_command("migrate", verbosity=0)
        elif fault := services.database_fault() or services.schema_fault():
            raise CommandError(fault)
        if demo:
            call_command("demo")
        link = links.issue(_address(host, port), timezone.now())
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with worker_and_scheduler():
            watchdog.start()
            self.stdout.write(f"rd2portal is running at http://{host}:{port}/ (stop it with Ctrl-C)")
            if link:
                self.stdout.write(
                    f"There is no user yet. This link sets the portal up; it works once, for 24 hours:\n  {link}"
                )
            self.stdout.flush()
            server.run()


def _address(host: str, port: int) -> str:
    """Under which a browser reaches this server, and which it answers to."""
    if settings.BASE_URL != _OWN_MACHINE:
        return settings.BASE_URL
    name = f"[{host.strip('[]')}]" if ":" in host else host
    return f"http://{name if name in settings.ALLOWED_HOSTS else '127.0.0.1'}:{port}"
