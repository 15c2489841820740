"""The channels' Django app."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ChannelsConfig(AppConfig):
    name = "rd2portal.exchange.channels"
    label = "channels"
    verbose_name = _("Übertragungswege")
