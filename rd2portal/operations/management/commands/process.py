from typing import Any

from django.core.management.base import BaseCommand
from django.utils import timezone

from rd2portal.exchange.work import work_until_idle
from rd2portal.operations import restores


class Command(BaseCommand):
    help = "Take in what waits and work until nothing is due."
    requires_system_checks: list[str] = []  # They would load every page, on each of a cron job's runs.

    def handle(self, **options: Any) -> None:
        restores.notice(timezone.now())
        work_until_idle()
        restores.remember()
