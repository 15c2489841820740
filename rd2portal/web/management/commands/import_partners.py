from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import transaction
from django.utils import timezone, translation

from rd2portal.market.access import COMMAND_LINE
from rd2portal.web.sheets import mapping, partners
from rd2portal.web.sheets.outcome import Outcome
from rd2portal.web.sheets.reading.limits import MAX_BYTES
from rd2portal.web.sheets.reading.reader import read_table


class Command(BaseCommand):
    help = (
        "Register or update partners from a CSV, XLSX or ODS table with the columns mp_id, scheme, role, name, hosted."
    )
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    @translation.override("en")
    def handle(self, *, file: Path, **options: Any) -> str:
        try:
            with file.open("rb") as opened:
                table = read_table(opened.read(MAX_BYTES + 1), partners.COLUMNS, mapping.ignoring(partners.IGNORED))
        except OSError as error:
            raise CommandError(f"Cannot read {file}: {error.strerror}.") from error
        for warning in table.warnings.kept:
            self.stderr.write(str(warning), self.style.WARNING)
        outcome = Outcome(table)
        with transaction.atomic():
            if not table.errors.count:
                outcome.apply(partners.plan(table, COMMAND_LINE, timezone.now()))
            if table.errors.count:
                heading = f"Nothing was imported from {file}. Errors: {table.errors.count}."
                raise CommandError("\n".join([heading, *map(str, table.errors.kept)]))
        return "{new} new, {changed} changed, {unchanged} unchanged.".format_map(outcome.counts)
