import csv
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand
from django.db import transaction

from rd2portal.market.models import Partner


class Command(BaseCommand):
    help = "Register or update partners from a table with the columns mp_id, scheme, role, name, hosted."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    @transaction.atomic
    def handle(self, *, file: Path, **options: Any) -> None:
        for row in csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines()):
            Partner.objects.update_or_create(mp_id=row["mp_id"], defaults=row | {"hosted": row["hosted"] == "yes"})
