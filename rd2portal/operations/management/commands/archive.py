from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db.models import Count, Exists, OuterRef, Sum
from django.utils import timezone

from rd2portal.exchange import retention
from rd2portal.exchange.locks import alone
from rd2portal.exchange.models import Archive, Document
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
                elif options["verify"]:
                    self._verify(_archives_in(paths))
                else:
                    self._bring_back(_archives_in(paths), set(document))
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

    def _verify(self, files: list[Path]) -> None:
        """All of them, however many are damaged."""
        whole, faults = [], []
        for file in files:
            try:
                record, count = retention.verify(file)
            except retention.ArchiveFault as fault:
                faults.append(str(fault))
            else:
                whole.append(record.pk)
                self.stdout.write(f"{file}: all {count} files are as the ledger knows them.")
        in_use = Archive.objects.filter(Exists(Document.objects.filter(archive=OuterRef("pk"))))
        for record in in_use.exclude(pk__in=whole).order_by("pk"):
            self.stdout.write(f"Not verified, though the ledger relies on it: {record.path}")
        if faults:
            raise CommandError("\n".join(faults))

    def _bring_back(self, files: list[Path], only: set[int]) -> None:
        wanted = {file: only & retention.numbers_in(file) for file in files}
        if missing := only.difference(*wanted.values()):
            raise CommandError(f"No archive here holds document {min(missing)}.")
        for file, numbers in wanted.items():
            if numbers or not only:
                count = retention.bring_back(file, only=numbers, now=timezone.now())
                self.stdout.write(f"{file}: {count} documents are back.")


def _archives_in(paths: list[Path]) -> list[Path]:
    files = []
    for path in paths:
        files += sorted(path.glob("*.zip")) if path.is_dir() else [path]
    if not files:
        raise CommandError(f"There is no archive in {paths[0]}.")
    return files
