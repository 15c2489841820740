"""How each outside partner is reached, our own mailboxes, and everybody's certificates.

Fields named in a model's `SECRETS` hold what `vault.encrypt` made of the secret.
"""

from datetime import datetime, timedelta
from typing import Self

from django.core.validators import MaxValueValidator, MinValueValidator, URLValidator
from django.db import models
from django.db.models import Exists, F, OuterRef, Q
from django.utils.translation import gettext_lazy as _

from rd2portal.market.models import Partner

EXPIRY_WARNING = timedelta(days=30)
_PORT = [MinValueValidator(1), MaxValueValidator(65535)]
HTTPS_ONLY = URLValidator(["https"], message=_("Geben Sie eine Adresse an, die mit https:// beginnt."))
TRUST_HELP = _(
    "PEM. Nur nötig, wenn das Zertifikat des Servers von keiner öffentlichen Zertifizierungsstelle stammt; "
    "dann gelten allein diese."
)


class Kind(models.TextChoices):
    FOLDER = "folder", _("Ordner")
    EMAIL = "email", _("E-Mail")
    SFTP = "sftp", _("SFTP")
    HTTPS = "https", _("HTTPS")


class Cipher(models.TextChoices):
    AES_128_GCM = "aes-128-gcm", "AES-128-GCM"
    AES_256_GCM = "aes-256-gcm", "AES-256-GCM"
    AES_128_CBC = "aes-128-cbc", "AES-128-CBC"
    AES_192_CBC = "aes-192-cbc", "AES-192-CBC"
    AES_256_CBC = "aes-256-cbc", "AES-256-CBC"


class Digest(models.TextChoices):
    SHA256 = "sha256", "SHA-256"
    SHA512 = "sha512", "SHA-512"


class Security(models.TextChoices):
    STARTTLS = "starttls", "STARTTLS"
    TLS = "tls", "TLS"
    NONE = "none", _("Keine (nur ohne Anmeldung)")


class Upload(models.TextChoices):
    RENAME = "rename", _("Unter verstecktem Namen schreiben, dann umbenennen")
    DIRECT = "direct", _("Direkt unter dem endgültigen Namen schreiben")


class Purpose(models.TextChoices):
    SMIME = "smime", _("S/MIME (Signatur und Verschlüsselung)")
    TLS = "tls", _("TLS-Client (Anmeldung per HTTPS)")


