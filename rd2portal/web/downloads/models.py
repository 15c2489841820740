"""A file that a user has asked for. It is kept in the database, since workers and web servers share no disk."""

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner


class State(models.TextChoices):
    BUSY = "busy", _("wird erstellt")
    READY = "ready", _("fertig")
    FAILED = "failed", _("fehlgeschlagen")


class DownloadQuerySet(models.QuerySet["Download"]):
    def permitted(self, actor: Actor, right: Right = Right.READ) -> "DownloadQuerySet":
        """A user's own, for as long as they may read the books of every partner from which it was made."""
        if actor.user is None:
            return self.none()
        foreign = Source.objects.filter(download=OuterRef("pk")).exclude(owner__in=actor.partner_ids(right))
        return self.filter(~Exists(foreign), user=actor.user)


class Download(models.Model):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, verbose_name=_("von"), related_name="+")
    title = models.CharField(_("Export"), max_length=200)
    # The page that makes the file, with its query.
    path = models.TextField(_("Seite"))
    query = models.TextField(_("Auswahl"))
    language = models.CharField(_("Sprache"), max_length=10)
    created_at = models.DateTimeField(_("angefordert"))
    state = models.CharField(_("Status"), max_length=6, choices=State, default=State.BUSY, db_index=True)
    attempts = models.PositiveSmallIntegerField(_("Versuche"), default=0)
    file_name = models.CharField(_("Datei"), max_length=255, blank=True)
    content_type = models.CharField(max_length=100, blank=True)
    size = models.PositiveBigIntegerField(_("Größe"), default=0)

    objects = DownloadQuerySet.as_manager()

    class Meta:
        verbose_name = _("großer Export")
        verbose_name_plural = _("große Exporte")

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("downloads:detail", args=[self.pk])

    @property
    def tone(self) -> str:
        tones: dict[str, str] = {State.BUSY: "info", State.READY: "success", State.FAILED: "danger"}
        return tones[self.state]


class Source(models.Model):
    """A partner from whose books a file is made."""

    download = models.ForeignKey(Download, models.CASCADE, related_name="sources")
    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+")

    class Meta:
        verbose_name = _("Quelle eines Exports")
        verbose_name_plural = _("Quellen der Exporte")

    def __str__(self) -> str:
        return str(self.download_id)


class Part(models.Model):
    """A piece of the file, so that no process has to hold all of it."""

    download = models.ForeignKey(Download, models.CASCADE, related_name="parts")
    content = models.BinaryField()

    class Meta:
        verbose_name = _("Teil eines Exports")
        verbose_name_plural = _("Teile der Exporte")

    def __str__(self) -> str:
        return str(self.download_id)
