"""Every rule: those of the formats, and those that the apps imported so far have registered."""

from importlib import import_module

from rd2portal.formats.findings import RULES, Rule
from rd2portal.formats.message import PACKAGES


def rules() -> list[Rule]:
    """Sorted by id."""
    for package in PACKAGES.values():
        import_module(package)
    return sorted(RULES.values(), key=lambda rule: rule.id)
