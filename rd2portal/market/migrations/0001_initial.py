import django.core.serializers.json
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import rd2portal.market.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="RuleSeverity",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rule", models.CharField(max_length=80, unique=True, verbose_name="Regel")),
                (
                    "severity",
                    models.CharField(
                        choices=[("error", "Fehler"), ("warning", "Warnung"), ("off", "aus")],
                        max_length=10,
                        verbose_name="Schwere",
                    ),
                ),
            ],
            options={
                "verbose_name": "Regelschwere",
                "verbose_name_plural": "Regelschweren",
            },
        ),
        migrations.CreateModel(
            name="Partner",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("mp_id", models.CharField(max_length=13, unique=True, verbose_name="MP-ID")),
                (
                    "scheme",
                    models.CharField(
                        choices=[("NDE", "BDEW-Codenummer (NDE)"), ("A10", "GLN (A10)")],
                        default="NDE",
                        max_length=3,
                        verbose_name="Codierung",
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=rd2portal.market.models.role_choices, max_length=3, verbose_name="Marktrolle"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="Name")),
                ("hosted", models.BooleanField(default=False, verbose_name="hier geführt")),
                (
                    "is_default",
                    models.BooleanField(
                        default=False,
                        help_text="Beantwortet Dateien mit unbekanntem Empfänger, wenn hier kein Data Provider geführt wird.",
                        verbose_name="Standardpartner",
                    ),
                ),
                (
                    "without_data_provider",
                    models.BooleanField(
                        default=False,
                        help_text="Sendet direkt an andere Netzbetreiber, wo der Prozess das erlaubt.",
                        verbose_name="ohne Data Provider",
                    ),
                ),
                (
                    "balance_group",
                    models.CharField(
                        blank=True,
                        help_text="EIC für die Ausgleichsfahrpläne.",
                        max_length=16,
                        verbose_name="Redispatch-Bilanzkreis",
                    ),
                ),
                (
                    "requires_approval",
                    models.BooleanField(
                        default=False,
                        help_text="Eine zweite Person gibt jedes Dokument frei.",
                        verbose_name="Vier-Augen-Prinzip",
                    ),
                ),
                (
                    "notify_email",
                    models.EmailField(
                        blank=True,
                        help_text="Erhält Ablehnungen und überfällige ACKs per E-Mail.",
                        max_length=254,
                        verbose_name="Benachrichtigung an",
                    ),
                ),
                (
                    "data_provider",
                    models.ForeignKey(
                        blank=True,
                        help_text="Leer: der hier geführte Data Provider, sonst der zuerst angelegte.",
                        limit_choices_to={"role": "A39"},
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.partner",
                        verbose_name="Data Provider",
                    ),
                ),
            ],
            options={
                "verbose_name": "Marktpartner",
                "verbose_name_plural": "Marktpartner",
                "ordering": ["name", "mp_id"],
            },
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "role",
                    models.CharField(
                        choices=[("reader", "Lesen"), ("clerk", "Sachbearbeitung"), ("manager", "Leitung")],
                        default="clerk",
                        max_length=10,
                        verbose_name="Rolle",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Benutzer",
                    ),
                ),
                (
                    "partner",
                    models.ForeignKey(
                        limit_choices_to={"hosted": True},
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to="market.partner",
                        verbose_name="Marktpartner",
                    ),
                ),
            ],
            options={
                "verbose_name": "Mitgliedschaft",
                "verbose_name_plural": "Mitgliedschaften",
            },
        ),
        migrations.CreateModel(
            name="FormatPin",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "format",
                    models.CharField(
                        choices=rd2portal.market.models.format_choices, max_length=40, verbose_name="Format"
                    ),
                ),
                ("version", models.CharField(max_length=8, verbose_name="Formatversion")),
                (
                    "partner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="pins",
                        to="market.partner",
                        verbose_name="Marktpartner",
                    ),
                ),
            ],
            options={
                "verbose_name": "feste Formatversion",
                "verbose_name_plural": "feste Formatversionen",
            },
        ),
        migrations.CreateModel(
            name="BalanceGroup",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("eic", models.CharField(max_length=16, unique=True, verbose_name="Bilanzkreis")),
                (
                    "responsible",
                    models.ForeignKey(
                        limit_choices_to={"role": "A08"},
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="market.partner",
                        verbose_name="Bilanzkreisverantwortlicher",
                    ),
                ),
                (
                    "supplier",
                    models.ForeignKey(
                        blank=True,
                        help_text="Was dieser Lieferant ohne Angabe eines Bilanzkreises erhält, geht an diesen Verantwortlichen.",
                        limit_choices_to={"role": "Z01"},
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="market.partner",
                        verbose_name="Lieferant",
                    ),
                ),
            ],
            options={
                "verbose_name": "Bilanzkreis",
                "verbose_name_plural": "Bilanzkreise",
            },
        ),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(verbose_name="Zeitpunkt")),
                ("action", models.CharField(max_length=60, verbose_name="Aktion")),
                ("actor_name", models.CharField(max_length=250, verbose_name="von")),
                ("subject_type", models.CharField(max_length=60, verbose_name="Objektart")),
                ("subject_id", models.CharField(max_length=40, verbose_name="Objekt-Nr.")),
                ("subject_name", models.CharField(max_length=250, verbose_name="Objekt")),
                (
                    "before",
                    models.JSONField(
                        blank=True,
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        null=True,
                        verbose_name="vorher",
                    ),
                ),
                (
                    "after",
                    models.JSONField(
                        blank=True,
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        null=True,
                        verbose_name="nachher",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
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
                        verbose_name="Marktpartner",
                    ),
                ),
            ],
            options={
                "verbose_name": "Protokolleintrag",
                "verbose_name_plural": "Protokoll",
            },
        ),
        migrations.CreateModel(
            name="AckDeadline",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "document_type",
                    models.CharField(
                        blank=True,
                        choices=rd2portal.market.models.document_type_choices,
                        help_text="Leer: alle Typen.",
                        max_length=3,
                        verbose_name="Dokumenttyp",
                    ),
                ),
                ("seconds", models.PositiveIntegerField(verbose_name="Frist in Sekunden")),
                (
                    "partner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="deadlines",
                        to="market.partner",
                        verbose_name="Marktpartner",
                    ),
                ),
            ],
            options={
                "verbose_name": "ACK-Frist",
                "verbose_name_plural": "ACK-Fristen",
            },
        ),
        migrations.AddConstraint(
            model_name="partner",
            constraint=models.CheckConstraint(
                condition=models.Q(("mp_id__regex", "^[0-9]{13}$")), name="partner_mp_id_digits"
            ),
        ),
        migrations.AddConstraint(
            model_name="partner",
            constraint=models.CheckConstraint(
                condition=models.Q(("role__in", ["A18", "A39", "A27", "A21", "Z01", "A08"])), name="partner_known_role"
            ),
        ),
        migrations.AddConstraint(
            model_name="partner",
            constraint=models.CheckConstraint(
                condition=models.Q(("is_default", False), ("hosted", True), _connector="OR"),
                name="partner_default_is_hosted",
                violation_error_message="Der Standardpartner muss hier geführt werden.",
            ),
        ),
        migrations.AddConstraint(
            model_name="partner",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_default", True)),
                fields=("is_default",),
                name="partner_one_default",
                violation_error_message="Es gibt schon einen Standardpartner.",
            ),
        ),
        migrations.AddConstraint(
            model_name="membership",
            constraint=models.UniqueConstraint(fields=("user", "partner"), name="membership_once"),
        ),
        migrations.AddConstraint(
            model_name="membership",
            constraint=models.CheckConstraint(
                condition=models.Q(("role__in", ["reader", "clerk", "manager"])), name="membership_known_role"
            ),
        ),
        migrations.AddConstraint(
            model_name="formatpin",
            constraint=models.UniqueConstraint(fields=("partner", "format"), name="pin_once"),
        ),
        migrations.AddIndex(
            model_name="auditentry",
            index=models.Index(fields=["subject_type", "subject_id"], name="audit_subject"),
        ),
        migrations.AddConstraint(
            model_name="ackdeadline",
            constraint=models.UniqueConstraint(fields=("partner", "document_type"), name="deadline_once"),
        ),
    ]
