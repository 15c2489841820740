from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _


class SheetsConfig(AppConfig):
    name = "rd2portal.web.sheets"
    verbose_name = _("Tabellen")

    def ready(self) -> None:
        from rd2portal.exchange.handlers import registry
        from rd2portal.web.sheets import importers, partners, work

        importers.register(partners.IMPORTER)
        autodiscover_modules("sheets")
        registry.chores.append(work.catch_up)
