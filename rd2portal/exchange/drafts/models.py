"""What is known about a document that waits for a second person."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.models import Document


class Pending(models.Model):
    """A document without such a row is approved by itself, by anybody but the one who sent it."""

    document = models.OneToOneField(Document, models.CASCADE, verbose_name=_("Dokument"), related_name="pending")
    # Documents that share this are approved or discarded together.
    bundle = models.UUIDField(_("gemeinsame Freigabe"), db_index=True)
    # The users, by primary key, who wrote or changed its drafts.
    authors = models.JSONField(_("Verfasser"), default=list)
    # The action that was taken on another document of the bundle, and so on this one.
    followed = models.CharField(_("mitentschieden"), max_length=10, blank=True)

    class Meta:
        verbose_name = _("Vorlage zur Freigabe")
        verbose_name_plural = _("Vorlagen zur Freigabe")

    def __str__(self) -> str:
        return str(self.document)
