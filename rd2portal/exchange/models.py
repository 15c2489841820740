"""The ledger: every document that came in or goes out, and the state of the links it travels by."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange import packing
from rd2portal.formats import versions
from rd2portal.formats.elements.header import Header
from rd2portal.formats.findings import Finding, Severity
from rd2portal.formats.others.values import COMMUNICATION_TEST
from rd2portal.formats.text import Text
from rd2portal.market.access import OwnedQuerySet
from rd2portal.market.models import Partner


class Direction(models.TextChoices):
    IN = "in", _("Eingang")
    OUT = "out", _("Ausgang")


class Status(models.TextChoices):
    # Coming in.
    RECEIVED = "received", _("eingegangen")
    REPEATED = "repeated", _("Wiederholung")
    FAILED = "failed", _("Verarbeitung gescheitert")
    QUARANTINED = "quarantined", _("in Quarantäne")
    # Going out.
    APPROVAL = "approval", _("wartet auf Freigabe")
    QUEUED = "queued", _("in Warteschlange")
    WAITING = "waiting", _("Empfänger nicht angelegt")
    HELD = "held", _("angehalten")
    EXPORTED = "exported", _("wird zugestellt")
    DELIVERED = "delivered", _("zugestellt")
    OVERDUE = "overdue", _("ACK überfällig")
    # Either way.
    ACCEPTED = "accepted", _("angenommen")
    REJECTED = "rejected", _("abgelehnt")
    DISCARDED = "discarded", _("verworfen")


UNDELIVERED = (Status.QUEUED, Status.WAITING, Status.HELD, Status.EXPORTED)
NEEDS_ATTENTION = (Status.REJECTED, Status.OVERDUE, Status.FAILED, Status.QUARANTINED, Status.HELD, Status.WAITING)
# What may have become of a document on a further hop, and calls for a clerk.
ONWARD_TROUBLE = ("rejected", "undelivered", "overdue", "held", "waiting")
# What one of our own documents says does not count while it has one of these.
NOT_IN_EFFECT = (Status.APPROVAL, Status.REJECTED, Status.DISCARDED)


class Lane(models.TextChoices):
    """Documents keep their order within a partner's lane, and a failure in one lane does not stop the other."""

    URGENT = "urgent", _("eilig")
    BULK = "bulk", _("Massendaten")

    @classmethod
    def of(cls, format: str | None) -> "Lane":
        urgent = (versions.ACTIVATION, versions.ACKNOWLEDGEMENT, versions.STATUS_REQUEST, versions.CASCADE)
        return cls.URGENT if format in urgent else cls.BULK


class DocumentQuerySet(OwnedQuerySet["Document"]):
    def change(self, **values: Any) -> int:
        """Update in a way that the feed of changes shows."""
        return self.update(change_number=None, **values)

    def with_content(self) -> "DocumentQuerySet":
        return self.defer(None)

    def in_pages(self, size: int = 100) -> Iterator["Document"]:
        """By rising key, reading no further than the caller does."""
        page = list(self.order_by("pk")[:size])
        yield from page
        while len(page) == size:
            page = list(self.filter(pk__gt=page[-1].pk).order_by("pk")[:size])
            yield from page

    def needing_attention(self) -> "DocumentQuerySet":
        own = Q(status__in=NEEDS_ATTENTION) | Q(status__in=UNDELIVERED, late=True)
        further = Q(direction=Direction.OUT, onward__gt="", onward__in=ONWARD_TROUBLE)
        return self.filter(own | further, dismissed=False)

    def about(self, code: str) -> "DocumentQuerySet":
        return self.filter(pk__in=Mention.objects.filter(code=code).values("document"))


def _finding(stored: dict[str, Any]) -> Finding:
    severity, message, field = Severity(stored["severity"]), Text(**stored["message"]), tuple(stored["field"])
    return Finding(**{**stored, "severity": severity, "message": message, "field": field})


class _WithoutContent(models.Manager["Document"]):
    def get_queryset(self) -> models.QuerySet["Document"]:
        return super().get_queryset().defer("packed")


DocumentManager = _WithoutContent.from_queryset(DocumentQuerySet)


