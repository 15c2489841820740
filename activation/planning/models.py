"""What each version of a document says of each resource."""

from datetime import date
from functools import cached_property

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from activation.planning.entries import unpack
from rd2portal.exchange.models import Document
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.values import Series
from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner, document_type_choices


class ReportQuerySet(OwnedQuerySet["Report"]):
    def on(self, day: date, *document_types: str) -> "ReportQuerySet":
        """Only costs last longer than a day."""
        wanted = Q(document_type__in=[each for each in document_types if each != kinds.COSTS], last_day=day)
        if kinds.COSTS in document_types:
            wanted |= Q(document_type=kinds.COSTS, last_day__gte=day, day__lte=day)
        return self.filter(wanted)

    def by_rank(self) -> "ReportQuerySet":
        """The last one holds: the dispatch agent's before an operator's forecast, and then the younger."""
        return self.order_by("by_agent", "created_at", "document")


class Report(models.Model):
    """The series of one resource in one version of a document. Only `current` changes once it is stored."""

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+", db_index=False)
    document = models.ForeignKey(Document, models.CASCADE, verbose_name=_("Dokument"), related_name="planning_reports")
    document_type = models.CharField(_("Dokumenttyp"), max_length=3, choices=document_type_choices)
    code = models.CharField(_("Ressource"), max_length=36)  # A TR's SR. A constraint stays whole, under its asset.
    day = models.DateField(_("Tag"))
    last_day = models.DateField(_("letzter Tag"))
    # The first document of the chain: this one, unless it is a forward.
    author = models.CharField(_("Urheber"), max_length=13)
    identification = models.CharField(_("Original-ID"), max_length=35)
    version = models.PositiveSmallIntegerField(_("Version"))
    created_at = models.DateTimeField(_("erstellt"))
    by_agent = models.BooleanField(_("vom EIV"))
    all_zero = models.BooleanField(_("nur Nullen"))
    # Of the document's highest version that was neither rejected nor discarded and does not wait for approval.
    current = models.BooleanField(_("gültig"))
    packed = models.BinaryField()

    objects = ReportQuerySet.as_manager()

    class Meta:
        verbose_name = _("Meldung zur Planung")
        verbose_name_plural = _("Meldungen zur Planung")
        indexes = [models.Index(name="report_by_day", fields=["owner", "document_type", "last_day", "code"])]
        constraints = [models.CheckConstraint(name="report_lasts", condition=Q(day__lte=F("last_day")))]

    def __str__(self) -> str:
        return f"{self.identification} v{self.version}"

    def get_absolute_url(self) -> str:
        return reverse("documents:detail", args=[self.document_id])

    @cached_property
    def series(self) -> tuple[Series, ...]:
        return unpack(self.packed)
