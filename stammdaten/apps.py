"""Ties the app into the exchange."""

from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class StammdatenConfig(AppConfig):
    name = "stammdaten"
    verbose_name = _("Stammdaten")

    def ready(self) -> None:
        from rd2portal.exchange import retention
        from rd2portal.exchange.handlers import registry
        from rd2portal.formats.versions import STAMMDATEN
        from stammdaten.keeping import upgrade
        from stammdaten.receiving import handler, routing

        registry.handlers[STAMMDATEN] = handler.HANDLER
        retention.keepers.append(routing.holding_from)
        post_migrate.connect(upgrade.restate_old_states, sender=self)
