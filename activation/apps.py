"""Ties the app into the exchange and the pages."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ActivationConfig(AppConfig):
    name = "activation"
    verbose_name = _("Abrufe")

    def ready(self) -> None:
        from activation.handler import HANDLER
        from rd2portal.exchange.handlers import registry
        from rd2portal.formats.versions import ACTIVATION

        registry.handlers[ACTIVATION] = HANDLER
