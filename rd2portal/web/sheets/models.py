"""An uploaded table on its way from the preview to the books."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner
from rd2portal.web.sheets.importers import Importer, importers


class State(models.TextChoices):
    CHECKING = "checking", _("wird geprüft")
    READY = "ready", _("wartet auf Bestätigung")
    APPLYING = "applying", _("wird übernommen")
    DONE = "done", _("übernommen")
    UNCHANGED = "unchanged", _("keine Änderungen")
    INVALID = "invalid", _("fehlerhaft")
    FAILED = "failed", _("fehlgeschlagen")
    DISCARDED = "discarded", _("verworfen")


BUSY = (State.CHECKING, State.APPLYING)
_TONES: dict[str, str] = {
    **dict.fromkeys(BUSY, "info"),
    **dict.fromkeys((State.INVALID, State.FAILED), "danger"),
    State.READY: "warning",
    State.DONE: "success",
}


class Import(models.Model):
    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+")
    # Who uploaded the file, and later who confirmed it. The task acts with this user's rights.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("von"), related_name="+")
    kind = models.CharField(_("Tabelle"), max_length=40)
    file_name = models.CharField(_("Datei"), max_length=200)
    content = models.BinaryField(_("Inhalt"))  # Emptied once the import has ended.
    language = models.CharField(_("Sprache"), max_length=10)
    created_at = models.DateTimeField(_("hochgeladen"))
    state = models.CharField(_("Status"), max_length=10, choices=State, default=State.CHECKING, db_index=True)
    attempts = models.PositiveSmallIntegerField(_("Versuche"), default=0)
    report = models.JSONField(_("Bericht"), default=dict, blank=True)
    digest = models.CharField(_("Fingerabdruck der Vorschau"), max_length=64, blank=True)

    objects = OwnedQuerySet["Import"].as_manager()

    class Meta:
        verbose_name = _("Import")
        verbose_name_plural = _("Importe")

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("sheets:import", args=[self.pk])

    @property
    def importer(self) -> Importer:
        return importers[self.kind]

    @property
    def is_busy(self) -> bool:
        return self.state in BUSY

    @property
    def tone(self) -> str:
        return _TONES.get(self.state, "secondary")
