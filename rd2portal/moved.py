"""Modules and names that a release offered and that now live elsewhere. They stay importable as they were."""

import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# A released module, and the one that it has become.
MODULES = {
    "stammdaten.others": "activation.planning.receiving",
}

# A released "module:name", and where it is now. Only for names that MODULES alone does not find.
NAMES = {
    "activation.measures:stretches": "activation.measures:measures_in",
    "rd2portal.settings.base:DATABASES": "rd2portal.settings.database:DATABASES",
    "rd2portal.settings.base:DATABASE_WAIT_SECONDS": "rd2portal.settings.database:DATABASE_WAIT_SECONDS",
}


def _former_names(module: str) -> dict[str, str]:
    """The names that this module, under its present or its released path, no longer defines."""
    found = {}
    for released, present in NAMES.items():
        home, name = released.split(":")
        if MODULES.get(home, home) == module:
            found[name] = present
    return found


class _MovedModule(Loader):
    """Gives the present module itself, so that there is only one of each class and setting."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])


class _WithFormerNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        former = _former_names(module.__name__)

        def look_up(name: str) -> Any:
            if name not in former:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return pkgutil.resolve_name(former[name])

        vars(module)["__getattr__"] = look_up


class Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in MODULES:
            return ModuleSpec(name, _MovedModule())
        if not _former_names(name):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _WithFormerNames(name, spec.origin)
        return spec
