from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import OperationalError, ProgrammingError
from django.utils import timezone

from rd2portal.exchange.work import work_until_idle
from rd2portal.operations import restores, services


class Command(BaseCommand):
    help = "Take in what waits and work until nothing is due."
    requires_system_checks: list[str] = []  # They would load every page, on each of a cron job's runs.

    def handle(self, **options: Any) -> None:
        try:
            restores.notice(timezone.now())
            work_until_idle()
            restores.remember()
        except (OperationalError, ProgrammingError) as error:
            cause = services.database_fault() or services.schema_fault() or f"The database has failed: {error}."
            raise CommandError(f"{cause} What is left will be done by the next run.") from error
