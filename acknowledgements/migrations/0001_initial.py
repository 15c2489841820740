import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("exchange", "0001_initial"),
        ("market", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("rejected", "abgelehnt"),
                            ("overdue", "ACK überfällig"),
                            ("contradicted", "widersprüchliches ACK"),
                        ],
                        max_length=12,
                        verbose_name="Anlass",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="exchange.document",
                        verbose_name="Dokument",
                    ),
                ),
            ],
            options={
                "verbose_name": "offene Benachrichtigung",
                "verbose_name_plural": "offene Benachrichtigungen",
            },
        ),
        migrations.CreateModel(
            name="Acknowledgement",
            fields=[
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="acknowledgement",
                        serialize=False,
                        to="exchange.document",
                        verbose_name="ACK-Datei",
                    ),
                ),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("written", "von uns geschrieben"),
                            ("matched", "zugeordnet"),
                            ("late", "verspätet"),
                            ("repeated", "wiederholt"),
                            ("contradicting", "widersprüchlich"),
                            ("unmatched", "nicht zuzuordnen"),
                        ],
                        max_length=13,
                        verbose_name="Zuordnung",
                    ),
                ),
                ("accepted", models.BooleanField(verbose_name="angenommen")),
                ("technical", models.BooleanField(verbose_name="technisches ACK")),
                ("refers_to", models.CharField(max_length=200, verbose_name="Bezug")),
                ("reason_codes", models.CharField(blank=True, max_length=200, verbose_name="Gründe")),
                ("reason", models.TextField(blank=True, verbose_name="Begründung")),
                ("dismissed", models.BooleanField(default=False, verbose_name="erledigt")),
                (
                    "owner",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.partner",
                        verbose_name="Mandant",
                    ),
                ),
                (
                    "subject",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="answers",
                        to="exchange.document",
                        verbose_name="beantwortet",
                    ),
                ),
            ],
            options={
                "verbose_name": "ACK",
                "verbose_name_plural": "ACKs",
                "indexes": [
                    models.Index(fields=["owner", "document"], name="ack_by_owner"),
                    models.Index(fields=["owner", "standing", "document"], name="ack_by_standing"),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("standing", "unmatched"), ("subject__isnull", True)),
                            models.Q(models.Q(("standing", "unmatched"), _negated=True), ("subject__isnull", False)),
                            _connector="OR",
                        ),
                        name="ack_has_subject_unless_unmatched",
                    )
                ],
            },
        ),
    ]
