import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("market", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Mailbox",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("address", models.EmailField(max_length=254, unique=True, verbose_name="E-Mail-Adresse")),
                (
                    "trusted_certificates",
                    models.TextField(
                        blank=True,
                        help_text="PEM. Nur nötig, wenn das Zertifikat des Servers von keiner öffentlichen Zertifizierungsstelle stammt; dann gelten allein diese.",
                        verbose_name="Vertrauenswürdige Zertifikate",
                    ),
                ),
                ("smtp_host", models.CharField(max_length=253, verbose_name="SMTP-Server")),
                (
                    "smtp_port",
                    models.PositiveIntegerField(
                        default=587,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(65535),
                        ],
                        verbose_name="SMTP-Port",
                    ),
                ),
                (
                    "smtp_security",
                    models.CharField(
                        choices=[("starttls", "STARTTLS"), ("tls", "TLS"), ("none", "Keine (nur ohne Anmeldung)")],
                        default="starttls",
                        max_length=8,
                        verbose_name="SMTP-Sicherung",
                    ),
                ),
                ("smtp_username", models.CharField(blank=True, max_length=254, verbose_name="SMTP-Benutzername")),
                ("smtp_password", models.TextField(blank=True, editable=False, verbose_name="SMTP-Passwort")),
                (
                    "imap_host",
                    models.CharField(
                        blank=True,
                        help_text="Leer: Es wird nichts abgeholt.",
                        max_length=253,
                        verbose_name="IMAP-Server",
                    ),
                ),
                (
                    "imap_port",
                    models.PositiveIntegerField(
                        default=993,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(65535),
                        ],
                        verbose_name="IMAP-Port",
                    ),
                ),
                (
                    "imap_security",
                    models.CharField(
                        choices=[("starttls", "STARTTLS"), ("tls", "TLS")],
                        default="tls",
                        max_length=8,
                        verbose_name="IMAP-Sicherung",
                    ),
                ),
                ("imap_username", models.CharField(blank=True, max_length=254, verbose_name="IMAP-Benutzername")),
                ("imap_password", models.TextField(blank=True, editable=False, verbose_name="IMAP-Passwort")),
                (
                    "imap_folder",
                    models.CharField(
                        default="INBOX",
                        help_text="Jede E-Mail in diesem Ordner wird übernommen und danach dort gelöscht.",
                        max_length=255,
                        verbose_name="IMAP-Ordner",
                    ),
                ),
                (
                    "partners",
                    models.ManyToManyField(
                        related_name="mailboxes", to="market.partner", verbose_name="Eigene Marktpartner"
                    ),
                ),
            ],
            options={
                "verbose_name": "Postfach",
                "verbose_name_plural": "Postfächer",
                "ordering": ["address"],
            },
        ),
        migrations.CreateModel(
            name="Certificate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("smime", "S/MIME (Signatur und Verschlüsselung)"),
                            ("tls", "TLS-Client (Anmeldung per HTTPS)"),
                        ],
                        default="smime",
                        max_length=8,
                        verbose_name="Zweck",
                    ),
                ),
                (
                    "pem",
                    models.TextField(help_text="PEM. Zwischenzertifikate dürfen folgen.", verbose_name="Zertifikat"),
                ),
                ("private_key", models.TextField(blank=True, editable=False, verbose_name="Privater Schlüssel")),
                (
                    "use_from",
                    models.DateTimeField(
                        blank=True,
                        help_text="Für einen Wechsel zum Stichtag. Leer: sobald es gültig ist. Empfangen wird mit allen gültigen.",
                        null=True,
                        verbose_name="Zum Senden verwenden ab",
                    ),
                ),
                ("revoked", models.BooleanField(default=False, verbose_name="Gesperrt")),
                (
                    "fingerprint",
                    models.CharField(editable=False, max_length=64, verbose_name="Fingerabdruck (SHA-256)"),
                ),
                ("subject", models.CharField(editable=False, max_length=255, verbose_name="Inhaber")),
                ("addresses", models.JSONField(default=list, editable=False, verbose_name="E-Mail-Adressen")),
                ("valid_from", models.DateTimeField(editable=False, verbose_name="Gültig ab")),
                ("valid_until", models.DateTimeField(editable=False, verbose_name="Gültig bis")),
                (
                    "partners",
                    models.ManyToManyField(
                        related_name="certificates", to="market.partner", verbose_name="Marktpartner"
                    ),
                ),
            ],
            options={
                "verbose_name": "Zertifikat",
                "verbose_name_plural": "Zertifikate",
                "ordering": ["-valid_until"],
                "constraints": [
                    models.UniqueConstraint(fields=("fingerprint", "purpose"), name="certificate_once_per_purpose"),
                    models.CheckConstraint(
                        condition=models.Q(("valid_from__lte", models.F("valid_until"))),
                        name="certificate_period_is_ordered",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Channel",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("folder", "Ordner"), ("email", "E-Mail"), ("sftp", "SFTP"), ("https", "HTTPS")],
                        default="email",
                        max_length=8,
                        verbose_name="Art",
                    ),
                ),
                ("address", models.EmailField(blank=True, max_length=254, verbose_name="E-Mail-Adresse des Partners")),
                (
                    "envelope",
                    models.BooleanField(
                        default=False,
                        help_text="Dateien in beiden Richtungen signieren und verschlüsseln. Für E-Mail gilt das immer.",
                        verbose_name="S/MIME-Umschlag",
                    ),
                ),
                (
                    "cipher",
                    models.CharField(
                        choices=[
                            ("aes-128-gcm", "AES-128-GCM"),
                            ("aes-256-gcm", "AES-256-GCM"),
                            ("aes-128-cbc", "AES-128-CBC"),
                            ("aes-192-cbc", "AES-192-CBC"),
                            ("aes-256-cbc", "AES-256-CBC"),
                        ],
                        default="aes-128-gcm",
                        max_length=16,
                        verbose_name="Verschlüsselung",
                    ),
                ),
                (
                    "digest",
                    models.CharField(
                        choices=[("sha256", "SHA-256"), ("sha512", "SHA-512")],
                        default="sha256",
                        max_length=8,
                        verbose_name="Hashverfahren",
                    ),
                ),
                ("host", models.CharField(blank=True, max_length=253, verbose_name="Server")),
                (
                    "port",
                    models.PositiveIntegerField(
                        default=22,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(65535),
                        ],
                        verbose_name="Port",
                    ),
                ),
                ("username", models.CharField(blank=True, max_length=128, verbose_name="Benutzername")),
                ("ssh_key", models.TextField(blank=True, editable=False, verbose_name="Unser privater SSH-Schlüssel")),
                (
                    "ssh_public_key",
                    models.TextField(blank=True, editable=False, verbose_name="Unser öffentlicher SSH-Schlüssel"),
                ),
                (
                    "host_keys",
                    models.TextField(
                        blank=True,
                        help_text="Einer je Zeile, etwa „ssh-ed25519 AAAA…“. Mit einem anderen Server wird nicht gesprochen.",
                        verbose_name="Hostschlüssel des Servers",
                    ),
                ),
                ("send_folder", models.CharField(blank=True, max_length=255, verbose_name="Ordner zum Senden")),
                (
                    "receive_folder",
                    models.CharField(
                        blank=True,
                        help_text="Leer: Es wird nichts abgeholt.",
                        max_length=255,
                        verbose_name="Ordner zum Abholen",
                    ),
                ),
                (
                    "url",
                    models.CharField(
                        blank=True,
                        help_text="Ohne „/data“ am Ende.",
                        max_length=500,
                        validators=[
                            django.core.validators.URLValidator(
                                ["https"], message="Geben Sie eine Adresse an, die mit https:// beginnt."
                            )
                        ],
                        verbose_name="Basisadresse",
                    ),
                ),
                ("api_version", models.CharField(default="1.0.0", max_length=20, verbose_name="API-Version")),
                (
                    "trusted_certificates",
                    models.TextField(
                        blank=True,
                        help_text="PEM. Nur nötig, wenn das Zertifikat des Servers von keiner öffentlichen Zertifizierungsstelle stammt; dann gelten allein diese.",
                        verbose_name="Vertrauenswürdige Zertifikate",
                    ),
                ),
                (
                    "client_certificate",
                    models.BooleanField(default=False, verbose_name="Mit unserem TLS-Client-Zertifikat anmelden"),
                ),
                ("token", models.TextField(blank=True, editable=False, verbose_name="Unser Token beim Partner")),
                (
                    "inbound_token_hash",
                    models.CharField(
                        blank=True,
                        db_index=True,
                        editable=False,
                        max_length=64,
                        verbose_name="Token des Partners bei uns",
                    ),
                ),
                (
                    "partner",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="channel",
                        to="market.partner",
                        verbose_name="Marktpartner",
                    ),
                ),
            ],
            options={
                "verbose_name": "Übertragungsweg",
                "verbose_name_plural": "Übertragungswege",
                "ordering": ["pk"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("kind", "folder"),
                            models.Q(("kind", "email"), models.Q(("address", ""), _negated=True)),
                            models.Q(
                                ("kind", "sftp"),
                                models.Q(
                                    ("host", ""),
                                    ("username", ""),
                                    ("ssh_key", ""),
                                    ("host_keys", ""),
                                    _connector="OR",
                                    _negated=True,
                                ),
                            ),
                            models.Q(("kind", "https"), models.Q(("url", ""), _negated=True)),
                            _connector="OR",
                        ),
                        name="channel_is_complete_for_its_kind",
                    )
                ],
            },
        ),
    ]
