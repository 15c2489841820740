import secrets
from typing import Any

from django.db import migrations


def create_home(apps: Any, schema_editor: Any) -> None:
    """Where this copy of the database lies; see `operations.restores`. No model, so that moving the data leaves it."""
    schema_editor.execute("CREATE TABLE exchange_home (installation text NOT NULL, place text NOT NULL)")
    schema_editor.execute("INSERT INTO exchange_home VALUES (%s, 'new')", [secrets.token_hex(8)])


def drop_home(apps: Any, schema_editor: Any) -> None:
    schema_editor.execute("DROP TABLE exchange_home")


class Migration(migrations.Migration):
    dependencies = [("exchange", "0005_archives_and_restores")]

    operations = [migrations.RunPython(create_home, drop_home)]
