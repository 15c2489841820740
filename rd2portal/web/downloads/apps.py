from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class DownloadsConfig(AppConfig):
    name = "rd2portal.web.downloads"
    verbose_name = _("Große Exporte")

    def ready(self) -> None:
        from rd2portal.exchange.handlers import registry
        from rd2portal.web.downloads import work

        registry.chores.append(work.catch_up)
