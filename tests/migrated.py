"""An empty database that is migrated once and then copied, since migrating takes many seconds."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import django
from filelock import FileLock

from tests.services import connect_to_postgres, url_of

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("rd2portal", "stammdaten", "activation", "acknowledgements")


def copy_migrated_database(target):
    """The kept database is named after the migrations that made it, so a changed one is never missed."""
    kept = Path(tempfile.gettempdir(), f"rd2-migrated-{os.getuid()}-{_digest()}.sqlite3")
    with FileLock(f"{kept}.lock"):
        if not kept.exists():
            _migrate(kept)
    shutil.copyfile(kept, target)


def migrated_template():
    """The name of such a database on the PostgreSQL server. Those of other migrations are dropped."""
    name = f"rd2_migrated_{_digest()}"
    with connect_to_postgres() as server:
        server.execute("SELECT pg_advisory_lock(hashtext('rd2_migrated'))")
        kept = {row[0] for row in server.execute("SELECT datname FROM pg_database WHERE datname LIKE 'rd2_migrat%'")}
        if name not in kept:
            for other in kept:
                server.execute(f"DROP DATABASE {other} WITH (FORCE)")
            server.execute("CREATE DATABASE rd2_migrating")
            with tempfile.TemporaryDirectory() as folder:
                _run_migrate(RD2_DATA_DIR=folder, RD2_DATABASE_URL=url_of("rd2_migrating"))
            server.execute(f"ALTER DATABASE rd2_migrating RENAME TO {name}")
    return name


def _digest():
    digest = hashlib.sha256(django.__version__.encode())
    for package in PACKAGES:
        for path in sorted((ROOT / package).glob("**/migrations/*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _migrate(target):
    with tempfile.TemporaryDirectory() as folder:
        _run_migrate(RD2_DATA_DIR=folder)
        assert not Path(folder, "rd2.sqlite3-wal").exists(), "The database was not closed."
        Path(folder, "rd2.sqlite3").replace(target)


def _run_migrate(**settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("RD2_", "DJANGO_"))}
    subprocess.run(
        [sys.executable, "-m", "rd2portal", "migrate", "-v0"], env=inherited | settings, cwd=ROOT, check=True
    )
