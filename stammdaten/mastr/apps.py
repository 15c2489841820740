from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class MastrConfig(AppConfig):
    name = "stammdaten.mastr"
    verbose_name = _("Marktstammdatenregister")
