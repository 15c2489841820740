"""Resources and what was reported of them. Columns are named like the fields of the format's typed values."""

from datetime import date
from typing import Any

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.models import Document
from rd2portal.formats.codes import DOCUMENT_TYPES
from rd2portal.formats.stammdaten import codes
from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner
from rd2portal.market.wording import choices
from stammdaten.fields import NumberField, NumbersField, PartiesField, PartyField, TextsField, WholeNumberField
from stammdaten.values import CR, SG, SR

REPORT_TYPES = (codes.REDUCED, codes.ENRICHED, codes.AGGREGATES, codes.BALANCE_GROUPS)


class Kind(models.TextChoices):
    RESOURCE = SR, _("Steuerbare Ressource")
    CLUSTER = CR, _("Cluster-Ressource")
    GROUP = SG, _("Steuergruppe")


def type_choices() -> list[tuple[str, Any]]:
    return choices({code: DOCUMENT_TYPES[code] for code in REPORT_TYPES})


def status_choices() -> list[tuple[str, Any]]:
    return choices(codes.STATUSES)


def _text() -> Any:
    return models.CharField(null=True, blank=True)


def _flag() -> Any:
    return models.BooleanField(null=True, blank=True)


class Resource(models.Model):
    """An SR, CR or SG in one hosted partner's books."""

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+", db_index=False)
    code = models.CharField(_("ID"), max_length=36)
    kind = models.CharField(_("Art"), max_length=2, choices=Kind)

    objects = OwnedQuerySet["Resource"].as_manager()

    class Meta:
        verbose_name = _("Ressource")
        verbose_name_plural = _("Ressourcen")
        constraints = [
            models.UniqueConstraint(name="resource_once", fields=["owner", "code"]),
            models.CheckConstraint(name="resource_known_kind", condition=Q(kind__in=Kind.values)),
        ]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("stammdaten:detail", args=[self.pk])


class RevisionQuerySet(OwnedQuerySet["Revision"]):
    owner_path = "resource__owner"


