"""The last step of changing the encryption key."""

from typing import Any

from django.apps import apps
from django.core.management.base import BaseCommand, CommandError
from django.db import transaction

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import Unreachable


class Command(BaseCommand):
    help = "Encrypt every stored secret with the first of RD2_ENCRYPTION_KEYS, so that the others can be dropped."

    @transaction.atomic
    def handle(self, *args: object, **options: object) -> None:
        count = 0
        keeping: list[Any] = [model for model in apps.get_models() if hasattr(model, "SECRETS")]
        for model in keeping:
            for row in model.objects.select_for_update():
                try:
                    fresh = {field: vault.encrypt(vault.decrypt(getattr(row, field))) for field in model.SECRETS}
                except Unreachable:
                    raise CommandError(f"No configured key opens the secrets of {row}. Nothing was changed.") from None
                model.objects.filter(pk=row.pk).update(**fresh)
                count += sum(map(bool, fresh.values()))
        self.stdout.write(f"Secrets encrypted anew: {count}")
