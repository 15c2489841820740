"""The record by which a form that is sent twice acts once."""

from django.db import models
from django.utils.translation import gettext_lazy as _


class Submission(models.Model):
    fingerprint = models.CharField(_("Fingerabdruck"), max_length=64, unique=True)
    at = models.DateTimeField(_("Zeitpunkt"), db_index=True)
    location = models.TextField(_("Folgeseite"), blank=True)

    class Meta:
        verbose_name = _("Formulareingang")
        verbose_name_plural = _("Formulareingänge")

    def __str__(self) -> str:
        return self.fingerprint
