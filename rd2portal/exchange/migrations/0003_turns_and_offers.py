from typing import Any

from django.db import migrations
from django.db.models import F, Q


def assume_offered(apps: Any, schema_editor: Any) -> None:
    """Release 1.0.0 did not note whether a file that is still to be delivered has been tried."""
    documents = apps.get_model("exchange", "Document").objects.using(schema_editor.connection.alias)
    unsure = Q(status="exported") | Q(delivered_at__isnull=False, status__in=("held", "discarded"))
    documents.filter(unsure, direction="out").update(offered_at=F("exported_at"))


def create_turns(apps: Any, schema_editor: Any) -> None:
    """The table behind `locks.take_turn`. No row of it is ever committed, so it needs no model and no log."""
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("CREATE UNLOGGED TABLE exchange_turn (number bigint PRIMARY KEY)")


def drop_turns(apps: Any, schema_editor: Any) -> None:
    schema_editor.execute("DROP TABLE IF EXISTS exchange_turn")


class Migration(migrations.Migration):
    dependencies = [("exchange", "0002_outcomes_and_lanes")]

    operations = [
        migrations.RunPython(create_turns, drop_turns),
        migrations.RunPython(assume_offered, migrations.RunPython.noop),
    ]
