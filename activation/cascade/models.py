"""Emergency measures with their messages, drafts of further ones, and what providers report of partners."""

from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.db.models import Exists, ExpressionWrapper, OuterRef, Q, Subquery
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.drafts.base import DraftBase
from rd2portal.exchange.models import NOT_IN_EFFECT, Document, Status
from rd2portal.formats.cascade import codes
from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner
from rd2portal.market.wording import choices

TIME_ALLOWED = timedelta(minutes=12)  # For each level, counted here from a request's arrival.
MOST_DIGITS = 15


def stage_choices() -> list[tuple[str, Any]]:
    return choices(codes.STAGES)


def flow_choices() -> list[tuple[str, Any]]:
    return choices(codes.FLOWS)


def area_choices() -> list[tuple[str, Any]]:
    return choices(codes.AREAS)


def reason_choices() -> list[tuple[str, Any]]:
    return choices(codes.REASONS)


def reachability_choices() -> list[tuple[str, Any]]:
    return choices(codes.REACHABILITY)


class State(models.TextChoices):
    UNSENT = "unsent", _("nicht wirksam")
    ANNOUNCED = "announced", _("angekündigt")
    REQUESTED = "requested", _("angefordert")
    ENDING = "ending", _("aufgehoben, läuft noch")
    LIFTED = "lifted", _("aufgehoben")


class MeasureQuerySet(OwnedQuerySet["Measure"]):
    def whole(self) -> Self:
        return self.select_related("owner").prefetch_related("steps")

    def open(self, now: datetime) -> Self:
        """Announced or running. An expected end that has passed lifts nothing."""
        holding = Step.objects.filter(Q(counts=True), measure=OuterRef("pk")).exclude(stage=codes.OBSTACLE)
        latest = holding.order_by("-pk")[:1]
        known = self.alias(last_stage=Subquery(latest.values("stage")), last_end=Subquery(latest.values("end")))
        return known.filter(Exists(holding)).filter(~Q(last_stage=codes.LIFTING) | Q(last_end__gt=now))


class Measure(models.Model):
    """All that two operators exchange under one ID. Its state is read from its steps, and their documents."""

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+", db_index=False)
    incoming = models.BooleanField(_("bei uns angefordert"))
    peer = models.CharField(_("Gegenseite"), max_length=13)
    identification = models.CharField(_("Dokument-ID"), max_length=35)
    test = models.BooleanField(_("Test"))
    parent = models.ForeignKey(
        "self", models.PROTECT, verbose_name=_("Anteil an"), null=True, blank=True, related_name="shares"
    )

    objects = MeasureQuerySet.as_manager()

    class Meta:
        verbose_name = _("Notfallmaßnahme")
        verbose_name_plural = _("Notfallmaßnahmen")
        constraints = [
            models.UniqueConstraint(
                name="cascade_measure_once", fields=["owner", "peer", "identification", "incoming", "test"]
            )
        ]

    def __str__(self) -> str:
        return f"TEST: {self.identification}" if self.test else self.identification

    def get_absolute_url(self) -> str:
        return reverse("cascade:detail", args=[self.pk])

    @cached_property
    def history(self) -> list["Step"]:
        """Oldest first."""
        return list(self.steps.all())

    @property
    def holding(self) -> "Step | None":
        """The notice, request or lifting that holds."""
        return next((step for step in self.history[::-1] if step.counts and step.stage != codes.OBSTACLE), None)

    @property
    def quantity(self) -> Decimal | None:
        return self.terms.quantity if self.terms else None

    def whole_shares(self) -> MeasureQuerySet:
        return Measure.objects.filter(parent=self).whole()

    @property
    def terms(self) -> "Step | None":
        """The last notice or request that held, or else whatever says most about the measure."""
        asking = [step for step in self.history if step.stage in (codes.NOTICE, codes.REQUEST)]
        held = [step for step in asking if step.counts]
        best = held or asking or self.history
        return best[-1] if best else None

    @property
    def obstacle(self) -> "Step | None":
        return next((step for step in self.history[::-1] if step.counts and step.stage == codes.OBSTACLE), None)

    @property
    def untaken(self) -> list["Step"]:
        return [step for step in self.history if step.alarming]

    @property
    def deadline(self) -> datetime | None:
        """Of the request that is asked of us. A change does not wind back the clock of one that nobody has taken."""
        if not (self.incoming and self.holding and self.holding.stage == codes.REQUEST):
            return None
        return next((step for step in self.untaken if step.stage == codes.REQUEST), self.holding).deadline

    def state(self, now: datetime) -> State:
        holding = self.holding
        if holding is None:
            return State.UNSENT
        if holding.stage == codes.LIFTING:
            return State.ENDING if holding.end > now else State.LIFTED
        return State.REQUESTED if holding.stage == codes.REQUEST else State.ANNOUNCED


