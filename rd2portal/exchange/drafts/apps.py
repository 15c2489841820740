from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class DraftsConfig(AppConfig):
    name = "rd2portal.exchange.drafts"
    verbose_name = _("Freigabe")
