"""The ACKs that were written and received, and the e-mails that are owed about them."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.models import Document
from rd2portal.market import models as market
from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner


class Standing(models.TextChoices):
    WRITTEN = "written", _("von uns geschrieben")
    MATCHED = "matched", _("zugeordnet")
    LATE = "late", _("verspätet")
    REPEATED = "repeated", _("wiederholt")
    CONTRADICTING = "contradicting", _("widersprüchlich")
    UNMATCHED = "unmatched", _("nicht zuzuordnen")


PUZZLING = (Standing.CONTRADICTING, Standing.UNMATCHED)


class AcknowledgementQuerySet(OwnedQuerySet["Acknowledgement"]):
    def needing_attention(self) -> "AcknowledgementQuerySet":
        return self.filter(standing__in=PUZZLING, dismissed=False)


class Acknowledgement(models.Model):
    """What one ACK file says. Its effect is the status of `subject`."""

    document = models.OneToOneField(
        Document, models.PROTECT, verbose_name=_("ACK-Datei"), primary_key=True, related_name="acknowledgement"
    )
    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+", db_index=False)
    subject = models.ForeignKey(
        Document, models.PROTECT, verbose_name=_("beantwortet"), null=True, blank=True, related_name="answers"
    )
    standing = models.CharField(_("Zuordnung"), max_length=13, choices=Standing)
    accepted = models.BooleanField(_("angenommen"))
    technical = models.BooleanField(_("technisches ACK"))
    # The document's ID and version, or the file's name, as the ACK gives them.
    refers_to = models.CharField(_("Bezug"), max_length=200)
    reason_codes = models.CharField(_("Gründe"), max_length=200, blank=True)
    reason = models.TextField(_("Begründung"), blank=True)
    dismissed = models.BooleanField(_("erledigt"), default=False)

    objects = AcknowledgementQuerySet.as_manager()

    class Meta:
        verbose_name = _("ACK")
        verbose_name_plural = _("ACKs")
        indexes = [
            models.Index(name="ack_by_owner", fields=["owner", "document"]),
            models.Index(name="ack_by_standing", fields=["owner", "standing", "document"]),
        ]
        constraints = [
            models.CheckConstraint(
                name="ack_has_subject_unless_unmatched",
                condition=models.Q(standing="unmatched", subject__isnull=True)
                | ~models.Q(standing="unmatched") & models.Q(subject__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"ACK {self.refers_to}"

    def get_absolute_url(self) -> str:
        return self.document.get_absolute_url()


class _Unsent(models.Manager["Notice"]):
    def get_queryset(self) -> models.QuerySet["Notice"]:
        return super().get_queryset().filter(about_document=True, sent_at=None)


class Notice(market.Notice):
    """The e-mail lines about documents that are still to be sent."""

    class Kind(models.TextChoices):
        REJECTED = "rejected", _("abgelehnt")
        OVERDUE = "overdue", _("ACK überfällig")
        UNDELIVERED = "undelivered", _("nicht zugestellt")
        CONTRADICTED = "contradicted", _("widersprüchliches ACK")

    objects = _Unsent()  # type: ignore[misc]

    class Meta:
        proxy = True
        verbose_name = _("offene Benachrichtigung")
        verbose_name_plural = _("offene Benachrichtigungen")
