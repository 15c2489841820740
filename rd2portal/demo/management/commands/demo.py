import secrets
from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import BaseCommand
from django.db import transaction
from django.utils import timezone

from rd2portal.demo import cast, storm, story
from rd2portal.market.models import Membership, Partner
from rd2portal.settings.environment import data_file


class Command(BaseCommand):
    help = "Fill an empty installation with an invented market, and print its logins."

    def handle(self, **options: Any) -> None:
        logins = data_file("demo-logins.txt")
        if not (Partner.objects.exists() or User.objects.exists()):
            self.stdout.write("Making the demo market ...")
            with transaction.atomic():
                partners, lines = cast.register(), []
                for name, (what, roles) in cast.USERS.items():
                    password = secrets.token_urlsafe(9)
                    make = User.objects.create_superuser if name == "admin" else User.objects.create_user
                    user = make(name, password=password)
                    for key, role in roles.items():
                        Membership.objects.create(user=user, partner=partners[key], role=role)
                    lines.append(f"  {name:<12} {password}  {what}\n")
                story.play(partners, timezone.now())
                storm.play(partners, timezone.now())
                logins.touch(0o600)
                logins.write_text("".join(lines), "utf-8")
        elif logins.exists():
            with transaction.atomic():
                storm.renew(timezone.now())
        if logins.exists():
            self.stdout.write(f"Demo logins (user, password):\n{logins.read_text('utf-8')}")
        else:
            self.stdout.write("This installation has data of its own, so it gets no demo.")
