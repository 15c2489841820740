"""Ties the app into the exchange."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class PlanningConfig(AppConfig):
    name = "activation.planning"
    verbose_name = _("Planungsdaten")

    def ready(self) -> None:
        from activation.planning import receiving
        from activation.planning.receiving import routing
        from rd2portal.exchange import retention
        from rd2portal.exchange.handlers import registry

        registry.handlers |= dict.fromkeys(receiving.FORMATS, receiving.HANDLER)
        retention.keepers.append(routing.holding_from)