class Terms(models.Model):
    """What a message says."""

    stage = models.CharField(_("Schritt"), max_length=3, choices=stage_choices)
    business_type = models.CharField(_("Betrifft"), max_length=3, choices=flow_choices)
    quantity = models.DecimalField(_("Leistung"), max_digits=MOST_DIGITS, decimal_places=3, null=True, blank=True)
    start = models.DateTimeField(_("Beginn"), null=True, blank=True)
    end = models.DateTimeField(_("Ende"))
    control_area = models.CharField(_("Regelzone"), max_length=16, choices=area_choices)
    reason = models.CharField(_("Grund"), max_length=3, choices=reason_choices)
    points = models.JSONField(_("Netzverknüpfungspunkte"), default=list, blank=True)  # Each a code and a scheme.
    reason_text = models.CharField(_("Erläuterung"), max_length=512, blank=True)

    class Meta:
        abstract = True


TERMS = ("stage", "business_type", "quantity", "start", "end", "control_area", "reason", "points", "reason_text")


class _StepManager(models.Manager["Step"]):
    def get_queryset(self) -> models.QuerySet["Step"]:
        # What was stopped but may have arrived counts too, unless that would make a measure look over.
        uncertain = Q(document__status=Status.DISCARDED, document__offered_at__isnull=False) & ~Q(stage=codes.LIFTING)
        counts = ExpressionWrapper(~Q(document__status__in=NOT_IN_EFFECT) | uncertain, models.BooleanField())
        rows = super().get_queryset().select_related("document", "taken_by").defer("document__packed")
        return rows.annotate(counts=counts).order_by("pk")  # type: ignore[no-redef]


class Step(Terms):
    """One message of a measure."""

    measure = models.ForeignKey(Measure, models.CASCADE, verbose_name=_("Notfallmaßnahme"), related_name="steps")
    document = models.OneToOneField(Document, models.PROTECT, verbose_name=_("Dokument"), related_name="+")
    created_at = models.DateTimeField(_("erstellt"))
    reference = models.CharField(_("Bezug"), max_length=60, blank=True)
    alarming = models.BooleanField(_("wartet auf Übernahme"), default=False)
    taken_at = models.DateTimeField(_("übernommen"), null=True, blank=True)
    taken_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("von"), null=True, blank=True, related_name="+"
    )

    counts: bool  # Whether the receiver has to act on it, as far as we know.
    objects = _StepManager()

    class Meta:
        verbose_name = _("Nachricht zur Notfallmaßnahme")
        verbose_name_plural = _("Nachrichten zu Notfallmaßnahmen")

    def __str__(self) -> str:
        return f"{self.get_stage_display()}: {self.document}"

    @property
    def deadline(self) -> datetime:
        return self.document.recorded_at + TIME_ALLOWED


class Draft(DraftBase, Terms):
    """The next message of `measure`, or else the first of a new one."""

    measure = models.ForeignKey(Measure, models.CASCADE, null=True, blank=True, related_name="drafts")
    parent = models.ForeignKey(Measure, models.CASCADE, null=True, blank=True, related_name="drafted_shares")
    # The step that held in either of those when the draft was last saved.
    based_on = models.ForeignKey(Step, models.CASCADE, null=True, blank=True, related_name="+")
    peer = models.CharField(_("An"), max_length=13)
    identification = models.CharField(_("Dokument-ID"), max_length=35)
    test = models.BooleanField(_("Test"))

    objects = OwnedQuerySet.as_manager()

    class Meta:
        verbose_name = _("Entwurf zur Notfallmaßnahme")
        verbose_name_plural = _("Entwürfe zu Notfallmaßnahmen")

    def __str__(self) -> str:
        return f"{'TEST: ' if self.test else ''}{self.get_stage_display()} {self.identification}"

    def get_absolute_url(self) -> str:
        return reverse("cascade:draft", args=[self.pk])


class Reachability(models.Model):
    """What one Z15, received or sent, says of one partner."""

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+", db_index=False)
    document = models.ForeignKey(Document, models.PROTECT, verbose_name=_("Dokument"), related_name="+")
    subject = models.CharField(_("Marktpartner"), max_length=16)
    status = models.CharField(_("Erreichbarkeit"), max_length=3, choices=reachability_choices)
    created_at = models.DateTimeField(_("Stand"))

    objects = OwnedQuerySet.as_manager()

    class Meta:
        verbose_name = _("Erreichbarkeitsinformation")
        verbose_name_plural = _("Erreichbarkeitsinformationen")
        indexes = [models.Index(name="reachability_of", fields=["owner", "subject", "created_at"])]

    def __str__(self) -> str:
        return f"{self.subject}: {self.get_status_display()}"
