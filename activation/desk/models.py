"""Grid areas, prices, and measures with their steps and the reasons for each choice."""

from datetime import datetime
from decimal import Decimal

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Exists, F, OuterRef, Q, Subquery
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from activation.curves import Curve
from activation.models import Activation
from rd2portal.exchange.models import Document, Status
from rd2portal.market.access import Actor, OwnedQuerySet, Right
from rd2portal.market.models import Partner


def _owner() -> "models.ForeignKey[Partner, Partner]":
    return models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+")


def _sensitivity() -> "models.DecimalField[Decimal, Decimal]":
    bounds = [MinValueValidator(-1), MaxValueValidator(1)]
    return models.DecimalField(_("Sensitivität"), max_digits=5, decimal_places=4, default=1, validators=bounds)


class Area(models.Model):
    """A part of the operator's own grid. It never appears in a document."""

    class Kind(models.TextChoices):
        SUBSTATION = "substation", _("Umspannwerk")
        FEEDER = "feeder", _("Abgang")
        OTHER = "other", _("Sonstiger Netzbereich")

    owner = _owner()
    name = models.CharField(_("Name"), max_length=80)
    kind = models.CharField(_("Art"), max_length=10, choices=Kind, default=Kind.SUBSTATION)
    parent = models.ForeignKey(
        "self", models.PROTECT, verbose_name=_("liegt in"), null=True, blank=True, related_name="children"
    )

    objects = OwnedQuerySet.as_manager()

    class Meta:
        verbose_name = _("Netzbereich")
        verbose_name_plural = _("Netzbereiche")
        constraints = [models.UniqueConstraint(name="desk_area_once", fields=["owner", "name"])]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("desk:area", args=[self.pk])


class Placement(models.Model):
    """A resource in an area, with the share of a change in its feed-in that reaches the area's congestion."""

    owner = _owner()
    area = models.ForeignKey(Area, models.CASCADE, verbose_name=_("Netzbereich"), related_name="placements")
    resource = models.CharField(_("Ressource"), max_length=16)
    sensitivity = _sensitivity()

    objects = OwnedQuerySet.as_manager()

    class Meta:
        verbose_name = _("Ressource im Netzbereich")
        verbose_name_plural = _("Ressourcen in Netzbereichen")
        indexes = [models.Index(name="desk_placement_by_resource", fields=["resource", "owner"])]
        constraints = [models.UniqueConstraint(name="desk_placement_once", fields=["area", "resource"])]

    def __str__(self) -> str:
        return f"{self.resource}, {self.area}"


class PriceQuerySet(OwnedQuerySet["Price"]):
    def permitted(self, actor: Actor, right: Right = Right.READ) -> "PriceQuerySet":
        """Everybody may read the installation's prices; they are changed in the admin."""
        own = Q(owner__in=actor.partner_ids(right))
        return self.filter(own | Q(owner=None) if right is Right.READ and actor.rights else own)


