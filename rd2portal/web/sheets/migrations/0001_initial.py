import django.db.models.deletion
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
            name="Import",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=40, verbose_name="Tabelle")),
                ("file_name", models.CharField(max_length=200, verbose_name="Datei")),
                ("content", models.BinaryField(verbose_name="Inhalt")),
                ("language", models.CharField(max_length=10, verbose_name="Sprache")),
                ("created_at", models.DateTimeField(verbose_name="hochgeladen")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("checking", "wird geprüft"),
                            ("ready", "wartet auf Bestätigung"),
                            ("applying", "wird übernommen"),
                            ("done", "übernommen"),
                            ("unchanged", "keine Änderungen"),
                            ("invalid", "fehlerhaft"),
                            ("failed", "fehlgeschlagen"),
                            ("discarded", "verworfen"),
                        ],
                        db_index=True,
                        default="checking",
                        max_length=10,
                        verbose_name="Status",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0, verbose_name="Versuche")),
                ("report", models.JSONField(blank=True, default=dict, verbose_name="Bericht")),
                ("digest", models.CharField(blank=True, max_length=64, verbose_name="Fingerabdruck der Vorschau")),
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
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="von",
                    ),
                ),
            ],
            options={
                "verbose_name": "Import",
                "verbose_name_plural": "Importe",
            },
        ),
    ]
