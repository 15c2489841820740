from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class WebhooksConfig(AppConfig):
    name = "rd2portal.web.webhooks"
    verbose_name = _("Webhooks")

    def ready(self) -> None:
        from rd2portal.exchange.handlers import registry
        from rd2portal.web.webhooks import delivery

        registry.chores.append(delivery.catch_up)