class Revision(models.Model):
    """What one document says of one resource. Only `in_effect` and `holds_until` ever change."""

    resource = models.ForeignKey(
        Resource, models.PROTECT, verbose_name=_("Ressource"), related_name="revisions", db_index=False
    )
    document = models.ForeignKey(Document, models.PROTECT, verbose_name=_("Dokument"), related_name="revisions")
    document_type = models.CharField(_("Dokumenttyp"), max_length=3, choices=type_choices)
    status = models.CharField(_("Meldungsstatus"), max_length=3, choices=status_choices)
    valid_from = models.DateTimeField(_("Gültig ab"))
    # For a forward, these two are the original's.
    reported_at = models.DateTimeField(_("erstellt"))
    reporter = models.CharField(_("gemeldet von"), max_length=13)
    # False while our own document awaits approval or is rejected or discarded, and once a correction replaces it.
    in_effect = models.BooleanField(_("wirksam"))
    is_correction = models.BooleanField(_("Berichtigung"), default=False)
    # An agent's first report of an SR for which the operator names no agent. It holds only where that one is named.
    awaits_naming = models.BooleanField(_("EIV noch nicht genannt"), default=False)
    # The day from which others have displaced it; `date.min` if it never holds. It spares loading the whole history.
    holds_until = models.DateField(default=date.max)

    name = _text()
    connecting_operator = PartyField()
    instructing_operator = PartyField()
    clustering_operator = PartyField()
    further_operators = PartiesField()
    dispatch_agent = PartyField()
    energy_source = _text()
    remuneration = _text()
    tolerated = _flag()
    control_fixing = _text()
    control_unit = _text()
    control_levels = NumbersField()
    control_step = NumberField()
    control_max = NumberField()
    control_min = NumberField()
    request_type = _text()
    balancing_model = _text()
    processing_time = WholeNumberField()
    control_area = _text()
    min_generation = NumberField()
    min_run_time = WholeNumberField()
    min_down_time = WholeNumberField()
    start_time_cold = WholeNumberField()
    start_time_warm = WholeNumberField()
    run_up_time_cold = WholeNumberField()
    run_up_time_warm = WholeNumberField()
    run_down_time = WholeNumberField()
    ramp_up = NumberField()
    ramp_up_unit = _text()
    ramp_up_base = NumberField()
    ramp_down = NumberField()
    ramp_down_unit = _text()
    ramp_down_base = NumberField()
    binding_time = WholeNumberField()
    final_call_time = WholeNumberField()

    objects = RevisionQuerySet.as_manager()

    class Meta:
        verbose_name = _("Meldung")
        verbose_name_plural = _("Meldungen")
        indexes = [models.Index(name="revision_holding", fields=["resource", "holds_until"])]
        constraints = [
            models.CheckConstraint(name="revision_known_type", condition=Q(document_type__in=REPORT_TYPES)),
            models.CheckConstraint(name="revision_known_status", condition=Q(status__in=list(codes.STATUSES))),
            models.CheckConstraint(
                name="revision_names_its_operator",
                condition=Q(status=codes.END)
                | Q(document_type=codes.BALANCE_GROUPS)
                | Q(connecting_operator__isnull=False)
                | Q(clustering_operator__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.document_type}/{self.status} {self.valid_from:%Y-%m-%dT%H:%MZ}"


class AffectedOperator(models.Model):
    revision = models.ForeignKey(Revision, models.CASCADE, related_name="affected_operators")
    operator = PartyField()
    position = WholeNumberField()

    class Meta:
        verbose_name = _("betroffener Netzbetreiber")
        verbose_name_plural = _("betroffene Netzbetreiber")

    def __str__(self) -> str:
        return f"{self.position}: {self.operator.mp_id}"


class Quota(models.Model):
    revision = models.ForeignKey(Revision, models.CASCADE, related_name="quotas")
    share = NumberField()
    balance_group = _text()
    supplier = PartyField()

    class Meta:
        verbose_name = _("individuelle Quote")
        verbose_name_plural = _("individuelle Quoten")

    def __str__(self) -> str:
        return f"{self.balance_group}: {self.share} %"


class Member(models.Model):
    """A member of a CR or SG, by its ID: an operator without a DP hears of members that it does not know."""

    revision = models.ForeignKey(Revision, models.CASCADE, related_name="members")
    kind = models.CharField(_("Art"), max_length=2, choices=Kind)
    code = models.CharField(_("ID"), max_length=36)

    class Meta:
        verbose_name = _("Mitglied")
        verbose_name_plural = _("Mitglieder")
        indexes = [models.Index(name="member_by_code", fields=["code"])]

    def __str__(self) -> str:
        return self.code


class OperatorBalanceGroup(models.Model):
    revision = models.ForeignKey(Revision, models.CASCADE, related_name="balance_groups")
    operator = PartyField()
    balance_group = _text()

    class Meta:
        verbose_name = _("Bilanzkreis eines anfordernden Netzbetreibers")
        verbose_name_plural = _("Bilanzkreise der anfordernden Netzbetreiber")

    def __str__(self) -> str:
        return str(self.balance_group)


class Unit(models.Model):
    """A TR, as one revision of its SR reports it."""

    revision = models.ForeignKey(Revision, models.CASCADE, related_name="units", db_index=False)
    code = models.CharField(_("TR-ID"), max_length=36)
    mastr_number = _text()
    name = _text()
    unit_type = _text()
    plant_code = _text()
    assigned_storage = TextsField()
    eeg_keys = TextsField()
    settlement_model = _text()
    plant_operator = PartyField()
    provisionally_shut_down = _flag()
    finally_shut_down = _flag()
    provisional_shutdown_on = models.DateField(null=True, blank=True)
    final_shutdown_on = models.DateField(null=True, blank=True)
    net_power_production = NumberField()
    net_power_consumption = NumberField()
    net_capacity_production = NumberField()
    net_capacity_consumption = NumberField()
    gross_power = NumberField()
    inverter_power = NumberField()
    reduced_to_70 = _flag()
    turbine_type = _text()
    hub_height = NumberField()
    longitude = NumberField()
    latitude = NumberField()
    storage_efficiency = NumberField()
    storage_capacity = NumberField()
    max_charging_power = NumberField()
    max_discharging_power = NumberField()

    class Meta:
        verbose_name = _("technische Ressource")
        verbose_name_plural = _("technische Ressourcen")
        constraints = [models.UniqueConstraint(name="unit_once", fields=["revision", "code"])]

    def __str__(self) -> str:
        return self.code


class MarketLocation(models.Model):
    unit = models.ForeignKey(Unit, models.CASCADE, related_name="locations")
    code = _text()
    direction = _text()
    balance_group = _text()
    supplier = PartyField()
    voltage_level = _text()
    transformation_level = _text()

    class Meta:
        verbose_name = _("Marktlokation")
        verbose_name_plural = _("Marktlokationen")

    def __str__(self) -> str:
        return str(self.code)


class MeteringLocation(models.Model):
    location = models.ForeignKey(MarketLocation, models.CASCADE, related_name="metering_locations")
    code = models.CharField(_("Messlokations-ID"))

    class Meta:
        verbose_name = _("Messlokation")
        verbose_name_plural = _("Messlokationen")

    def __str__(self) -> str:
        return self.code


class Tranche(models.Model):
    location = models.ForeignKey(MarketLocation, models.CASCADE, related_name="tranches")
    code = _text()
    balance_group = _text()
    supplier = PartyField()
    size_unit = _text()
    size = NumberField()

    class Meta:
        verbose_name = _("Tranche")
        verbose_name_plural = _("Tranchen")

    def __str__(self) -> str:
        return str(self.code)
