from argparse import ArgumentParser
from pathlib import Path
from typing import Any

import psycopg
from django.apps import apps
from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError
from django.core.management.color import no_style
from django.db import Error, connection, connections, models, transaction

from rd2portal.exchange.models import Document
from rd2portal.market.models import Partner
from rd2portal.operations import restores, services

_SOURCE = "embedded"


class Command(BaseCommand):
    help = "Copy the embedded database into the empty PostgreSQL database in RD2_DATABASE_URL. Stop `serve` first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        default = settings.DATA_DIR / "rd2.sqlite3"
        parser.add_argument("file", type=Path, nargs="?", default=default, help="default: the data folder's database")

    def handle(self, *, file: Path, **options: Any) -> None:
        if connection.vendor != "postgresql":
            raise CommandError("Set RD2_DATABASE_URL to the PostgreSQL database that is to take the data.")
        if not file.is_file():
            raise CommandError(f"There is no database at {file}.")
        source = {"ENGINE": "django.db.backends.sqlite3", "NAME": file, "OPTIONS": {"transaction_mode": "IMMEDIATE"}}
        connections.settings[_SOURCE] = connections.configure_settings({"default": source})["default"]
        try:
            if services.schema_fault(_SOURCE):
                raise CommandError(f"{file} is older than this release: run `migrate` without RD2_DATABASE_URL first.")
            call_command("migrate", verbosity=0)
            with transaction.atomic(_SOURCE), transaction.atomic():  # Nobody writes to the source meanwhile.
                rows = _copy_all()
        except (Error, psycopg.Error) as error:
            raise CommandError(f"Nothing was copied from {file}: {error}") from error
        self.stdout.write(f"Copied {rows} rows. {file} is unchanged; do not run an installation on it again.")


def _copy_all() -> int:
    if any(model._base_manager.exists() for model in (Partner, User, Document)):
        raise CommandError("The PostgreSQL database already holds an installation, so nothing was copied.")
    tables = [model for model in apps.get_models(include_auto_created=True) if not model._meta.proxy]
    with connection.cursor() as cursor:
        # `migrate` has made content types and permissions, under other keys than the source's.
        for statement in connection.ops.sql_flush(no_style(), [model._meta.db_table for model in tables]):
            cursor.execute(statement)
        rows = sum(_copy(model, cursor) for model in tables)
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)
        with connections[_SOURCE].cursor() as source:
            if source.execute("SELECT place FROM exchange_home").fetchone() == ("backup",):
                cursor.execute(restores.MARK_AS_BACKUP)
        cursor.execute("ANALYZE")
    return rows


def _copy(model: type[models.Model], cursor: Any) -> int:
    fields = [field for field in model._meta.local_concrete_fields if not field.generated]
    quote = connection.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    rows = model._base_manager.using(_SOURCE).order_by().values_list(*(field.attname for field in fields))
    with cursor.copy(f"COPY {quote(model._meta.db_table)} ({columns}) FROM STDIN") as copy:
        for row in rows.iterator(chunk_size=100):
            copy.write_row(
                [field.get_db_prep_save(value, connection) for field, value in zip(fields, row, strict=True)]
            )
    return int(cursor.rowcount)
