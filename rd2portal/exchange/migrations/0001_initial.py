import django.db.models.deletion
import django.db.models.functions.comparison
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("market", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Document",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "direction",
                    models.CharField(
                        choices=[("in", "Eingang"), ("out", "Ausgang")], max_length=3, verbose_name="Richtung"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("received", "eingegangen"),
                            ("repeated", "Wiederholung"),
                            ("failed", "Verarbeitung gescheitert"),
                            ("quarantined", "in Quarantäne"),
                            ("approval", "wartet auf Freigabe"),
                            ("queued", "in Warteschlange"),
                            ("waiting", "Empfänger nicht angelegt"),
                            ("held", "angehalten"),
                            ("exported", "wird zugestellt"),
                            ("delivered", "zugestellt"),
                            ("overdue", "ACK überfällig"),
                            ("accepted", "angenommen"),
                            ("rejected", "abgelehnt"),
                            ("discarded", "verworfen"),
                        ],
                        max_length=12,
                        verbose_name="Status",
                    ),
                ),
                (
                    "lane",
                    models.CharField(
                        choices=[("urgent", "eilig"), ("bulk", "Massendaten")], max_length=6, verbose_name="Spur"
                    ),
                ),
                ("peer", models.CharField(blank=True, max_length=13, verbose_name="Gegenseite")),
                ("format", models.CharField(blank=True, max_length=40, verbose_name="Format")),
                ("format_version", models.CharField(blank=True, max_length=8, verbose_name="Formatversion")),
                ("document_type", models.CharField(blank=True, max_length=3, verbose_name="Dokumenttyp")),
                ("document_id", models.CharField(blank=True, max_length=64, verbose_name="Dokument-ID")),
                ("version", models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="Version")),
                ("day", models.DateField(blank=True, null=True, verbose_name="betrifft den")),
                ("file_name", models.CharField(blank=True, max_length=255, verbose_name="Dateiname")),
                ("recorded_at", models.DateTimeField(verbose_name="erfasst")),
                ("exported_at", models.DateTimeField(blank=True, null=True, verbose_name="exportiert")),
                ("delivered_at", models.DateTimeField(blank=True, null=True, verbose_name="zugestellt")),
                ("due_at", models.DateTimeField(blank=True, null=True, verbose_name="fällig")),
                ("decided_at", models.DateTimeField(blank=True, null=True, verbose_name="entschieden")),
                ("reason_codes", models.CharField(blank=True, max_length=200, verbose_name="Gründe")),
                ("reason", models.TextField(blank=True, verbose_name="Begründung")),
                ("dismissed", models.BooleanField(default=False, verbose_name="erledigt")),
                ("attempts", models.PositiveIntegerField(default=0, verbose_name="Versuche")),
                ("arrival_key", models.CharField(blank=True, max_length=64, null=True)),
                ("change_number", models.BigIntegerField(blank=True, null=True)),
                ("routing", models.JSONField(blank=True, null=True)),
                ("stored_findings", models.JSONField(blank=True, null=True)),
                ("size", models.PositiveIntegerField(default=0, verbose_name="Größe")),
                ("sha256", models.CharField(blank=True, max_length=64, verbose_name="SHA-256")),
                ("packed", models.BinaryField(default=b"")),
                (
                    "created_by",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.partner",
                        verbose_name="Mandant",
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="children",
                        to="exchange.document",
                    ),
                ),
            ],
            options={
                "verbose_name": "Dokument",
                "verbose_name_plural": "Dokumente",
                "base_manager_name": "objects",
            },
        ),
        migrations.CreateModel(
            name="Link",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "direction",
                    models.CharField(
                        choices=[("in", "Eingang"), ("out", "Ausgang")], max_length=3, verbose_name="Richtung"
                    ),
                ),
                ("key", models.CharField(max_length=100, verbose_name="Schlüssel")),
                ("label", models.CharField(max_length=250, verbose_name="Verbindung")),
                ("failures", models.PositiveIntegerField(default=0, verbose_name="Fehlversuche")),
                ("failing_since", models.DateTimeField(blank=True, null=True, verbose_name="gestört seit")),
                ("last_error", models.TextField(blank=True, verbose_name="Ursache")),
                ("next_attempt_at", models.DateTimeField(verbose_name="nächster Versuch")),
            ],
            options={
                "verbose_name": "Verbindung",
                "verbose_name_plural": "Verbindungen",
                "constraints": [models.UniqueConstraint(fields=("direction", "key"), name="link_once")],
            },
        ),
        migrations.CreateModel(
            name="Mention",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=36, verbose_name="Ressource")),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="mentions", to="exchange.document"
                    ),
                ),
            ],
            options={
                "verbose_name": "genannte Ressource",
                "verbose_name_plural": "genannte Ressourcen",
            },
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(fields=["status", "peer", "lane", "id"], name="document_queue"),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(
                condition=models.Q(("due_at__isnull", False)), fields=["status", "due_at"], name="document_due"
            ),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(fields=["owner", "status", "id"], name="document_by_status"),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(fields=["document_id", "peer", "owner", "document_type"], name="document_by_id"),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(fields=["file_name"], name="document_by_name"),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(fields=["change_number"], name="document_by_change"),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.UniqueConstraint(
                condition=models.Q(("arrival_key__isnull", False)),
                fields=("arrival_key",),
                name="document_arrives_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.UniqueConstraint(
                models.F("document_id"),
                models.F("peer"),
                models.F("owner"),
                models.F("document_type"),
                django.db.models.functions.comparison.Coalesce("version", 0),
                condition=models.Q(
                    ("direction", "in"),
                    ("status", "accepted"),
                    models.Q(("format", "AcknowledgementDocument"), _negated=True),
                ),
                name="document_accepted_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("direction", "in"),
                    models.Q(("owner__isnull", False), models.Q(("peer", ""), _negated=True)),
                    _connector="OR",
                ),
                name="document_out_has_parties",
            ),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "status__in",
                        [
                            "received",
                            "repeated",
                            "failed",
                            "quarantined",
                            "approval",
                            "queued",
                            "waiting",
                            "held",
                            "exported",
                            "delivered",
                            "overdue",
                            "accepted",
                            "rejected",
                            "discarded",
                        ],
                    )
                ),
                name="document_known_status",
            ),
        ),
        migrations.AddIndex(
            model_name="mention",
            index=models.Index(fields=["code", "document"], name="mention_by_code"),
        ),
    ]
