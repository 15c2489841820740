"""The register. It follows from the timeline and the plans, and is stored so that years can be summed at once."""

from typing import Any

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from activation.desk.models import Measure
from activation.desk.watch.effects import Condition
from activation.models import Activation
from activation.power.plants import Instruction
from rd2portal.formats.days import german_day
from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner

NO_CAUSE = "none"
_EVIDENCE = (Condition.CONFIRMED, Condition.DEVIATING, Condition.SWITCHED, Condition.ARRIVED, Condition.AT_PROVIDER)


def cause_choices() -> list[tuple[str, Any]]:
    return [*Measure.Cause.choices, (NO_CAUSE, _("ohne Angabe"))]


def evidence_choices() -> list[tuple[str, Any]]:
    return [(each.value, each.label) for each in _EVIDENCE]


class EntryQuerySet(OwnedQuerySet["Entry"]):
    def followed(self) -> "EntryQuerySet":
        """The plant has confirmed the order as given, or was switched, and that moved it from its plan."""
        return self.filter(evidence__in=(Condition.CONFIRMED, Condition.SWITCHED)).exclude(energy=0)


class Amount(models.Model):
    """What can be summed, and by what. No amount reaches past a German midnight."""

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+", db_index=False)
    starts_at = models.DateTimeField(_("Beginn"))
    month = models.DateField(_("Monat"))  # Its first day.
    cause = models.CharField(_("Ursache"), max_length=10, choices=cause_choices)
    minutes = models.PositiveIntegerField(_("Dauer in Minuten"))
    lowers = models.BooleanField(_("senkt die Einspeisung"))
    # Against the plan; empty where not even the rated power is known.
    energy = models.DecimalField(_("Arbeit in MWh"), max_digits=15, decimal_places=5, null=True, blank=True)
    without_plan = models.BooleanField(_("nach Nennleistung"))

    class Meta:
        abstract = True


class Entry(Amount):
    """Quarter hours of one day in which a resource had the same instruction for the same reason."""

    resource = models.CharField(_("Ressource"), max_length=16)
    name = models.CharField(_("Klarname"), max_length=35, blank=True)
    energy_source = models.CharField(_("Energieträger"), max_length=3, blank=True)
    ends_at = models.DateTimeField(_("Ende"))
    goes_on = models.BooleanField(_("läuft noch"))  # Beyond the running quarter hour, where the register ends.

    # What the answer confirms or, without one, what was ordered.
    business_type = models.CharField(_("Art der Vorgabe"), max_length=3)
    unit = models.CharField(_("Einheit"), max_length=3)
    direction = models.CharField(_("Richtung"), max_length=3)
    value = models.DecimalField(_("Wert"), max_digits=9, decimal_places=3)
    reason = models.CharField(_("Vorgabe"), max_length=3)
    level = models.DecimalField(_("Stufe in %"), max_digits=14, decimal_places=3, null=True, blank=True)
    evidence = models.CharField(_("Nachweis"), max_length=11, choices=evidence_choices)
    order = models.ForeignKey(Activation, models.CASCADE, verbose_name=_("Abruf"), related_name="+")

    measure = models.ForeignKey(
        Measure, models.SET_NULL, verbose_name=_("Maßnahme"), null=True, blank=True, related_name="+"
    )
    place = models.CharField(_("Ort des Engpasses"), max_length=80, blank=True)
    requester = models.CharField(_("Anfordernder"), max_length=13)
    instructing = models.CharField(_("Anweisender"), max_length=13)
    peak = models.DecimalField(_("höchste Leistung in MW"), max_digits=14, decimal_places=3, null=True, blank=True)

    objects = EntryQuerySet.as_manager()

    class Meta:
        verbose_name = _("Eintrag im Register")
        verbose_name_plural = _("Einträge im Register")
        indexes = [
            models.Index(name="entry_by_start", fields=["owner", "starts_at", "id"]),
            models.Index(name="entry_by_resource", fields=["owner", "resource", "starts_at"]),
        ]
        constraints = [models.CheckConstraint(name="entry_lasts", condition=Q(starts_at__lt=F("ends_at")))]

    def __str__(self) -> str:
        return f"{self.resource} {german_day(self.starts_at):%d.%m.%Y}"

    def get_absolute_url(self) -> str:
        return reverse("activation:detail", args=[self.order_id])

    @property
    def instruction(self) -> Instruction:
        return Instruction(self.business_type, self.unit, self.direction, self.value, self.reason)


class DaySum(Amount):
    """A day's entries that differ only in their resources and times. It starts at the day's midnight."""

    objects = OwnedQuerySet.as_manager()

    class Meta:
        verbose_name = _("Tagessumme im Register")
        verbose_name_plural = _("Tagessummen im Register")
        indexes = [models.Index(name="day_sum_by_start", fields=["owner", "starts_at"])]

    def __str__(self) -> str:
        return f"{german_day(self.starts_at):%d.%m.%Y} {self.get_cause_display()}"


class RecordedDay(models.Model):
    """How far an operator's day has been entered in the register."""

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+", db_index=False)
    day = models.DateField(_("Tag"))
    stamp = models.BigIntegerField(_("Stand"))  # The sum of the keys of the day's spans, as they were read.
    until = models.DateTimeField(_("eingetragen"))

    objects = OwnedQuerySet.as_manager()

    class Meta:
        verbose_name = _("Tag im Register")
        verbose_name_plural = _("Tage im Register")
        constraints = [models.UniqueConstraint(name="recorded_day_once", fields=["owner", "day"])]

    def __str__(self) -> str:
        return f"{self.day:%d.%m.%Y}"
