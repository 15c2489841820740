from django.apps import AppConfig
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.utils.translation import gettext_lazy as _

from acknowledgements.bahnstrom import message
from rd2portal.formats.schema.schemas import UnusableSchemas


class BahnstromConfig(AppConfig):
    name = "acknowledgements.bahnstrom"
    verbose_name = _("Bahnstrom")

    def ready(self) -> None:
        from acknowledgements.bahnstrom.answering import HANDLER
        from rd2portal.exchange.handlers import registry

        try:
            message.set_up(settings.BAHNSTROM)
        except UnusableSchemas as error:
            raise ImproperlyConfigured(str(error)) from error
        registry.handlers[message.FORMAT] = HANDLER