class Channel(models.Model):
    """The way to and from one outside partner. A partner without one uses the folder."""

    SECRETS = ("ssh_key", "token")

    partner = models.OneToOneField(Partner, models.CASCADE, related_name="channel", verbose_name=_("Marktpartner"))
    kind = models.CharField(_("Art"), max_length=8, choices=Kind, default=Kind.EMAIL)

    address = models.EmailField(_("E-Mail-Adresse des Partners"), blank=True)

    envelope = models.BooleanField(
        _("S/MIME-Umschlag"),
        default=False,
        help_text=_("Dateien in beiden Richtungen signieren und verschlüsseln. Für E-Mail gilt das immer."),
    )
    cipher = models.CharField(_("Verschlüsselung"), max_length=16, choices=Cipher, default=Cipher.AES_128_GCM)
    digest = models.CharField(_("Hashverfahren"), max_length=8, choices=Digest, default=Digest.SHA256)
    received_cipher = models.CharField(
        _("Verschlüsselung der letzten Nachricht des Partners"), max_length=40, blank=True, editable=False
    )

    host = models.CharField(_("Server"), max_length=253, blank=True)
    port = models.PositiveIntegerField(_("Port"), default=22, validators=_PORT)
    username = models.CharField(_("Benutzername"), max_length=128, blank=True)
    ssh_key = models.TextField(_("Unser privater SSH-Schlüssel"), blank=True, editable=False)
    ssh_public_key = models.TextField(_("Unser öffentlicher SSH-Schlüssel"), blank=True, editable=False)
    host_keys = models.TextField(
        _("Hostschlüssel des Servers"),
        blank=True,
        help_text=_("Einer je Zeile, etwa „ssh-ed25519 AAAA…“. Mit einem anderen Server wird nicht gesprochen."),
    )
    send_folder = models.CharField(_("Ordner zum Senden"), max_length=255, blank=True)
    upload = models.CharField(
        _("Art des Ablegens"),
        max_length=8,
        choices=Upload,
        default=Upload.RENAME,
        blank=True,
        help_text=_("„Direkt“ ist für Server, die kein Umbenennen erlauben oder jede Datei sofort übernehmen."),
    )
    # Set once the server has taken a file before it was renamed. No further document goes until a probe passes.
    probe_first = models.BooleanField(default=False, editable=False)
    receive_folder = models.CharField(
        _("Ordner zum Abholen"), max_length=255, blank=True, help_text=_("Leer: Es wird nichts abgeholt.")
    )

    url = models.CharField(
        _("Basisadresse"),
        max_length=500,
        blank=True,
        validators=[HTTPS_ONLY],
        help_text=_("Ohne „/data“ am Ende."),
    )
    api_version = models.CharField(_("API-Version"), max_length=20, default="1.0.0")
    trusted_certificates = models.TextField(_("Vertrauenswürdige Zertifikate"), blank=True, help_text=TRUST_HELP)
    client_certificate = models.BooleanField(_("Mit unserem TLS-Client-Zertifikat anmelden"), default=False)
    token = models.TextField(_("Unser Token beim Partner"), blank=True, editable=False)
    inbound_token_hash = models.CharField(
        _("Token des Partners bei uns"), max_length=64, blank=True, editable=False, db_index=True
    )

    class Meta:
        verbose_name = _("Übertragungsweg")
        verbose_name_plural = _("Übertragungswege")
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(
                name="channel_is_complete_for_its_kind",
                condition=Q(kind=Kind.FOLDER)
                | Q(kind=Kind.EMAIL) & ~Q(address="")
                | Q(kind=Kind.SFTP) & ~(Q(host="") | Q(username="") | Q(ssh_key="") | Q(host_keys=""))
                | Q(kind=Kind.HTTPS) & ~Q(url=""),
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.partner}"


class Mailbox(models.Model):
    """An e-mail account of ours, for one or more hosted partners."""

    SECRETS = ("smtp_password", "imap_password", "oauth_secret")

    address = models.EmailField(_("E-Mail-Adresse"), unique=True)
    partners = models.ManyToManyField(Partner, related_name="mailboxes", verbose_name=_("Eigene Marktpartner"))
    trusted_certificates = models.TextField(_("Vertrauenswürdige Zertifikate"), blank=True, help_text=TRUST_HELP)

    smtp_host = models.CharField(_("SMTP-Server"), max_length=253)
    smtp_port = models.PositiveIntegerField(_("SMTP-Port"), default=587, validators=_PORT)
    smtp_security = models.CharField(_("SMTP-Sicherung"), max_length=8, choices=Security, default=Security.STARTTLS)
    smtp_username = models.CharField(_("SMTP-Benutzername"), max_length=254, blank=True)
    smtp_password = models.TextField(_("SMTP-Passwort"), blank=True, editable=False)

    imap_host = models.CharField(
        _("IMAP-Server"), max_length=253, blank=True, help_text=_("Leer: Es wird nichts abgeholt.")
    )
    imap_port = models.PositiveIntegerField(_("IMAP-Port"), default=993, validators=_PORT)
    imap_security = models.CharField(
        _("IMAP-Sicherung"), max_length=8, choices=Security.choices[:2], default=Security.TLS
    )
    imap_username = models.CharField(_("IMAP-Benutzername"), max_length=254, blank=True)
    imap_password = models.TextField(_("IMAP-Passwort"), blank=True, editable=False)
    imap_folder = models.CharField(
        _("IMAP-Ordner"),
        max_length=255,
        default="INBOX",
        help_text=_("Jede E-Mail in diesem Ordner wird übernommen und danach dort gelöscht."),
    )

    oauth_token_url = models.CharField(
        _("Token-Adresse"),
        max_length=500,
        blank=True,
        validators=[HTTPS_ONLY],
        help_text=_(
            "Leer: Anmeldung mit Passwort. Für Microsoft 365: "
            "https://login.microsoftonline.com/MANDANTEN-ID/oauth2/v2.0/token"
        ),
    )
    oauth_client_id = models.CharField(_("Client-ID"), max_length=255, blank=True)
    oauth_secret = models.TextField(_("Client-Geheimnis"), blank=True, editable=False)
    oauth_scope = models.CharField(
        _("Scope"), max_length=500, blank=True, help_text=_("Für Microsoft 365: https://outlook.office365.com/.default")
    )

    class Meta:
        verbose_name = _("Postfach")
        verbose_name_plural = _("Postfächer")
        ordering = ["address"]

    def __str__(self) -> str:
        return self.address


