"""Whether database and broker can be used. Each function gives the fault in words, or nothing."""

from ipaddress import ip_address

from django.conf import settings
from django.db import Error, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.executor import MigrationExecutor

from rd2portal.celery import app


def keep_alive(*, connection: BaseDatabaseWrapper, **_signal: object) -> None:
    """Have PostgreSQL end the session of a dead machine, and so free its locks, after a minute and not two hours."""
    if connection.vendor == "postgresql":
        connection.connection.execute(
            "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3; "
            "SET tcp_user_timeout = 60000"
        )


def lacks_tls() -> bool:
    """Whether PostgreSQL is reached over a network in the clear, though nobody has asked for that."""
    connection = connections["default"]
    if connection.vendor != "postgresql" or connection.settings_dict["OPTIONS"].get("sslmode") == "disable":
        return False
    connection.ensure_connection()
    address = connection.connection.info.hostaddr
    return bool(address) and not ip_address(address).is_loopback and not connection.connection.pgconn.ssl_in_use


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
