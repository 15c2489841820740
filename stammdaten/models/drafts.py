"""What a clerk is still working on, and what new drafts start with."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from rd2portal.formats.stammdaten import codes
from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner
from stammdaten.models.revisions import Kind, type_choices
from stammdaten.values import CLASS_OF, BalanceData, Reported, from_json


class Draft(models.Model):
    """One resource's next report. Any field may be missing or wrong until it is sent."""

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+")
    kind = models.CharField(_("Art"), max_length=2, choices=Kind)
    document_type = models.CharField(_("Dokumenttyp"), max_length=3, choices=type_choices)
    code = models.CharField(_("ID"), max_length=36, blank=True)
    name = models.CharField(_("Klarname"), max_length=35, blank=True)
    valid_from = models.DateField(_("Gültig ab"), null=True, blank=True)
    data = models.JSONField(default=dict)
    version = models.PositiveIntegerField(_("Bearbeitungsstand"), default=1)  # The optimistic lock.
    created_at = models.DateTimeField(_("angelegt"))
    updated_at = models.DateTimeField(_("geändert"))
    updated_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("von"), null=True, blank=True, related_name="+"
    )

    objects = OwnedQuerySet["Draft"].as_manager()

    class Meta:
        verbose_name = _("Stammdatenentwurf")
        verbose_name_plural = _("Stammdatenentwürfe")
        constraints = [
            models.UniqueConstraint(
                name="draft_once", fields=["owner", "code", "document_type"], condition=~Q(code="")
            ),
            models.CheckConstraint(
                name="draft_type_fits_kind",
                condition=Q(kind=Kind.RESOURCE, document_type__in=(codes.REDUCED, codes.ENRICHED, codes.BALANCE_GROUPS))
                | Q(kind__in=(Kind.CLUSTER, Kind.GROUP), document_type=codes.AGGREGATES),
            ),
        ]

    def __str__(self) -> str:
        return self.code or self.name or str(_("Entwurf ohne ID"))

    def get_absolute_url(self) -> str:
        return reverse("stammdaten:draft", args=[self.pk])

    @property
    def value(self) -> Reported:
        kind = BalanceData if self.document_type == codes.BALANCE_GROUPS else CLASS_OF[self.kind]
        value: Reported = from_json(kind, self.data)
        return value


class Defaults(models.Model):
    """What a partner's new resources start with; see `presets`."""

    owner = models.OneToOneField(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+")
    data = models.JSONField(default=dict)  # An SR with one TR and one market location, as a draft has it.

    objects = OwnedQuerySet["Defaults"].as_manager()

    class Meta:
        verbose_name = _("Vorgaben für neue Ressourcen")
        verbose_name_plural = _("Vorgaben für neue Ressourcen")

    def __str__(self) -> str:
        return str(self._meta.verbose_name)
