"""Reading a version's application table, which a TOML file beside its schema gives as changes to an earlier table."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rd2portal.formats.versions import Version

FIRST_TABLE = "1.1a"  # Stands in `usage` and `steps`.
_KEYS = {"based_on", "cells", "steps", "dropped_steps"}


class FaultyTable(ValueError):
    """A table's file says something that cannot be meant."""


def changes_of(version: Version) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Each file that leads from the first table to this version's, with its content; the oldest first."""
    files: dict[Path, dict[str, Any]] = {}
    name = version.table
    while name != FIRST_TABLE:
        path = version.schema.with_name(f"{name}.toml")
        if path in files:
            raise FaultyTable(f"{path.name} is based on itself")
        files[path] = tomllib.loads(path.read_text(encoding="utf-8"))
        if "based_on" not in files[path] or files[path].keys() - _KEYS:
            raise FaultyTable(f"{path.name} needs based_on, and may have only {', '.join(sorted(_KEYS))}")
        name = files[path]["based_on"]
    return reversed(files.items())
