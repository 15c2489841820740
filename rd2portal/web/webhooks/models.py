"""Addresses to which the feed's events are posted, and the events that one of them has not taken yet."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.channels.models import HTTPS_ONLY, TRUST_HELP
from rd2portal.exchange.models import Direction, Document
from rd2portal.formats.versions import FORMATS
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner


def _formats() -> list[tuple[str, str]]:
    return [(name, name) for name in FORMATS]


class Attempted(models.Model):
    """How posting has gone since it last worked."""

    failures = models.PositiveIntegerField(_("Fehlversuche"), default=0, editable=False)
    failing_since = models.DateTimeField(_("gestört seit"), null=True, editable=False)
    last_error = models.TextField(_("Ursache"), blank=True, editable=False)
    attempted_at = models.DateTimeField(_("letzter Versuch"), null=True, editable=False)
    next_attempt_at = models.DateTimeField(_("nächster Versuch"), null=True, editable=False)

    class Meta:
        abstract = True


class Webhook(Attempted):
    """Reads the feed as its user or partner would, with a cursor of its own."""

    SECRETS = ("secret", "former_secret")

    name = models.CharField(_("Verwendungszweck"), max_length=100)
    url = models.CharField(_("Adresse"), max_length=500, validators=[HTTPS_ONLY])
    trusted_certificates = models.TextField(_("Vertrauenswürdige Zertifikate"), blank=True, help_text=TRUST_HELP)
    partner = models.ForeignKey(
        Partner,
        models.CASCADE,
        verbose_name=_("Marktpartner"),
        null=True,
        blank=True,
        related_name="+",
        help_text=_("Gemeldet werden die Dokumente dieses hier geführten Marktpartners."),
    )
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.CASCADE,
        verbose_name=_("Benutzer"),
        null=True,
        blank=True,
        related_name="+",
        help_text=_("Statt eines Marktpartners: Gemeldet wird, was dieser Benutzer gerade lesen darf."),
    )
    direction = models.CharField(_("Nur diese Richtung"), max_length=3, choices=Direction, blank=True)
    format = models.CharField(_("Nur dieses Format"), max_length=40, choices=_formats, blank=True)
    active = models.BooleanField(
        _("aktiv"), default=True, help_text=_("Nach einer Pause wird nachgeholt, was sich inzwischen geändert hat.")
    )

    secret = models.TextField(_("Geheimnis"), editable=False)
    former_secret = models.TextField(editable=False, blank=True)  # Signs too for a while, so the receiver can change.
    renewed_at = models.DateTimeField(_("Geheimnis erneuert"), null=True, editable=False)
    cursor = models.BigIntegerField(_("Cursor"), default=0, editable=False)

    class Meta:
        verbose_name = _("Webhook")
        verbose_name_plural = _("Webhooks")
        ordering = ["name", "pk"]
        constraints = [
            models.CheckConstraint(
                name="webhook_has_one_holder",
                condition=Q(user__isnull=True, partner__isnull=False) | Q(user__isnull=False, partner__isnull=True),
                violation_error_message=_("Ein Webhook gehört entweder einem Benutzer oder einem Marktpartner."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def actor(self) -> Actor:
        """What it may see at this moment."""
        if self.partner is None:
            assert self.user
            return Actor.for_user(self.user)
        return Actor(self.name, {self.partner.pk: Right.READ} if self.partner.hosted else {})


class Redelivery(Attempted):
    """A document whose event the receiver failed over. It is posted again, as it is then, while later ones go on."""

    webhook = models.ForeignKey(Webhook, models.CASCADE, verbose_name=_("Webhook"), related_name="redeliveries")
    document = models.ForeignKey(Document, models.CASCADE, verbose_name=_("Dokument"), related_name="+")

    class Meta:
        verbose_name = _("ausstehende Meldung")
        verbose_name_plural = _("ausstehende Meldungen")
        constraints = [models.UniqueConstraint(name="redelivery_once", fields=["webhook", "document"])]

    def __str__(self) -> str:
        return f"{self.webhook}: {self.document}"
