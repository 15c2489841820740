"""What a partner has taken from the Marktstammdatenregister."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner
from stammdaten.mastr.entries import Entry
from stammdaten.values import from_json


class Unit(models.Model):
    """One row of the register's export, and the IDs that the partner has given it since."""

    owner = models.ForeignKey(Partner, models.CASCADE, verbose_name=_("Mandant"), related_name="+", db_index=False)
    number = models.CharField(_("MaStR-Nummer"), max_length=64)
    data = models.JSONField(default=dict)
    read_at = models.DateTimeField(_("geändert"))

    objects = OwnedQuerySet["Unit"].as_manager()

    class Meta:
        verbose_name = _("Einheit im Marktstammdatenregister")
        verbose_name_plural = _("Einheiten im Marktstammdatenregister")
        constraints = [models.UniqueConstraint(name="mastr_unit_once", fields=["owner", "number"])]

    def __str__(self) -> str:
        return self.number

    @property
    def entry(self) -> Entry:
        entry: Entry = from_json(Entry, self.data)
        return entry
