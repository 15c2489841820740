from typing import Any

from django.core.management.base import BaseCommand
from django.utils import timezone

from rd2portal.web.mailing import alerts


class Command(BaseCommand):
    help = "Send the e-mail notices that are owed. It needs neither worker nor broker."

    def handle(self, **options: Any) -> None:
        alerts.send(timezone.now())
