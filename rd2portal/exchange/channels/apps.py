"""The channels' Django app."""

from django.apps import AppConfig
from django.core import checks
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.channels.checks import check_openssl, check_openssl_version, check_settings


class ChannelsConfig(AppConfig):
    name = "rd2portal.exchange.channels"
    label = "channels"
    verbose_name = _("Übertragungswege")

    def ready(self) -> None:
        checks.register(check_settings)
        checks.register(check_openssl_version, "channels")
        checks.register(check_openssl, deploy=True)