class Price(models.Model):
    """A price for choosing among plants. One without an owner holds for each operator that has none of its own."""

    class Kind(models.TextChoices):
        RENEWABLES = "renewables", _("Kalkulatorischer Preis für erneuerbare Energien")
        REPLACEMENT = "replacement", _("Preis der Ersatzenergie")
        CHP = "chp", _("Preis für KWK-Anlagen")

    owner = models.ForeignKey(
        Partner, models.PROTECT, verbose_name=_("Mandant"), null=True, blank=True, related_name="+"
    )
    kind = models.CharField(_("Art"), max_length=11, choices=Kind, default=Kind.RENEWABLES)
    first_day = models.DateField(_("Gültig ab"))
    last_day = models.DateField(_("Gültig bis"))
    euros = models.DecimalField(_("Preis in €/MWh"), max_digits=8, decimal_places=2)

    objects = PriceQuerySet.as_manager()

    class Meta:
        verbose_name = _("Preis für die Auswahl")
        verbose_name_plural = _("Preise für die Auswahl")
        constraints = [
            models.CheckConstraint(
                name="desk_price_lasts",
                condition=Q(first_day__lte=F("last_day")),
                violation_error_message=_("Das Ende muss nach dem Beginn liegen."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.first_day:%d.%m.%Y}"

    def get_absolute_url(self) -> str:
        return reverse("desk:prices")


class MeasureQuerySet(OwnedQuerySet["Measure"]):
    def with_end(self) -> "MeasureQuerySet":
        """`ends_at` is None until a step is in force."""
        last = Step.objects.in_force().filter(measure=OuterRef("pk")).order_by("-pk")
        return self.annotate(ends_at=Subquery(last.values("until")[:1]))

    def unfinished(self, now: datetime) -> "MeasureQuerySet":
        """Those that run or are still to begin."""
        ahead = Step.objects.filter(until__gt=now).values("measure")
        return self.filter(pk__in=ahead).with_end().filter(ends_at__gt=now)  # type: ignore[misc]


class Measure(models.Model):
    """One cause with many orders. What it asks for, and of whom, follows from its steps."""

    class Cause(models.TextChoices):
        CONGESTION = "congestion", _("Netzengpass")
        VOLTAGE = "voltage", _("Spannungshaltung")
        WORKS = "works", _("Arbeiten im Netz")
        REQUEST = "request", _("Anforderung eines anderen Netzbetreibers")
        EMERGENCY = "emergency", _("Notfallmaßnahme")
        TEST = "test", _("Funktionsnachweis")

    owner = _owner()
    cause = models.CharField(_("Ursache"), max_length=10, choices=Cause)
    note = models.CharField(_("Bemerkung"), max_length=200, blank=True)
    place = models.CharField(_("Ort des Engpasses"), max_length=80, blank=True)
    area = models.ForeignKey(Area, models.SET_NULL, verbose_name=_("Netzbereich"), null=True, blank=True)
    requester = models.CharField(_("Anfordernder"), max_length=13)  # The owner itself, unless another has asked.
    request = models.ForeignKey(
        Document, models.PROTECT, verbose_name=_("Anforderung"), null=True, blank=True, related_name="+"
    )
    lowers = models.BooleanField(_("senkt die Einspeisung"), default=True)
    candidates = models.JSONField(_("Ressourcen zur Auswahl"), default=dict)  # Sensitivities as text, by ID.
    starts_at = models.DateTimeField(_("Beginn"))

    objects = MeasureQuerySet.as_manager()

    class Meta:
        verbose_name = _("Maßnahme")
        verbose_name_plural = _("Maßnahmen")
        indexes = [models.Index(name="desk_measure_by_start", fields=["owner", "starts_at"])]

    def __str__(self) -> str:
        return f"M{self.pk} {self.place or self.get_cause_display()}"

    def get_absolute_url(self) -> str:
        return reverse("desk:measure", args=[self.pk])


class StepQuerySet(OwnedQuerySet["Step"]):
    owner_path = "measure__owner"

    def in_force(self) -> "StepQuerySet":
        """Sent, and neither waiting for approval nor discarded as a whole."""
        orders = Part.objects.filter(step=OuterRef("pk"), order__isnull=False)
        released = orders.exclude(order__document__status__in=(Status.APPROVAL, Status.DISCARDED))
        return self.filter(Exists(released) | ~Exists(orders), sent_at__isnull=False)

    def awaiting_approval(self) -> "StepQuerySet":
        return self.filter(Exists(Part.objects.filter(step=OuterRef("pk"), order__document__status=Status.APPROVAL)))


class Step(models.Model):
    """The start of a measure or a change to it: first a proposal, and then what was sent."""

    class Kind(models.TextChoices):
        START = "start", _("Beginn")
        EXTEND = "extend", _("Verlängerung")
        DEEPEN = "deepen", _("Verschärfung")
        EASE = "ease", _("Lockerung")
        MAKE_UP = "make-up", _("Ausgleich der Fehlmenge")
        FOLLOW = "follow", _("Anpassung an die Anforderung")
        END = "end", _("Ende")

    measure = models.ForeignKey(Measure, models.CASCADE, verbose_name=_("Maßnahme"), related_name="steps")
    kind = models.CharField(_("Schritt"), max_length=7, choices=Kind)
    # The quarter hours that the step decides anew, and where the measure ends after it.
    starts_at = models.DateTimeField(_("von"))
    ends_at = models.DateTimeField(_("bis"))
    until = models.DateTimeField(_("Ende der Maßnahme"), db_index=True)
    # Neither where the need is a cluster order's, or stays as it was.
    need = models.DecimalField(_("Entlastung in MW"), max_digits=9, decimal_places=3, null=True, blank=True)
    level = models.DecimalField(_("Stufe in %"), max_digits=6, decimal_places=3, null=True, blank=True)
    source = models.ForeignKey(
        Activation, models.PROTECT, verbose_name=_("abgeleitet aus"), null=True, blank=True, related_name="+"
    )
    pins = models.JSONField(_("Eingriffe"), default=dict, blank=True)  # `values.Pin` by ID.
    packed_figures = models.JSONField(_("Zahlen"), default=list)  # `values.Figures`.
    proven = models.BooleanField(_("nachweislich am günstigsten"), default=False)

    revision = models.PositiveIntegerField(_("Stand"), default=0)  # The optimistic lock.
    authors = models.JSONField(_("Verfasser"), default=list, blank=True)  # Users' keys; none of them may approve.
    worked_out_at = models.DateTimeField(_("berechnet"))
    sent_at = models.DateTimeField(_("gesendet"), null=True, blank=True)
    sent_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("von"), null=True, blank=True, related_name="+"
    )

    objects = StepQuerySet.as_manager()

    class Meta:
        verbose_name = _("Schritt einer Maßnahme")
        verbose_name_plural = _("Schritte von Maßnahmen")
        constraints = [
            models.UniqueConstraint(name="desk_one_proposal", fields=["measure"], condition=Q(sent_at=None)),
            models.CheckConstraint(name="desk_step_lasts", condition=Q(starts_at__lt=F("ends_at"))),
        ]

    def __str__(self) -> str:
        return f"{self.measure}: {self.get_kind_display()}"

    def get_absolute_url(self) -> str:
        return reverse("desk:step", args=[self.pk])

    @property
    def owner_id(self) -> int:
        return self.measure.owner_id


class ChoiceQuerySet(OwnedQuerySet["Choice"]):
    owner_path = "step__measure__owner"


class Choice(models.Model):
    """Why a step took a resource or left it, with the figures known then. The law asks for this on demand."""

    class Verdict(models.TextChoices):
        CHEAPEST = "cheapest", _("Gehört zur günstigsten Auswahl.")
        LEVEL = "level", _("Erhält die Stufe der Maßnahme.")
        FIXED = "fixed", _("Von Hand festgelegt.")
        KEPT = "kept", _("Bleibt, wie sie ist.")
        RELEASED = "released", _("Wird freigegeben.")
        STRUCK = "struck", _("Von Hand gestrichen.")
        DEARER = "dearer", _("Andere Anlagen entlasten günstiger.")
        TURN = "turn", _("Gleich teuer, aber andere sind an der Reihe oder passen genauer.")
        LEVELS = "levels", _("Ihre Stufen passen schlechter zum Bedarf.")
        NOT_NEEDED = "not-needed", _("Wird nicht gebraucht.")
        NO_EFFECT = "no-effect", _("Entlastet laut Sensitivität nicht.")
        TOO_SLOW = "too-slow", _("Kann nicht rechtzeitig reagieren.")
        OUT = "out", _("Ist nicht verfügbar.")
        NO_ROOM = "no-room", _("Hat laut Plan keinen Spielraum.")
        BOUND = "bound", _("Ist schon durch einen anderen Abruf gebunden.")
        FAILED = "failed", _("Hat abgelehnt oder weniger bestätigt.")
        CONTAINED = "contained", _("Gehört zu einem Cluster oder einer Steuergruppe der Auswahl.")
        UNREACHABLE = "unreachable", _("Lässt sich nicht abrufen.")

    step = models.ForeignKey(Step, models.CASCADE, verbose_name=_("Schritt"), related_name="choices")
    resource = models.CharField(_("Ressource"), max_length=16)
    name = models.CharField(_("Klarname"), max_length=35, blank=True)
    verdict = models.CharField(_("Grund"), max_length=11, choices=Verdict)
    detail = models.TextField(_("Erläuterung"), blank=True)
    taken = models.BooleanField(_("ausgewählt"), default=False)
    tolerated = models.BooleanField(_("Duldungsfall"), default=False)
    sensitivity = _sensitivity()
    # In the step's first quarter hour, with the replacement energy; empty where a stand-in was used for the ranking.
    price = models.DecimalField(_("Preis in €/MWh"), max_digits=12, decimal_places=2, null=True, blank=True)
    planned = models.DecimalField(_("geplant in MW"), max_digits=14, decimal_places=3, null=True, blank=True)
    power = models.DecimalField(_("Beitrag in MW"), max_digits=14, decimal_places=3, default=0)  # The largest.
    estimates = models.JSONField(_("Schätzungen"), default=list, blank=True)  # Of `values.Estimate`.
    remarks = models.JSONField(_("Hinweise"), default=list, blank=True)  # `values.Remark`: what sending would say.

    objects = ChoiceQuerySet.as_manager()

    class Meta:
        verbose_name = _("Auswahlentscheidung")
        verbose_name_plural = _("Auswahlentscheidungen")
        constraints = [models.UniqueConstraint(name="desk_choice_once", fields=["step", "resource"])]

    def __str__(self) -> str:
        return f"{self.name} ({self.resource})" if self.name else self.resource


class Part(models.Model):
    """A resource's whole part in a measure on one day, as a step leaves it."""

    owner = _owner()
    step = models.ForeignKey(Step, models.CASCADE, verbose_name=_("Schritt"), related_name="parts")
    resource = models.CharField(_("Ressource"), max_length=16)
    day = models.DateField(_("Liefertag"))
    sensitivity = _sensitivity()
    packed_own = models.JSONField(_("Vorgaben der Maßnahme"), default=list, blank=True)
    packed_gives = models.JSONField(_("Beitrag in MW"), default=dict, blank=True)  # As text, by position.
    # What a clerk had ordered outside any measure. It holds again when the measures end.
    packed_by_hand = models.JSONField(_("Vorgaben von Hand"), default=list, blank=True)
    # The order that results; None where the one that exists says all of it already.
    packed_order = models.JSONField(_("Zeitreihen"), null=True, blank=True)
    # The order's latest version and the one in effect when this was worked out.
    follows = models.JSONField(_("ersetzt"), default=list, blank=True)
    order = models.ForeignKey(
        Activation, models.PROTECT, verbose_name=_("gesendet als"), null=True, blank=True, related_name="+"
    )

    objects = OwnedQuerySet.as_manager()

    class Meta:
        verbose_name = _("Anteil an einer Maßnahme")
        verbose_name_plural = _("Anteile an Maßnahmen")
        indexes = [
            models.Index(name="desk_part_by_day", fields=["owner", "day", "resource"]),
            models.Index(name="desk_part_by_resource", fields=["owner", "resource", "step"]),
        ]
        constraints = [models.UniqueConstraint(name="desk_part_once", fields=["step", "resource", "day"])]

    def __str__(self) -> str:
        return f"{self.resource} {self.day:%d.%m.%Y}"

    @property
    def own(self) -> list[Curve]:
        return [Curve.unpack(packed) for packed in self.packed_own]

    @property
    def by_hand(self) -> list[Curve]:
        return [Curve.unpack(packed) for packed in self.packed_by_hand]

    @property
    def gives(self) -> dict[int, Decimal]:
        """By position, the MW that the measure counts on, beyond what other orders did then."""
        return {int(position): Decimal(power) for position, power in self.packed_gives.items()}
