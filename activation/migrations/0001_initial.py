import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import activation.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("exchange", "0001_initial"),
        ("market", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Activation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "document_type",
                    models.CharField(
                        choices=activation.models.type_choices, default="A96", max_length=3, verbose_name="Dokumenttyp"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=activation.models.status_choices, max_length=3, verbose_name="Abrufstatus"
                    ),
                ),
                (
                    "process_type",
                    models.CharField(
                        choices=activation.models.process_choices, default="A41", max_length=3, verbose_name="Prozess"
                    ),
                ),
                ("resource", models.CharField(max_length=16, verbose_name="Ressource")),
                ("day", models.DateField(verbose_name="Liefertag")),
                ("control_area", models.CharField(blank=True, max_length=16, verbose_name="Regelzone")),
                ("planning_id", models.CharField(blank=True, max_length=35, verbose_name="Planungsdaten-ID")),
                (
                    "planning_version",
                    models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="Planungsdaten-Version"),
                ),
                ("packed_curves", models.JSONField(default=list, verbose_name="Zeitreihen")),
                ("packed_transfers", models.JSONField(blank=True, default=list, verbose_name="Ausgleichsfahrpläne")),
                ("outgoing", models.BooleanField(verbose_name="selbst gesendet")),
                ("peer", models.CharField(max_length=13, verbose_name="Gegenseite")),
                ("identification", models.CharField(max_length=35, verbose_name="Dokument-ID")),
                ("version", models.PositiveSmallIntegerField(verbose_name="Version")),
                ("author", models.CharField(max_length=13, verbose_name="Urheber")),
                ("original_id", models.CharField(max_length=35, verbose_name="Original-ID")),
                ("addressee", models.CharField(blank=True, max_length=13, verbose_name="Ausführender")),
                ("provider", models.CharField(blank=True, max_length=13, verbose_name="Verantwortlicher")),
                ("starts_at", models.DateTimeField(blank=True, null=True, verbose_name="Beginn")),
                ("ends_at", models.DateTimeField(blank=True, null=True, verbose_name="Ende")),
                ("latest", models.BooleanField(default=True, verbose_name="neueste Fassung")),
                ("current", models.BooleanField(default=True, verbose_name="gültig")),
                ("awaits_response", models.BooleanField(default=False, verbose_name="Antwort offen")),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="activation",
                        to="exchange.document",
                        verbose_name="Dokument",
                    ),
                ),
                (
                    "order",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="responses",
                        to="activation.activation",
                        verbose_name="beantwortet",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.partner",
                        verbose_name="Mandant",
                    ),
                ),
            ],
            options={
                "verbose_name": "Abruf",
                "verbose_name_plural": "Abrufe",
            },
        ),
        migrations.CreateModel(
            name="Draft",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "document_type",
                    models.CharField(
                        choices=activation.models.type_choices, default="A96", max_length=3, verbose_name="Dokumenttyp"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=activation.models.status_choices, max_length=3, verbose_name="Abrufstatus"
                    ),
                ),
                (
                    "process_type",
                    models.CharField(
                        choices=activation.models.process_choices, default="A41", max_length=3, verbose_name="Prozess"
                    ),
                ),
                ("resource", models.CharField(max_length=16, verbose_name="Ressource")),
                ("day", models.DateField(verbose_name="Liefertag")),
                ("control_area", models.CharField(blank=True, max_length=16, verbose_name="Regelzone")),
                ("planning_id", models.CharField(blank=True, max_length=35, verbose_name="Planungsdaten-ID")),
                (
                    "planning_version",
                    models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="Planungsdaten-Version"),
                ),
                ("packed_curves", models.JSONField(default=list, verbose_name="Zeitreihen")),
                ("packed_transfers", models.JSONField(blank=True, default=list, verbose_name="Ausgleichsfahrpläne")),
                ("batch", models.UUIDField(default=uuid.uuid4, verbose_name="Maßnahme")),
                (
                    "proposes_transfers",
                    models.BooleanField(default=True, verbose_name="Ausgleichsfahrpläne vorschlagen"),
                ),
                ("revision", models.PositiveIntegerField(default=1, verbose_name="Stand")),
                ("changed_at", models.DateTimeField(verbose_name="geändert")),
                (
                    "changed_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="von",
                    ),
                ),
                (
                    "order",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="activation.activation",
                        verbose_name="beantwortet",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.partner",
                        verbose_name="Mandant",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="activation.activation",
                        verbose_name="ersetzt",
                    ),
                ),
                (
                    "sent",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="draft",
                        to="activation.activation",
                        verbose_name="gesendet als",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="derived",
                        to="activation.activation",
                        verbose_name="abgeleitet aus",
                    ),
                ),
            ],
            options={
                "verbose_name": "Abrufentwurf",
                "verbose_name_plural": "Abrufentwürfe",
            },
        ),
        migrations.AddIndex(
            model_name="activation",
            index=models.Index(fields=["resource", "day", "owner"], name="activation_by_resource"),
        ),
        migrations.AddIndex(
            model_name="activation",
            index=models.Index(fields=["day", "id"], name="activation_by_day"),
        ),
        migrations.AddIndex(
            model_name="activation",
            index=models.Index(fields=["identification", "peer", "owner"], name="activation_by_id"),
        ),
        migrations.AddIndex(
            model_name="activation",
            index=models.Index(
                condition=models.Q(("awaits_response", True)), fields=["owner", "day"], name="activation_awaiting"
            ),
        ),
        migrations.AddConstraint(
            model_name="activation",
            constraint=models.UniqueConstraint(
                condition=models.Q(("current", True)),
                fields=("identification", "peer", "owner", "document_type", "outgoing"),
                name="activation_one_current",
            ),
        ),
        migrations.AddConstraint(
            model_name="activation",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("document_type", "A96"), ("order__isnull", True)),
                    models.Q(("document_type__in", ("A41", "A42")), ("order__isnull", False)),
                    _connector="OR",
                ),
                name="activation_answers_an_order",
            ),
        ),
        migrations.AddConstraint(
            model_name="activation",
            constraint=models.CheckConstraint(
                condition=models.Q(("version__range", (1, 999))), name="activation_version_range"
            ),
        ),
        migrations.AddConstraint(
            model_name="activation",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("ends_at", None), ("starts_at", None)),
                    models.Q(("ends_at__isnull", False), ("starts_at__lt", models.F("ends_at"))),
                    _connector="OR",
                ),
                name="activation_span",
            ),
        ),
        migrations.AddConstraint(
            model_name="activation",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("awaits_response", False), models.Q(("current", True), ("document_type", "A96")), _connector="OR"
                ),
                name="activation_only_current_orders_wait",
            ),
        ),
        migrations.AddIndex(
            model_name="draft",
            index=models.Index(
                condition=models.Q(("sent", None)), fields=["owner", "id"], name="activation_draft_unsent"
            ),
        ),
        migrations.AddConstraint(
            model_name="draft",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("document_type", "A96"), ("order__isnull", True)),
                    models.Q(("document_type__in", ("A41", "A42")), ("order__isnull", False)),
                    _connector="OR",
                ),
                name="activation_draft_answers_an_order",
            ),
        ),
        migrations.AddConstraint(
            model_name="draft",
            constraint=models.UniqueConstraint(fields=("batch", "day"), name="activation_draft_one_a_day"),
        ),
    ]