class CertificateQuerySet(models.QuerySet["Certificate"]):
    def valid(self, now: datetime) -> Self:
        return self.filter(revoked=False, valid_from__lte=now, valid_until__gt=now)

    def expiring(self, now: datetime) -> Self:
        """Those that end within 30 days, or have ended, and leave one of their partners without a successor."""
        links = Certificate.partners.through.objects
        successors = links.filter(
            partner=OuterRef("partner"),
            certificate__purpose=OuterRef("certificate__purpose"),
            certificate__revoked=False,
            certificate__valid_until__gt=OuterRef("certificate__valid_until"),
        ).filter(
            Q(certificate__valid_from__lte=OuterRef("certificate__valid_until")) | Q(certificate__valid_from__lte=now)
        )
        none_signs = Q(certificate__signs=True) & ~Exists(successors.filter(certificate__signs=True))
        none_encrypts = Q(certificate__encrypts=True, certificate__purpose=Purpose.SMIME) & ~Exists(
            successors.filter(certificate__encrypts=True)
        )
        return self.filter(
            pk__in=links.filter(none_signs | none_encrypts).values("certificate"),
            revoked=False,
            valid_until__lte=now + EXPIRY_WARNING,
        ).order_by("valid_until")


class Certificate(models.Model):
    """A certificate of outside partners or, with its private key, of hosted ones. Several may be valid at once."""

    SECRETS = ("private_key",)

    partners = models.ManyToManyField(Partner, related_name="certificates", verbose_name=_("Marktpartner"))
    purpose = models.CharField(_("Zweck"), max_length=8, choices=Purpose, default=Purpose.SMIME)
    pem = models.TextField(_("Zertifikat"), help_text=_("PEM. Zwischenzertifikate dürfen folgen."))
    private_key = models.TextField(_("Privater Schlüssel"), blank=True, editable=False)
    use_from = models.DateTimeField(
        _("Zum Senden verwenden ab"),
        null=True,
        blank=True,
        help_text=_("Für einen Wechsel zum Stichtag. Leer: sobald es gültig ist. Empfangen wird mit allen gültigen."),
    )
    revoked = models.BooleanField(_("Gesperrt"), default=False)

    fingerprint = models.CharField(_("Fingerabdruck (SHA-256)"), max_length=64, editable=False)
    subject = models.CharField(_("Inhaber"), max_length=255, editable=False)
    addresses = models.JSONField(_("E-Mail-Adressen"), default=list, editable=False)
    valid_from = models.DateTimeField(_("Gültig ab"), editable=False)
    valid_until = models.DateTimeField(_("Gültig bis"), editable=False)
    # What its key usage allows; both, if it states none.
    signs = models.BooleanField(_("Zum Signieren"), default=True, editable=False)
    encrypts = models.BooleanField(_("Zum Verschlüsseln"), default=True, editable=False)

    objects = CertificateQuerySet.as_manager()

    class Meta:
        verbose_name = _("Zertifikat")
        verbose_name_plural = _("Zertifikate")
        ordering = ["-valid_until"]
        constraints = [
            models.UniqueConstraint(name="certificate_once_per_purpose", fields=["fingerprint", "purpose"]),
            models.CheckConstraint(name="certificate_period_is_ordered", condition=Q(valid_from__lte=F("valid_until"))),
        ]

    def __str__(self) -> str:
        return f"{self.subject} ({self.fingerprint[:8]})"
