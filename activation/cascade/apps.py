from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class CascadeConfig(AppConfig):
    name = "activation.cascade"
    verbose_name = _("Kaskade")

    def ready(self) -> None:
        from activation.cascade import handlers
        from rd2portal.exchange.drafts import approval
        from rd2portal.exchange.handlers import registry
        from rd2portal.formats.versions import CASCADE, STATUS_REQUEST

        registry.handlers |= {CASCADE: handlers.CASCADE_HANDLER, STATUS_REQUEST: handlers.STATUS_HANDLER}
        approval.rechecks[CASCADE] = handlers.recheck
