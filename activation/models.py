"""Orders, responses and updates as each hosted partner sent or received them, and the clerks' drafts."""

import uuid
from datetime import date, datetime
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Exists, F, OuterRef, Q
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activation.curves import Curve, Transfer
from activation.timeline.folding import State
from rd2portal.exchange.models import Document
from rd2portal.formats.activation import codes
from rd2portal.formats.days import german_day
from rd2portal.formats.identifiers import resource_kind
from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner
from rd2portal.market.wording import choices


def type_choices() -> list[tuple[str, Any]]:
    return choices(codes.TYPES)


def status_choices() -> list[tuple[str, Any]]:
    return choices(codes.STATUSES)


def process_choices() -> list[tuple[str, Any]]:
    return choices(codes.PROCESS_TYPES)


class Content(models.Model):
    """What a document and its draft have in common."""

    document_type = models.CharField(_("Dokumenttyp"), max_length=3, choices=type_choices, default=codes.ORDER)
    status = models.CharField(_("Abrufstatus"), max_length=3, choices=status_choices)
    process_type = models.CharField(_("Prozess"), max_length=3, choices=process_choices, default=codes.REDISPATCH)
    resource = models.CharField(_("Ressource"), max_length=16)
    day = models.DateField(_("Liefertag"))
    control_area = models.CharField(_("Regelzone"), max_length=16, blank=True)  # Empty only in a draft.
    planning_id = models.CharField(_("Planungsdaten-ID"), max_length=35, blank=True)
    planning_version = models.PositiveSmallIntegerField(_("Planungsdaten-Version"), null=True, blank=True)
    packed_curves = models.JSONField(_("Zeitreihen"), default=list)
    packed_transfers = models.JSONField(_("Ausgleichsfahrpläne"), default=list, blank=True)

    class Meta:
        abstract = True

    @property
    def curves(self) -> tuple[Curve, ...]:
        return tuple(map(Curve.unpack, self.packed_curves))

    @property
    def transfers(self) -> tuple[Transfer, ...]:
        return tuple(map(Transfer.unpack, self.packed_transfers))

    @property
    def is_order(self) -> bool:
        return self.document_type == codes.ORDER

    @property
    def kind(self) -> str | None:
        return resource_kind(self.resource)


# An order names no other; a response or update names the one that it answers.
_ORDER_OR_ANSWER = Q(document_type=codes.ORDER, order__isnull=True) | Q(
    document_type__in=(codes.RESPONSE, codes.UPDATE), order__isnull=False
)


class ActivationQuerySet(OwnedQuerySet["Activation"]):
    def versions_of(self, activation: "Activation") -> "ActivationQuerySet":
        return self.filter(
            identification=activation.identification,
            peer=activation.peer,
            owner=activation.owner_id,
            document_type=activation.document_type,
            outgoing=activation.outgoing,
        )

    def measures_on(self, day: date) -> "ActivationQuerySet":
        """The orders that hold on a day, less the withdrawn ones."""
        return self.filter(day=day, document_type=codes.ORDER, current=True, starts_at__isnull=False)

    def awaiting_response(self, today: date) -> "ActivationQuerySet":
        return self.filter(awaits_response=True, day__gte=today)

    def to_answer(self, today: date) -> "ActivationQuerySet":
        """The orders that their owner has yet to answer."""
        return self.awaiting_response(today).filter(outgoing=False, addressee=F("owner__mp_id"))

    def not_passed_on(self, now: datetime) -> "ActivationQuerySet":
        """Later versions of orders, where what the owner has derived from an earlier one still says otherwise.

        That is an order which runs on beyond the request's new end, or the information for the suppliers.
        """
        derived = Draft.objects.filter(
            source__identification=OuterRef("identification"),
            source__peer=OuterRef("peer"),
            source__owner=OuterRef("owner"),
            source__outgoing=OuterRef("outgoing"),
            source__current=False,
            sent__current=True,
            sent__withdraws=False,
            sent__ends_at__isnull=False,
        )
        information = derived.filter(source__outgoing=True)
        running = derived.filter(source__outgoing=False, sent__ends_at__gt=now, sent__ends_at__lte=F("source__ends_at"))
        too_long = running.filter(sent__ends_at__gt=Coalesce(OuterRef("ends_at"), now))
        changed = self.filter(day__gte=german_day(now), document_type=codes.ORDER, current=True, version__gt=1)
        return changed.filter(Exists(information) | Exists(too_long))


