from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class WatchConfig(AppConfig):
    name = "activation.desk.watch"
    verbose_name = _("Lage und Register")

    def ready(self) -> None:
        from activation.desk.watch import recording
        from rd2portal.exchange.handlers import registry

        registry.chores.append(recording.update)
