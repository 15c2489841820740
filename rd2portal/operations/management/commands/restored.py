from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import transaction
from django.utils import timezone

from rd2portal.exchange import actions, restoring
from rd2portal.exchange.models import Document, Restore
from rd2portal.market.access import COMMAND_LINE, Actor, Right
from rd2portal.market.errors import Refused
from rd2portal.operations import restores, services


class Command(BaseCommand):
    help = "Say that the database has been restored: pause sending, and list what is queued."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--stop", type=int, nargs="+", default=[], metavar="NUMBER", help="never send these")
        parser.add_argument("--resume", action="store_true", help="send whatever has not been stopped")
        parser.add_argument(
            "--skip-versions",
            type=int,
            default=restoring.SKIPPED_VERSIONS,
            metavar="COUNT",
            help="with --resume: how many numbers a next version skips (default %(default)s)",
        )

    def handle(self, *, stop: list[int], resume: bool, skip_versions: int, **options: Any) -> None:
        if fault := services.database_fault() or services.schema_fault():
            raise CommandError(fault)
        if not 0 <= skip_versions <= restoring.MOST_SKIPPED:
            raise CommandError(f"--skip-versions must be between 0 and {restoring.MOST_SKIPPED}.")
        now, paused = timezone.now(), Restore.objects.filter(resumed_at=None)
        restores.notice(now)
        if not paused.exists():
            if stop or resume:
                raise CommandError("Sending is not paused.")
            restores.declare(now)
        actor = Actor(COMMAND_LINE.name, dict.fromkeys(paused.values_list("owner", flat=True), Right.MANAGE))
        queued = restoring.to_go_through(Document.objects.all()).select_related("owner").order_by("pk")
        if unknown := set(stop) - set(queued.filter(pk__in=stop).values_list("pk", flat=True)):
            raise CommandError(f"Nothing was changed. These are not queued: {', '.join(map(str, sorted(unknown)))}.")
        try:
            with transaction.atomic():
                for number in dict.fromkeys(stop):
                    actions.perform("discard", document_id=number, actor=actor, now=now)
                if resume:
                    for owner_id in actor.rights:
                        restoring.resume(owner_id=owner_id, skipped_versions=skip_versions, actor=actor, now=now)
        except Refused as refusal:
            raise CommandError(f"Nothing was changed. {refusal}") from refusal
        if resume:
            self.stdout.write("Sending goes on.")
            return
        for row in queued.iterator():
            sender = row.owner.mp_id if row.owner else ""
            facts = (row.pk, row.status, row.document_type, f"{sender} to {row.peer}", row.day or "", row)
            self.stdout.write("\t".join(map(str, facts)))
        self.stdout.write(f"Sending is paused, with {queued.count()} queued. Go on with --stop and --resume.")
