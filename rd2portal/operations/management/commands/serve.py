import signal
from argparse import ArgumentParser
from typing import Any

import waitress
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError
from django.core.wsgi import get_wsgi_application
from django.db import connection

from rd2portal.formats.parsing import MAX_BYTES
from rd2portal.operations import services
from rd2portal.operations.embedded import worker_and_scheduler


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
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with worker_and_scheduler():
            self.stdout.write(f"rd2portal is running at http://{host}:{port}/ (stop it with Ctrl-C)")
            self.stdout.flush()
            server.run()
