from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class MarketConfig(AppConfig):
    name = "rd2portal.market"
    verbose_name = _("Markt")

    def ready(self) -> None:
        from rd2portal.market.audit import protect_log

        post_migrate.connect(protect_log, sender=self)
