from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from rd2portal.web.firstrun import links


class Command(BaseCommand):
    help = "Print a one-time link that creates the first user and leads through the set-up."

    def handle(self, **options: Any) -> str:
        link = links.issue(settings.BASE_URL, timezone.now())
        if link is None:
            raise CommandError("There is a user already. Use `createsuperuser` for a further administrator.")
        return link
