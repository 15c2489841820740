"""Ties the app into the exchange."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class StammdatenConfig(AppConfig):
    name = "stammdaten"
    verbose_name = _("Stammdaten")
