"""The former home of `activation.planning.receiving`. Its names are looked up on use, since imports run one way."""

from importlib import import_module
from typing import Any

_MOVED = ("FORMATS", "HANDLER", "receive")


def __getattr__(name: str) -> Any:
    if name not in _MOVED:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("activation.planning.receiving"), name)
