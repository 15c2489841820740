from pathlib import Path

from django.apps import AppConfig
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from rd2portal.formats.schema.schemas import use_schema_folder


class ExchangeConfig(AppConfig):
    name = "rd2portal.exchange"
    verbose_name = _("Datenaustausch")

    def ready(self) -> None:
        if settings.SCHEMA_DIR:
            use_schema_folder(Path(settings.SCHEMA_DIR))