class Document(models.Model):
    """One file, as one hosted partner sent or received it. Between two hosted partners each has its own row."""

    direction = models.CharField(_("Richtung"), max_length=3, choices=Direction)
    status = models.CharField(_("Status"), max_length=12, choices=Status)
    lane = models.CharField(_("Spur"), max_length=6, choices=Lane)
    # Empty only until an incoming file has been read.
    owner = models.ForeignKey(
        Partner, models.PROTECT, verbose_name=_("Mandant"), null=True, blank=True, related_name="+"
    )
    peer = models.CharField(_("Gegenseite"), max_length=13, blank=True)
    # What gave rise to it: the file that it forwards or answers or, between hosted partners, the sender's row.
    parent = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="children")

    format = models.CharField(_("Format"), max_length=40, blank=True)
    format_version = models.CharField(_("Formatversion"), max_length=8, blank=True)
    document_type = models.CharField(_("Dokumenttyp"), max_length=3, blank=True)
    document_id = models.CharField(_("Dokument-ID"), max_length=64, blank=True)
    version = models.PositiveSmallIntegerField(_("Version"), null=True, blank=True)
    day = models.DateField(_("betrifft den"), null=True, blank=True)
    file_name = models.CharField(_("Dateiname"), max_length=255, blank=True)

    recorded_at = models.DateTimeField(_("erfasst"))
    queued_at = models.DateTimeField(null=True, blank=True)  # Set where that is later than `recorded_at`.
    exported_at = models.DateTimeField(_("exportiert"), null=True, blank=True)
    # When it first went to the channel, unless the channel has said for sure that it did not get through.
    offered_at = models.DateTimeField(_("dem Kanal übergeben"), null=True, blank=True)
    delivered_at = models.DateTimeField(_("zugestellt"), null=True, blank=True)
    # When a delivered document turns overdue, or a held one is tried again.
    due_at = models.DateTimeField(_("fällig"), null=True, blank=True)
    decided_at = models.DateTimeField(_("entschieden"), null=True, blank=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", db_index=False
    )

    # The ACK's codes, space-separated, and its texts; or why the document failed, is held or is in quarantine.
    reason_codes = models.CharField(_("Gründe"), max_length=200, blank=True)
    reason = models.TextField(_("Begründung"), blank=True)
    dismissed = models.BooleanField(_("erledigt"), default=False)
    # Coming in, how often checking it broke off; going out, how often the channel failed over it.
    attempts = models.PositiveIntegerField(_("Versuche"), default=0)
    late = models.BooleanField(default=False)  # Its deadline passed before it was delivered.
    # What became of it on further hops; see `outcome`. Empty where there are none.
    onward = models.CharField(_("weiterer Weg"), max_length=12, blank=True)
    onward_cause = models.JSONField(null=True, blank=True)  # The receiver, codes and text of the worst further hop.
    reported = models.CharField(max_length=12, blank=True)  # A forward's status as the earlier hops know it.
    arrival_key = models.CharField(max_length=64, null=True, blank=True)  # noqa: DJ001
    change_number = models.BigIntegerField(null=True, blank=True)  # Given by the feed, anew after each change.
    routing = models.JSONField(null=True, blank=True)  # How to cut a forward from its parent.
    stored_findings = models.JSONField(null=True, blank=True)

    size = models.PositiveIntegerField(_("Größe"), default=0)
    sha256 = models.CharField("SHA-256", max_length=64, blank=True)
    packed = models.BinaryField(default=b"")
    # Where the bytes are instead. `packed` is empty then.
    archive = models.ForeignKey(
        "Archive",
        models.PROTECT,
        verbose_name=_("Archiv"),
        null=True,
        blank=True,
        related_name="documents",
        db_index=False,
    )
    # How many numbers its next version leaves out, because they may have been used before a restore.
    skipped_versions = models.PositiveSmallIntegerField(null=True, blank=True)

    objects = DocumentManager()

    class Meta:
        verbose_name = _("Dokument")
        verbose_name_plural = _("Dokumente")
        base_manager_name = "objects"
        indexes = [
            models.Index(name="document_queue", fields=["status", "peer", "lane", "id"]),
            models.Index(name="document_due", fields=["status", "due_at"], condition=Q(due_at__isnull=False)),
            models.Index(name="document_by_status", fields=["owner", "status", "id"]),
            models.Index(name="document_by_id", fields=["document_id", "peer", "owner", "document_type"]),
            models.Index(name="document_by_peer", fields=["owner", "peer", "id"]),
            models.Index(
                name="document_tests", fields=["owner", "peer", "id"], condition=Q(document_type=COMMUNICATION_TEST)
            ),
            models.Index(name="document_by_name", fields=["file_name"]),
            models.Index(name="document_by_archive", fields=["archive"], condition=Q(archive__isnull=False)),
            models.Index(name="document_by_change", fields=["change_number"]),
            models.Index(
                name="document_unreported",
                fields=["id"],
                condition=Q(routing__isnull=False) & ~Q(status=models.F("reported")),
            ),
            models.Index(
                name="document_by_onward", fields=["owner", "onward", "id"], condition=Q(direction="out", onward__gt="")
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                name="document_arrives_once", fields=["arrival_key"], condition=Q(arrival_key__isnull=False)
            ),
            models.UniqueConstraint(
                "document_id",
                "peer",
                "owner",
                "document_type",
                Coalesce("version", 0),
                name="document_accepted_once",
                condition=Q(direction="in", status="accepted") & ~Q(format=versions.ACKNOWLEDGEMENT),
            ),
            models.CheckConstraint(
                name="document_out_has_parties", condition=Q(direction="in") | Q(owner__isnull=False) & ~Q(peer="")
            ),
            models.CheckConstraint(name="document_known_status", condition=Q(status__in=Status.values)),
        ]

    def __str__(self) -> str:
        version = f" v{self.version}" if self.version else ""
        return f"{self.document_id}{version}" if self.document_id else self.file_name

    def get_absolute_url(self) -> str:
        return reverse("documents:detail", args=[self.pk])

    @property
    def content(self) -> bytes:
        """The exact bytes, unless archived. An outgoing document's bytes are final once `exported_at` is set."""
        return packing.unpack(self.packed) if self.packed else b""

    @property
    def whereabouts(self) -> str:
        """Where an archived document's bytes went, in a clerk's words."""
        if self.archive is None:
            return ""
        words = _("Die Datei liegt im Archiv %(archive)s unter Nr. %(number)s. Der Betrieb kann sie zurückholen.")
        return words % {"archive": self.archive, "number": self.pk}

    def set_content(self, content: bytes) -> None:
        self.packed = packing.pack(content)
        self.size = len(content)
        self.sha256 = hashlib.sha256(content).hexdigest()

    @property
    def findings(self) -> list[Finding]:
        return [_finding(stored) for stored in self.stored_findings or ()]

    def set_findings(self, findings: Iterable[Finding]) -> None:
        self.stored_findings = [asdict(finding) for finding in findings] or None

    def set_header(self, header: Header, format_version: str) -> None:
        """Copy what lists and look-ups need. A faulty file's values are cut to fit."""
        self.format = header.format
        self.format_version = format_version[:8]
        self.document_type = (header.document_type or "")[:3]
        self.document_id = (header.document_id or "")[:64]
        self.version = header.version if header.version and 0 < header.version <= 999 else None
        self.day = header.day

    @property
    def is_ack(self) -> bool:
        return self.format == versions.ACKNOWLEDGEMENT

    @property
    def is_forward(self) -> bool:
        return self.routing is not None

    @property
    def may_have_arrived(self) -> bool:
        """Whether the receiver may have an outgoing document, whatever its status says."""
        return self.offered_at is not None or self.delivered_at is not None

    @property
    def awaits_ack(self) -> bool:
        """Whether the market answers this kind of document."""
        return self.format in versions.FORMATS and not self.is_ack


