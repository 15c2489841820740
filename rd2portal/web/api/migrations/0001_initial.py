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
            name="FeedCounter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("last", models.BigIntegerField(default=0, verbose_name="letzte Nummer")),
            ],
            options={
                "verbose_name": "Zähler der Änderungen",
                "verbose_name_plural": "Zähler der Änderungen",
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="feed_counter_once")],
            },
        ),
        migrations.CreateModel(
            name="IdempotencyKey",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("caller", models.CharField(max_length=40, verbose_name="Aufrufer")),
                ("key", models.CharField(max_length=200, verbose_name="Idempotency-Key")),
                ("fingerprint", models.CharField(max_length=64)),
                ("created_at", models.DateTimeField(db_index=True, verbose_name="angelegt")),
                ("status", models.PositiveSmallIntegerField(verbose_name="HTTP-Status")),
                ("body", models.TextField(verbose_name="Antwort")),
            ],
            options={
                "verbose_name": "Idempotenzschlüssel",
                "verbose_name_plural": "Idempotenzschlüssel",
                "constraints": [models.UniqueConstraint(fields=("caller", "key"), name="idempotency_key_once")],
            },
        ),
        migrations.CreateModel(
            name="Token",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="Verwendungszweck")),
                ("read_only", models.BooleanField(default=False, verbose_name="nur lesen")),
                ("expires_at", models.DateTimeField(verbose_name="gültig bis")),
                ("prefix", models.CharField(editable=False, max_length=12, verbose_name="beginnt mit")),
                ("secret_hash", models.CharField(editable=False, max_length=64, unique=True)),
                ("created_at", models.DateTimeField(editable=False, verbose_name="angelegt")),
                ("last_used_at", models.DateTimeField(editable=False, null=True, verbose_name="zuletzt benutzt")),
                ("revoked_at", models.DateTimeField(editable=False, null=True, verbose_name="widerrufen")),
                (
                    "partner",
                    models.ForeignKey(
                        blank=True,
                        help_text="Für ein System des Partners. Wird er nicht hier geführt, kann es nur Dateien einreichen und prüfen.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="market.partner",
                        verbose_name="Marktpartner",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        help_text="Das Token darf, was dieser Benutzer gerade darf.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Benutzer",
                    ),
                ),
            ],
            options={
                "verbose_name": "API-Token",
                "verbose_name_plural": "API-Token",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("partner__isnull", False), ("user__isnull", True)),
                            models.Q(("partner__isnull", True), ("user__isnull", False)),
                            _connector="OR",
                        ),
                        name="token_has_one_holder",
                        violation_error_message="Ein Token gehört entweder einem Benutzer oder einem Marktpartner.",
                    )
                ],
            },
        ),
    ]
