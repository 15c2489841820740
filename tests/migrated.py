"""An empty SQLite database that is migrated once and then copied, since migrating takes many seconds."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import django
from filelock import FileLock

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("rd2portal", "stammdaten", "activation", "acknowledgements")


def copy_migrated_database(target):
    """The kept database is named after the migrations that made it, so a changed one is never missed."""
    kept = Path(tempfile.gettempdir(), f"rd2-migrated-{os.getuid()}-{_digest()}.sqlite3")
    with FileLock(f"{kept}.lock"):
        if not kept.exists():
            _migrate(kept)
    shutil.copyfile(kept, target)


def _digest():
    digest = hashlib.sha256(django.__version__.encode())
    for package in PACKAGES:
        for path in sorted((ROOT / package).glob("**/migrations/*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _migrate(target):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("RD2_", "DJANGO_"))}
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "rd2portal", "migrate", "-v0"]
        subprocess.run(command, env=inherited | {"RD2_DATA_DIR": folder}, cwd=ROOT, check=True)
        assert not Path(folder, "rd2.sqlite3-wal").exists(), "The database was not closed."
        Path(folder, "rd2.sqlite3").replace(target)