class Activation(Content):
    """One version of an order, response or update. Once it has left, only its flags and its arrival change."""

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+")
    document = models.OneToOneField(Document, models.PROTECT, verbose_name=_("Dokument"), related_name="activation")
    outgoing = models.BooleanField(_("selbst gesendet"))
    peer = models.CharField(_("Gegenseite"), max_length=13)
    identification = models.CharField(_("Dokument-ID"), max_length=35)
    version = models.PositiveSmallIntegerField(_("Version"))
    # The first document of the chain: this one, unless it is a forward.
    author = models.CharField(_("Urheber"), max_length=13)
    original_id = models.CharField(_("Original-ID"), max_length=35)
    # Who is to carry out and answer an order; empty for an order that only informs, and for a response.
    addressee = models.CharField(_("Ausführender"), max_length=13, blank=True)
    order = models.ForeignKey(
        "self", models.PROTECT, verbose_name=_("beantwortet"), null=True, blank=True, related_name="responses"
    )
    provider = models.CharField(_("Verantwortlicher"), max_length=13, blank=True)
    # The span of an order's measures; empty for a withdrawal and for a response.
    starts_at = models.DateTimeField(_("Beginn"), null=True, blank=True)
    ends_at = models.DateTimeField(_("Ende"), null=True, blank=True)
    # On whose request: the author, or for an order that carries out another, whoever asked for that one.
    requester = models.CharField(_("Anfordernder"), max_length=13, blank=True)
    issued_at = models.DateTimeField(_("gesendet oder erhalten"), default=timezone.now)
    withdraws = models.BooleanField(_("zieht zurück"), default=False)  # It only repeats what has run.
    corrects_past = models.BooleanField(_("gilt für den ganzen Tag"), default=False)  # As information does.

    # When a request of ours was delivered to its last known receiver; empty until that one has accepted it.
    arrived_at = models.DateTimeField(_("angekommen"), null=True, blank=True)
    refused = models.BooleanField(_("vom Ausführenden abgelehnt"), default=False)  # After the data provider took it.
    deviates = models.BooleanField(_("Antwort weicht ab"), default=False)
    latest = models.BooleanField(_("neueste Fassung"), default=True)
    # The highest version that was not rejected on any hop, nor discarded, and does not wait for approval.
    current = models.BooleanField(_("gültig"), default=True)
    awaits_response = models.BooleanField(_("Antwort offen"), default=False)

    objects = ActivationQuerySet.as_manager()

    class Meta:
        verbose_name = _("Abruf")
        verbose_name_plural = _("Abrufe")
        indexes = [
            models.Index(name="activation_by_resource", fields=["resource", "day", "owner"]),
            models.Index(name="activation_by_day", fields=["day", "id"]),
            models.Index(name="activation_by_id", fields=["identification", "peer", "owner"]),
            models.Index(name="activation_awaiting", fields=["owner", "day"], condition=Q(awaits_response=True)),
        ]
        constraints = [
            models.UniqueConstraint(
                name="activation_one_current",
                fields=["identification", "peer", "owner", "document_type", "outgoing"],
                condition=Q(current=True),
            ),
            models.CheckConstraint(name="activation_answers_an_order", condition=_ORDER_OR_ANSWER),
            models.CheckConstraint(name="activation_version_range", condition=Q(version__range=(1, 999))),
            models.CheckConstraint(
                name="activation_span",
                condition=Q(starts_at=None, ends_at=None) | Q(ends_at__isnull=False, starts_at__lt=F("ends_at")),
            ),
            models.CheckConstraint(
                name="activation_only_current_orders_wait",
                condition=Q(awaits_response=False) | Q(current=True, document_type=codes.ORDER),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.identification} v{self.version}"

    def get_absolute_url(self) -> str:
        return reverse("activation:detail", args=[self.pk])

    @property
    def is_withdrawal(self) -> bool:
        return self.is_order and (self.withdraws or self.starts_at is None)

    @property
    def asks_for_response(self) -> bool:
        return bool(self.addressee) and not self.is_withdrawal


ORDERED_STATES = (State.HOLDS.value, State.PENDING.value)
AT_PLANT_STATES = (State.HOLDS.value, State.LINGERING.value)


def state_choices() -> list[tuple[str, Any]]:
    return [
        (State.HOLDS.value, _("gilt")),
        (State.PENDING.value, _("noch nicht angekommen")),
        (State.LINGERING.value, _("gilt noch, Änderung nicht angekommen")),
        (State.REJECTED.value, _("abgelehnt")),
    ]


class OrderedSpanQuerySet(OwnedQuerySet["OrderedSpan"]):
    def at(self, instant: datetime) -> "OrderedSpanQuerySet":
        return self.filter(day=german_day(instant), starts_at__lte=instant, ends_at__gt=instant)

    def between(self, start: datetime, end: datetime) -> "OrderedSpanQuerySet":
        """Those that reach into the span."""
        return self.filter(day__range=(german_day(start), german_day(end)), starts_at__lt=end, ends_at__gt=start)

    def with_documents(self) -> "OrderedSpanQuerySet":
        """By their start, with what `outcome.of` needs of each order's document."""
        heavy = ("packed_curves", "packed_transfers", "document__packed", "document__stored_findings")
        rows = self.select_related("order__document").defer(*(f"order__{name}" for name in heavy))
        return rows.order_by("starts_at", "pk")

    def as_ordered(self) -> "OrderedSpanQuerySet":
        """What their authors last asked for, whether or not it has arrived."""
        return self.filter(state__in=ORDERED_STATES)

    def at_plant(self) -> "OrderedSpanQuerySet":
        """What the last receivers have accepted."""
        return self.filter(state__in=AT_PLANT_STATES)


def _amount(label: Any, **options: Any) -> Any:
    return models.DecimalField(label, max_digits=9, decimal_places=3, **options)


class OrderedSpan(models.Model):
    """A piece of a resource's timeline: quarter hours in a row for which one order says the same.

    `books` replaces an order's rows whenever a version, an answer or a verdict comes, so nothing may link to one.
    """

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+", db_index=False)
    resource = models.CharField(_("Ressource"), max_length=16)
    day = models.DateField(_("Liefertag"))
    direction = models.CharField(_("Richtung"), max_length=3)
    starts_at = models.DateTimeField(_("Beginn"))
    ends_at = models.DateTimeField(_("Ende"))
    state = models.CharField(_("Stand"), max_length=9, choices=state_choices)

    order = models.ForeignKey(Activation, models.CASCADE, verbose_name=_("Abruf"), related_name="spans")
    # The version under which lists show it: the one in effect, unless the span itself was rejected.
    head = models.ForeignKey(Activation, models.CASCADE, verbose_name=_("geführt unter"), related_name="timeline")
    status = models.CharField(_("Abrufstatus"), max_length=3, choices=status_choices)
    outgoing = models.BooleanField(_("selbst gesendet"))
    author = models.CharField(_("Urheber"), max_length=13)
    requester = models.CharField(_("Anfordernder"), max_length=13)
    business_type = models.CharField(_("Art der Vorgabe"), max_length=3)
    unit = models.CharField(_("Einheit"), max_length=3)
    value = _amount(_("Wert"))
    reason = models.CharField(_("Vorgabe"), max_length=3)

    answer = models.ForeignKey(
        Activation, models.CASCADE, verbose_name=_("Antwort"), null=True, blank=True, related_name="+"
    )
    # Empty without an answer, and where the answer refuses or leaves out this direction.
    confirmed = _amount(_("bestätigt"), null=True, blank=True)
    confirmed_type = models.CharField(_("Art der Antwort"), max_length=3, blank=True)
    confirmed_unit = models.CharField(_("Einheit der Antwort"), max_length=3, blank=True)
    deviates = models.BooleanField(_("Antwort weicht ab"), default=False)

    objects = OrderedSpanQuerySet.as_manager()

    class Meta:
        verbose_name = _("Abschnitt im Tagesverlauf")
        verbose_name_plural = _("Abschnitte im Tagesverlauf")
        indexes = [
            models.Index(name="span_by_day", fields=["owner", "day", "resource"]),
            models.Index(name="span_by_resource", fields=["resource", "owner", "ends_at"]),
        ]
        constraints = [models.CheckConstraint(name="span_lasts", condition=Q(starts_at__lt=F("ends_at")))]

    def __str__(self) -> str:
        return f"{self.resource} {timezone.localtime(self.starts_at):%d.%m.%Y %H:%M}"


class DraftQuerySet(OwnedQuerySet["Draft"]):
    def unsent(self) -> "DraftQuerySet":
        return self.filter(sent=None)


class Draft(Content):
    """What a clerk has entered for one document. It stays after sending, so that sending it again does nothing."""

    class Ending(models.TextChoices):
        NEXT = "next", _("zur nächsten Viertelstunde")
        TIMED = "timed", _("zur genannten Zeit")

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+")
    # The drafts of a measure across midnight share this, and are sent together or not at all.
    batch = models.UUIDField(_("Maßnahme"), default=uuid.uuid4)
    order = models.ForeignKey(
        Activation, models.PROTECT, verbose_name=_("beantwortet"), null=True, blank=True, related_name="+"
    )
    replaces = models.ForeignKey(
        Activation, models.PROTECT, verbose_name=_("ersetzt"), null=True, blank=True, related_name="+"
    )
    source = models.ForeignKey(
        Activation, models.PROTECT, verbose_name=_("abgeleitet aus"), null=True, blank=True, related_name="derived"
    )
    sent = models.OneToOneField(
        Activation, models.PROTECT, verbose_name=_("gesendet als"), null=True, blank=True, related_name="draft"
    )
    # Where true, the balancing schedules are proposed anew whenever the values change.
    proposes_transfers = models.BooleanField(_("Ausgleichsfahrpläne vorschlagen"), default=True)
    adds = models.BooleanField(_("ergänzt"), default=False)  # It must not become a second order for its day.
    ending = models.CharField(_("beendet"), max_length=5, choices=Ending, blank=True)  # Of a withdrawal.
    # Information whose elapsed quarter hours a clerk has edited. Those of any other draft repeat what held.
    corrects_past = models.BooleanField(_("berichtigt Vergangenes"), default=False)
    revision = models.PositiveIntegerField(_("Stand"), default=1)  # The optimistic lock.
    changed_at = models.DateTimeField(_("geändert"))
    changed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("von"), null=True, blank=True, related_name="+"
    )

    objects = DraftQuerySet.as_manager()

    class Meta:
        verbose_name = _("Abrufentwurf")
        verbose_name_plural = _("Abrufentwürfe")
        indexes = [models.Index(name="activation_draft_unsent", fields=["owner", "id"], condition=Q(sent=None))]
        constraints = [
            models.CheckConstraint(name="activation_draft_answers_an_order", condition=_ORDER_OR_ANSWER),
            models.UniqueConstraint(name="activation_draft_one_a_day", fields=["batch", "day"]),
        ]

    def __str__(self) -> str:
        return f"{self.resource} {self.day:%d.%m.%Y}"

    def get_absolute_url(self) -> str:
        return reverse("activation:draft", args=[self.pk])

    @property
    def only_ends(self) -> bool:
        return bool(self.ending)
