"""Whether database and broker can be used. Each function gives the fault in words, or nothing."""

from django.conf import settings
from django.db import Error, connections
from django.db.migrations.executor import MigrationExecutor

from rd2portal.celery import app


def database_fault() -> str:
    try:
        with connections["default"].cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error as error:
        return f"The database cannot be reached (see RD2_DATABASE_URL): {' '.join(str(error).split())}"
    return ""


def schema_fault(alias: str = "default") -> str:
    executor = MigrationExecutor(connections[alias])
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return "The database is empty or older than this release: run `rd2portal migrate`."
    return ""


def broker_fault() -> str:
    if settings.EMBEDDED_BROKER:
        return ""
    try:
        with app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
    except Exception as error:  # Each transport has errors of its own.
        return f"The broker cannot be reached (see RD2_BROKER_URL): {error}"
    return ""
