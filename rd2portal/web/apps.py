"""The pages' app. It knows no other app: each one enters itself in the registries from its `portal` module."""

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _


class WebConfig(AppConfig):
    name = "rd2portal.web"
    verbose_name = _("Oberfläche")

    def ready(self) -> None:
        autodiscover_modules("portal")
