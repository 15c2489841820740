from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Submission",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("fingerprint", models.CharField(max_length=64, unique=True, verbose_name="Fingerabdruck")),
                ("at", models.DateTimeField(db_index=True, verbose_name="Zeitpunkt")),
                ("location", models.TextField(blank=True, verbose_name="Folgeseite")),
            ],
            options={
                "verbose_name": "Formulareingang",
                "verbose_name_plural": "Formulareingänge",
            },
        ),
    ]
