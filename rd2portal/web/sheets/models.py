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
    # The file is kept, so that it can be read again once a clerk has mapped its headings.
    mappable = models.BooleanField(_("Spalten zuordenbar"), default=False, db_index=True)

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
    def asked(self) -> str:
        """The letters of the columns that the report asks about, by which a form shows that it answers this one."""
        return " ".join(question["letter"] for question in self.report.get("questions", ()))

    @property
    def tone(self) -> str:
        return _TONES.get(self.state, "secondary")


class HeadingChoice(models.Model):
    """What a partner's clerks have said that a heading in their files means."""

    owner = models.ForeignKey(Partner, models.CASCADE, verbose_name=_("Mandant"), related_name="+")
    kind = models.CharField(_("Tabelle"), max_length=40)
    heading = models.CharField(_("Überschrift"), max_length=600)  # As `cells.fold` leaves it.
    key = models.CharField(_("Spalte"), max_length=80, blank=True)  # Empty: not to be imported.
    unit = models.CharField(_("Einheit"), max_length=10, blank=True)

    objects = OwnedQuerySet["HeadingChoice"].as_manager()

    class Meta:
        verbose_name = _("Spaltenzuordnung")
        verbose_name_plural = _("Spaltenzuordnungen")
        constraints = [models.UniqueConstraint(name="heading_once", fields=["owner", "kind", "heading"])]

    def __str__(self) -> str:
        return self.heading
