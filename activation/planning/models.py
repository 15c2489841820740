"""What each version of a document says of each resource, the clerks' drafts, and an operator's grid elements."""

from datetime import date, timedelta
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from activation.planning.columns import Columns, unpack_columns
from activation.planning.packing import unpack
from rd2portal.exchange.drafts.base import DraftBase
from rd2portal.exchange.models import Document
from rd2portal.formats.days import Period, midnight
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.values import Series
from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner, document_type_choices
from rd2portal.market.wording import choices


def _days(first: date, last: date) -> Period:
    return Period(midnight(first), midnight(last + timedelta(days=1)))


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
        return reverse("planning:report", args=[self.pk])

    @property
    def period(self) -> Period:
        return _days(self.day, self.last_day)

    @property
    def shown_period(self) -> Period:
        """A partner's costs may last for decades, of which pages and API lay out the first year."""
        return _days(self.day, min(self.last_day, self.day + timedelta(days=365)))

    @cached_property
    def series(self) -> tuple[Series, ...]:
        return unpack(self.packed)


def scheme_choices() -> list[tuple[str, Any]]:
    return choices(kinds.ELEMENT_SCHEMES)


class GridPoint(models.Model):
    """An interconnection point or a grid asset. Master data hold none, so each operator keeps its own list."""

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+", db_index=False)
    name = models.CharField(_("Name"), max_length=100)
    code = models.CharField(_("Kennung"), max_length=36)
    scheme = models.CharField(_("Codierung"), max_length=3, choices=scheme_choices)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        verbose_name = _("Netzelement")
        verbose_name_plural = _("Netzelemente")
        constraints = [models.UniqueConstraint(name="grid_point_once", fields=["owner", "code"])]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("planning:point", args=[self.pk])


class Draft(DraftBase):
    """What is to hold for one resource or constraint. Sending compares it with what each receiver has."""

    document_type = models.CharField(_("Dokumenttyp"), max_length=3, choices=document_type_choices)
    code = models.CharField(_("Ressource"), max_length=36)  # For a constraint, the grid asset.
    day = models.DateField(_("Liefertag"))
    last_day = models.DateField(_("letzter Tag"))  # Costs and outages can last longer than a day.
    control_area = models.CharField(_("Regelzone"), max_length=16, blank=True)  # Empty: by the master data.
    withdraws = models.BooleanField(_("Rücknahme"), default=False)

    packed_columns = models.JSONField(_("Zeitreihen"), default=list, blank=True)
    status = models.CharField(_("Abrufstatus"), max_length=3, blank=True)
    requester = models.CharField(_("Anfordernder Netzbetreiber"), max_length=13, blank=True)  # Empty: the owner.

    # An outage or a market adjustment is one span. Its days include those that an earlier version of it had.
    case = models.CharField(_("Zeitreihen-ID"), max_length=35, blank=True)
    unit = models.CharField(_("TR-ID"), max_length=18, blank=True)
    starts_at = models.DateTimeField(_("Beginn"), null=True, blank=True)
    ends_at = models.DateTimeField(_("Ende"), null=True, blank=True)
    power = models.DecimalField(_("Leistung"), max_digits=9, decimal_places=3, null=True, blank=True)
    rated = models.DecimalField(_("Nennleistung"), max_digits=9, decimal_places=3, null=True, blank=True)
    reason = models.CharField(_("Grund"), max_length=3, blank=True)
    planned = models.BooleanField(_("geplant"), default=False)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        verbose_name = _("Planungsentwurf")
        verbose_name_plural = _("Planungsentwürfe")
        constraints = [models.CheckConstraint(name="planning_draft_lasts", condition=Q(day__lte=F("last_day")))]

    def __str__(self) -> str:
        return f"{self.get_document_type_display()} {self.code} {self.day:%d.%m.%Y}"

    def get_absolute_url(self) -> str:
        return reverse("planning:span" if self.is_span else "planning:draft", args=[self.pk])

    @property
    def is_span(self) -> bool:
        return self.document_type in kinds.SPANS

    @property
    def period(self) -> Period:
        return _days(self.day, self.last_day)

    @property
    def columns(self) -> Columns:
        return unpack_columns(self.packed_columns)