class Mention(models.Model):
    """A resource that a document is about."""

    document = models.ForeignKey(Document, models.CASCADE, related_name="mentions")
    code = models.CharField(_("Ressource"), max_length=36)

    class Meta:
        verbose_name = _("genannte Ressource")
        verbose_name_plural = _("genannte Ressourcen")
        indexes = [models.Index(name="mention_by_code", fields=["code", "document"])]

    def __str__(self) -> str:
        return self.code


class Link(models.Model):
    """The health of one lane to a partner, or of one place from which files are collected."""

    direction = models.CharField(_("Richtung"), max_length=3, choices=Direction)
    key = models.CharField(_("Schlüssel"), max_length=100)  # The partner's MP-ID, or the source's key.
    lane = models.CharField(_("Spur"), max_length=6, choices=Lane, default=Lane.URGENT)
    label = models.CharField(_("Verbindung"), max_length=250)
    failures = models.PositiveIntegerField(_("Fehlversuche"), default=0)
    failing_since = models.DateTimeField(_("gestört seit"), null=True, blank=True)
    last_error = models.TextField(_("Ursache"), blank=True)
    next_attempt_at = models.DateTimeField(_("nächster Versuch"))
    attempted_at = models.DateTimeField(_("letzter Versuch"), null=True, blank=True)
    # The end of a pause that the server has asked for. Before it nothing is tried, not even a new document.
    quiet_until = models.DateTimeField(_("Pause bis"), null=True, blank=True)

    class Meta:
        verbose_name = _("Verbindung")
        verbose_name_plural = _("Verbindungen")
        constraints = [models.UniqueConstraint(name="link_once", fields=["direction", "key", "lane"])]

    def __str__(self) -> str:
        return self.label


class Archive(models.Model):
    """A file that holds the bytes of old documents; see `retention`."""

    path = models.TextField(_("geschrieben nach"))
    sha256 = models.CharField("SHA-256", max_length=64)
    before = models.DateField(_("Dokumente vor dem"))
    written_at = models.DateTimeField(_("geschrieben"))

    class Meta:
        verbose_name = _("Archiv")
        verbose_name_plural = _("Archive")

    def __str__(self) -> str:
        return PurePath(self.path).name


class Restore(models.Model):
    """That a hosted partner's books were put back from a backup; see `restoring`."""

    owner = models.ForeignKey(Partner, models.PROTECT, verbose_name=_("Mandant"), related_name="+")
    noticed_at = models.DateTimeField(_("erkannt"))
    resumed_at = models.DateTimeField(_("Senden fortgesetzt"), null=True, blank=True)
    backup_ends_at = models.DateTimeField(_("letztes Dokument der Sicherung"), null=True, blank=True)
    last_document = models.BigIntegerField()  # The backup's highest key.
    # The feed's last number in the backup, and the one from which it has gone on.
    last_change = models.BigIntegerField()
    first_change = models.BigIntegerField()
    forwards_wait = models.BooleanField()  # Even those of files that come afterwards.

    objects = OwnedQuerySet["Restore"].as_manager()

    class Meta:
        verbose_name = _("Wiederherstellung")
        verbose_name_plural = _("Wiederherstellungen")

    def __str__(self) -> str:
        return f"{self.noticed_at:%Y-%m-%d %H:%M} UTC"
