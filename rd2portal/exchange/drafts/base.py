"""The columns that a format's draft model starts from."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from rd2portal.market.models import Partner


class DraftBase(models.Model):
    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+")
    revision = models.PositiveIntegerField(_("Stand"), default=1)  # The optimistic lock.
    changed_at = models.DateTimeField(_("geändert"))
    changed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("von"), null=True, blank=True, related_name="+"
    )

    class Meta:
        abstract = True
