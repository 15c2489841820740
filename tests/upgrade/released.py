"""A database as release 1.0.0 left it on 10 June 2026 at 10:31, German time.

`1.0.0.json.gz` holds the rows that this release wrote for the invented `Office`: DP, ANB and VNB are hosted.

- SR 1 has planning data of 2.75 MW, and an order of 30 % from 10:00 to 12:30 that has just been withdrawn.
- SR 2 has an order that the EIV rejected, and a measure across midnight that waits for approval.
- SR 3 has an order that is queued.
- An order and a new SR are open drafts.
"""

import gzip
import json
from datetime import UTC, datetime
from pathlib import Path

from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

LEFT_AT = datetime(2026, 6, 10, 8, 31, 30, tzinfo=UTC)
ROWS = json.loads(gzip.decompress(Path(__file__).with_name("1.0.0.json.gz").read_bytes()))
_APPS = (
    *("market", "exchange", "channels", "web", "sheets", "api"),
    *("acknowledgements", "bahnstrom", "stammdaten", "activation"),
)


def install():
    """Turn an empty database into that one."""
    executor = MigrationExecutor(connection)
    targets = [*executor.loader.graph.leaf_nodes("auth"), *((app, "0001_initial") for app in _APPS)]
    apps = executor.migrate(targets).apps
    filled = [apps.get_model(label) for label in ROWS]
    with transaction.atomic(), connection.cursor() as cursor:
        for model, rows in zip(filled, ROWS.values(), strict=True):
            model._base_manager.bulk_create(model(**values_of(model, row)) for row in rows)
        for statement in connection.ops.sequence_reset_sql(no_style(), filled):
            cursor.execute(statement)


def values_of(model, row):
    fields = {field.attname: field for field in model._meta.concrete_fields}
    return {
        name: value if value is None or isinstance(fields[name], models.JSONField) else fields[name].to_python(value)
        for name, value in row.items()
    }
