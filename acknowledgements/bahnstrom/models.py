"""The allocation records that a partner has to answer, and the answers that were sent or received."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from acknowledgements.bahnstrom.message import ID_TYPES, REASONS
from rd2portal.exchange.models import Document
from rd2portal.formats import identifiers
from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner
from rd2portal.market.wording import say, say_lazily


def reason_choices() -> list[tuple[str, Any]]:
    return [(code, say_lazily(text)) for code, text in REASONS.items()]


class Decision(models.TextChoices):
    CONSENT = "consent", _("Zustimmung")
    REJECTION = "rejection", _("Ablehnung")


_REASON_ONLY_IN_REJECTION = Q(reason="") | Q(decision=Decision.REJECTION)


class Record(models.Model):
    class State(models.TextChoices):
        OPEN = "open", _("offen")
        DECIDED = "decided", _("entschieden, nicht gesendet")
        SENT = "sent", _("beantwortet")

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+")
    issuer = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Bahnstromnetzbetreiber"), related_name="+")
    record_id = models.CharField(
        _("Beleg-ID"),
        max_length=64,
        validators=[RegexValidator(r"\A[A-Za-z0-9._:ÄÖÜäöüß-]+\Z", _("Erlaubt sind Buchstaben, Ziffern und . _ : -"))],
    )
    received_on = models.DateField(_("erhalten am"))
    due_on = models.DateField(_("Frist"), editable=False)
    represented = models.CharField(
        _("Beteiligter"),
        max_length=13,
        blank=True,
        help_text=_("MP-ID des Nutzers, für den Sie als Dienstleister antworten."),
    )
    represented_scheme = models.CharField(
        _("Typ seiner MP-ID"), max_length=3, blank=True, choices=list(ID_TYPES.items())
    )
    note = models.CharField(
        _("Notiz"), max_length=200, blank=True, help_text=_("Etwa Tag und Triebfahrzeug. Wird nicht gesendet.")
    )
    state = models.CharField(_("Status"), max_length=8, choices=State, default=State.OPEN)
    decision = models.CharField(_("Entscheidung"), max_length=9, choices=Decision, blank=True)
    reason = models.CharField(_("Ablehnungsgrund"), max_length=60, choices=reason_choices, blank=True)

    objects = OwnedQuerySet["Record"].as_manager()

    class Meta:
        verbose_name = _("Zuordnungsbeleg")
        verbose_name_plural = _("Zuordnungsbelege")
        indexes = [models.Index(name="record_by_state", fields=["owner", "state", "due_on"])]
        constraints = [
            models.UniqueConstraint(
                name="record_once",
                fields=["record_id", "issuer", "owner"],
                violation_error_message=_("Diesen Beleg gibt es schon."),
            ),
            models.CheckConstraint(
                name="record_reason_only_in_rejection",
                condition=_REASON_ONLY_IN_REJECTION,
                violation_error_message=_("Einen Grund gibt es nur bei einer Ablehnung."),
            ),
            models.CheckConstraint(
                name="record_open_until_decided",
                condition=Q(state="open", decision="") | ~Q(state="open") & ~Q(decision=""),
            ),
        ]

    def __str__(self) -> str:
        return self.record_id

    def get_absolute_url(self) -> str:
        return reverse("bahnstrom:record", args=[self.pk])

    def clean(self) -> None:
        if self.represented and (fault := identifiers.mp_id_fault(self.represented, self.represented_scheme)):
            raise ValidationError({"represented": say(fault)})


class Answer(models.Model):
    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+")
    document = models.ForeignKey(Document, models.PROTECT, verbose_name=_("Dokument"), related_name="+")
    record = models.ForeignKey(Record, models.PROTECT, null=True, blank=True, related_name="answers")  # If it is ours.
    answer_id = models.CharField(_("Antwort-ID"), max_length=64)
    made_at = models.DateTimeField(_("erstellt"))
    decision = models.CharField(_("Entscheidung"), max_length=9, choices=Decision)
    reason = models.CharField(_("Ablehnungsgrund"), max_length=60, choices=reason_choices, blank=True)
    represented = models.CharField(_("Beteiligter"), max_length=13, blank=True)
    refers_to = models.CharField(_("Beleg-ID"), max_length=64, blank=True, db_index=True)
    replaces = models.CharField(_("ersetzt"), max_length=64, blank=True)

    objects = OwnedQuerySet["Answer"].as_manager()

    class Meta:
        verbose_name = _("Antwort auf einen Zuordnungsbeleg")
        verbose_name_plural = _("Antworten auf Zuordnungsbelege")
        constraints = [
            models.CheckConstraint(name="answer_reason_only_in_rejection", condition=_REASON_ONLY_IN_REJECTION)
        ]

    def __str__(self) -> str:
        return self.answer_id
