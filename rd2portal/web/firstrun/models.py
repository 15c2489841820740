"""The way into an empty installation, and how far its set-up has come."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from rd2portal.market.models import Partner


class SetupLink(models.Model):
    """There is one at most, and none once it has been used."""

    token_hash = models.CharField(_("Hashwert"), max_length=64)
    expires_at = models.DateTimeField(_("Gültig bis"))

    class Meta:
        verbose_name = _("Einrichtungslink")
        verbose_name_plural = _("Einrichtungslinks")

    def __str__(self) -> str:
        return str(self._meta.verbose_name)


class Setup(models.Model):
    """What the other tables cannot tell about the steps. Only an installation set up through these pages has one."""

    company = models.OneToOneField(Partner, models.CASCADE, verbose_name=_("Unternehmen"), related_name="+")
    reached = models.ManyToManyField(Partner, verbose_name=_("Verbindung getestet"), related_name="+", blank=True)
    skipped = models.JSONField(_("nicht nötige Schritte"), default=list, blank=True)

    class Meta:
        verbose_name = _("Einrichtung")
        verbose_name_plural = _("Einrichtungen")

    def __str__(self) -> str:
        return str(self.company)
