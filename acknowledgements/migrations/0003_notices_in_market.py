from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("acknowledgements", "0002_outcomes")]
    operations = [
        migrations.DeleteModel(name="Notice"),
        migrations.CreateModel(
            name="Notice",
            fields=[],
            options={
                "verbose_name": "offene Benachrichtigung",
                "verbose_name_plural": "offene Benachrichtigungen",
                "proxy": True,
            },
            bases=("market.notice",),
        ),
    ]
