"""Fixed statistics for SQLite's query planner.

Without any, it takes an index on the owner for selective, and reads a partner's whole ledger to find one document.
ANALYZE would mend that only for the size that a table had when it last ran.
"""

from django.db import connections

_ROWS, _ROWS_IN_PARTIAL_INDEX = 1_000_000, 1000
# By how much a condition on a column narrows a table down. A status that is asked for is a rare one.
_NARROWS = {
    "owner_id": 1,
    "lane": 2,
    "kind": 3,
    "document_type": 3,
    "peer": 10,
    "day": 300,
    "status": 1000,
    "standing": 1000,
}
_TABLES = ("exchange_", "stammdaten_", "activation_", "acknowledgements_", "bahnstrom_", "market_auditentry")


def fix_statistics(*, using: str, **_signal: object) -> None:
    connection = connections[using]
    if connection.vendor != "sqlite":
        return
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE sqlite_master")  # Makes the table of statistics, and below has it read.
        cursor.execute("DELETE FROM sqlite_stat1")
        for table in (name for name in connection.introspection.table_names(cursor) if name.startswith(_TABLES)):
            for index, partial in cursor.execute("SELECT name, partial FROM pragma_index_list(%s)", [table]).fetchall():
                counts = [_ROWS_IN_PARTIAL_INDEX if partial else _ROWS]
                for (column,) in cursor.execute("SELECT name FROM pragma_index_info(%s)", [index]).fetchall():
                    counts.append(max(counts[-1] // _NARROWS.get(column, _ROWS // 2), 1))
                cursor.execute(
                    "INSERT INTO sqlite_stat1 VALUES (%s, %s, %s)", [table, index, " ".join(map(str, counts))]
                )
        cursor.execute("ANALYZE sqlite_master")
