"""The way back in for the only administrator, after losing phone and recovery codes."""

from typing import Any

from allauth.mfa.models import Authenticator
from django.contrib.auth.models import User
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction
from django.utils import timezone

from rd2portal.market.access import COMMAND_LINE
from rd2portal.web.accounts.events import SECOND_FACTOR_REMOVED


class Command(BaseCommand):
    help = "Remove a user's second factor and recovery codes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    @transaction.atomic
    def handle(self, *args: Any, username: str, **options: Any) -> None:
        if not Authenticator.objects.filter(user__username=username).delete()[0]:
            raise CommandError(f"No user named {username!r} has a second factor.")
        user = User.objects.get(username=username)
        SECOND_FACTOR_REMOVED.record(user, actor=COMMAND_LINE, owner_id=None, now=timezone.now())
        self.stdout.write(f"{username} can sign in with the password alone.")
