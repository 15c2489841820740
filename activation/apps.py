"""Ties the app into the exchange and the pages."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ActivationConfig(AppConfig):
    name = "activation"
    verbose_name = _("Abrufe")

    def ready(self) -> None:
        from activation import books
        from activation.checking import rechecks
        from activation.handler import HANDLER
        from rd2portal.exchange import outcome
        from rd2portal.exchange.drafts import approval
        from rd2portal.exchange.handlers import registry
        from rd2portal.formats.versions import ACTIVATION

        registry.handlers[ACTIVATION] = HANDLER
        outcome.listeners.append(books.outcomes_changed)
        approval.rechecks[ACTIVATION] = rechecks.recheck
