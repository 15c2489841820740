"""Tokens, the answers kept for repeated requests, and the feed's counter."""

from datetime import datetime

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rd2portal.market.models import Partner


class Token(models.Model):
    name = models.CharField(_("Verwendungszweck"), max_length=100)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.CASCADE,
        verbose_name=_("Benutzer"),
        null=True,
        blank=True,
        related_name="+",
        help_text=_("Das Token darf, was dieser Benutzer gerade darf."),
    )
    partner = models.ForeignKey(
        Partner,
        models.CASCADE,
        verbose_name=_("Marktpartner"),
        null=True,
        blank=True,
        related_name="+",
        help_text=_(
            "Für ein System des Partners. Wird er nicht hier geführt, kann es nur Dateien einreichen und prüfen."
        ),
    )
    read_only = models.BooleanField(_("nur lesen"), default=False)
    expires_at = models.DateTimeField(_("gültig bis"))
    prefix = models.CharField(_("beginnt mit"), max_length=12, editable=False)
    secret_hash = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(_("angelegt"), editable=False)
    last_used_at = models.DateTimeField(_("zuletzt benutzt"), null=True, editable=False)
    revoked_at = models.DateTimeField(_("widerrufen"), null=True, editable=False)

    class Meta:
        verbose_name = _("API-Token")
        verbose_name_plural = _("API-Token")
        constraints = [
            models.CheckConstraint(
                name="token_has_one_holder",
                condition=Q(user__isnull=True, partner__isnull=False) | Q(user__isnull=False, partner__isnull=True),
                violation_error_message=_("Ein Token gehört entweder einem Benutzer oder einem Marktpartner."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

    def clean(self) -> None:
        if self._state.adding and self.expires_at and self.expires_at <= timezone.now():
            raise ValidationError({"expires_at": _("Dieser Zeitpunkt ist schon vorbei.")})

    def is_valid(self, now: datetime | None = None) -> bool:
        return self.revoked_at is None and (now or timezone.now()) < self.expires_at


class IdempotencyKey(models.Model):
    """The answer to a write, stored in the write's own transaction."""

    caller = models.CharField(_("Aufrufer"), max_length=40)
    key = models.CharField("Idempotency-Key", max_length=200)
    fingerprint = models.CharField(max_length=64)  # Of method, address and body.
    created_at = models.DateTimeField(_("angelegt"), db_index=True)
    status = models.PositiveSmallIntegerField(_("HTTP-Status"))
    body = models.TextField(_("Antwort"))

    class Meta:
        verbose_name = _("Idempotenzschlüssel")
        verbose_name_plural = _("Idempotenzschlüssel")
        constraints = [models.UniqueConstraint(name="idempotency_key_once", fields=["caller", "key"])]

    def __str__(self) -> str:
        return self.key


class FeedCounter(models.Model):
    """The last number that the feed gave. The ledger cannot tell, because a change takes a document's number away."""

    last = models.BigIntegerField(_("letzte Nummer"), default=0)

    class Meta:
        verbose_name = _("Zähler der Änderungen")
        verbose_name_plural = _("Zähler der Änderungen")
        constraints = [models.CheckConstraint(name="feed_counter_once", condition=Q(id=1))]

    def __str__(self) -> str:
        return str(self.last)
