import shutil
import sqlite3
from argparse import ArgumentParser
from contextlib import closing
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.db import Error, connection

from rd2portal.operations import restores


class Command(BaseCommand):
    help = "Copy the embedded database and the secret key into a new data folder, also while `serve` runs."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, help="a folder that does not exist yet")

    def handle(self, *, folder: Path, **options: Any) -> None:
        if connection.vendor != "sqlite":
            raise CommandError("This installation uses PostgreSQL: back it up with pg_dump.")
        if "django_migrations" not in connection.introspection.table_names():
            raise CommandError(f"{settings.DATA_DIR} holds no installation; see RD2_DATA_DIR.")
        try:
            folder.mkdir(mode=0o700, parents=True)
            if (key := settings.DATA_DIR / "secret_key").exists():
                shutil.copy2(key, folder)
            with connection.cursor() as cursor:
                cursor.execute("VACUUM INTO %s", [str(folder / "unfinished")])
            with closing(sqlite3.connect(folder / "unfinished", isolation_level=None)) as copy:
                if copy.execute("SELECT 1 FROM sqlite_master WHERE name = 'exchange_home'").fetchall():
                    copy.execute(restores.MARK_AS_BACKUP)
            (folder / "unfinished").rename(folder / "rd2.sqlite3")
        except (OSError, Error, sqlite3.Error) as error:
            raise CommandError(f"Cannot write the backup to {folder}: {error}") from error
        self.stdout.write(f"The backup is in {folder}. To restore it, copy that folder and name it in RD2_DATA_DIR.")
