from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db.models import Count, Sum
from django.utils import timezone

from rd2portal.exchange import retention
from rd2portal.exchange.locks import alone
from rd2portal.formats.days import german_day
from rd2portal.operations import services


class Command(BaseCommand):
    help = "Move the bytes of old documents into ZIP files, check such files, or bring their content back."

    def add_arguments(self, parser: ArgumentParser) -> None:
        job = parser.add_mutually_exclusive_group(required=True)
        job.add_argument("--before", type=date.fromisoformat, metavar="YYYY-MM-DD", help="archive what is older")
        job.add_argument("--verify", action="store_true", help="check archives against the ledger")
        job.add_argument("--bring-back", action="store_true", help="put archives' content into the database again")
        parser.add_argument("paths", type=Path, nargs="+", metavar="PATH", help="a folder, or archives to read")
        parser.add_argument("--dry-run", action="store_true", help="with --before: only count")
        parser.add_argument(
            "--document", type=int, action="append", default=[], metavar="NUMBER", help="with --bring-back: only this"
        )

    def handle(self, *, paths: list[Path], before: date | None, document: list[int], **options: Any) -> None:
        if fault := services.database_fault() or services.schema_fault():
            raise CommandError(fault)
        if (options["dry_run"] and not before) or (document and not options["bring_back"]):
            raise CommandError("--dry-run goes with --before, and --document with --bring-back.")
        try:
            with alone("archive") as held:
                if not held:
                    raise CommandError("Another `archive` is at work.")
                if before:
                    self._archive(paths, before, options["dry_run"])
                else:
                    self._read(paths, document, options["verify"])
        except retention.ArchiveFault as error:
            raise CommandError(str(error)) from error

    def _archive(self, paths: list[Path], before: date, dry_run: bool) -> None:
        now = timezone.now()
        if len(paths) > 1:
            raise CommandError("Name one folder for the archives.")
        if before > german_day(now):
            raise CommandError(f"{before} lies in the future.")
        if dry_run:
            found = retention.archivable(before).aggregate(count=Count("pk"), size=Sum("size", default=0))
            self.stdout.write(f"{found['count']} documents of {found['size']} bytes would be archived.")
            return
        total = 0
        for record in retention.archive(paths[0], before=before, now=now):
            count = record.documents.count()
            total += count
            self.stdout.write(f"{record.path}: {count} documents, SHA-256 {record.sha256}")
        self.stdout.write(f"{total} documents were archived.")

    def _read(self, paths: list[Path], only: list[int], verify: bool) -> None:
        files = [file for path in paths for file in (sorted(path.glob("*.zip")) if path.is_dir() else [path])]
        if not files:
            raise CommandError(f"There is no archive in {paths[0]}.")
        for file in files:
            if verify:
                self.stdout.write(f"{file}: all {retention.verify(file)[1]} files are as the ledger knows them.")
            else:
                count = retention.bring_back(file, only=only, now=timezone.now())
                self.stdout.write(f"{file}: {count} documents are back.")
