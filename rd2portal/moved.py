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
    "activation.advice": "activation.checking.advice",
    "activation.balancing": "activation.composing.balancing",
    "activation.drafts": "activation.composing.drafts",
    "activation.followups": "activation.composing.followups",
    "activation.footnotes": "activation.checking.footnotes",
    "activation.members": "activation.clusters.members",
    "activation.release": "activation.composing.release",
    "activation.stages": "activation.checking.against_books",
    "activation.ways": "activation.process_steps",
    "rd2portal.exchange.admission": "rd2portal.exchange.inbound.admission",
    "rd2portal.exchange.chain": "rd2portal.exchange.forwarding.chain",
    "rd2portal.exchange.channels.cms": "rd2portal.exchange.channels.smime.cms",
    "rd2portal.exchange.channels.diagnosis": "rd2portal.exchange.channels.configuring.diagnosis",
    "rd2portal.exchange.channels.envelope": "rd2portal.exchange.channels.smime.envelope",
    "rd2portal.exchange.channels.forms": "rd2portal.exchange.channels.configuring.forms",
    "rd2portal.exchange.channels.identities": "rd2portal.exchange.channels.smime.identities",
    "rd2portal.exchange.channels.imap": "rd2portal.exchange.channels.mail.imap",
    "rd2portal.exchange.channels.pem": "rd2portal.exchange.channels.smime.pem",
    "rd2portal.exchange.channels.secret_fields": "rd2portal.exchange.channels.configuring.secret_fields",
    "rd2portal.exchange.channels.smtp": "rd2portal.exchange.channels.mail.smtp",
    "rd2portal.exchange.collecting": "rd2portal.exchange.inbound.collecting",
    "rd2portal.exchange.comtest": "rd2portal.exchange.outbound.comtest",
    "rd2portal.exchange.delivery": "rd2portal.exchange.outbound.delivery",
    "rd2portal.exchange.export": "rd2portal.exchange.outbound.export",
    "rd2portal.exchange.forwards": "rd2portal.exchange.forwarding.forwards",
    "rd2portal.exchange.intake": "rd2portal.exchange.inbound.intake",
    "rd2portal.exchange.sending": "rd2portal.exchange.outbound.sending",
    "rd2portal.formats.addressing": "rd2portal.formats.elements.addressing",
    "rd2portal.formats.codec": "rd2portal.formats.elements.codec",
    "rd2portal.formats.file_rules": "rd2portal.formats.files.file_rules",
    "rd2portal.formats.filenames": "rd2portal.formats.files.filenames",
    "rd2portal.formats.header": "rd2portal.formats.elements.header",
    "rd2portal.formats.kinds": "rd2portal.formats.elements.kinds",
    "rd2portal.formats.layouts": "rd2portal.formats.elements.layouts",
    "rd2portal.formats.lexical": "rd2portal.formats.elements.lexical",
    "rd2portal.formats.parsing": "rd2portal.formats.files.parsing",
    "rd2portal.formats.places": "rd2portal.formats.elements.places",
    "rd2portal.formats.schema_check": "rd2portal.formats.schema.schema_check",
    "rd2portal.formats.schema_rules": "rd2portal.formats.schema.schema_rules",
    "rd2portal.formats.schema_wording": "rd2portal.formats.schema.schema_wording",
    "rd2portal.formats.schemas": "rd2portal.formats.schema.schemas",
    "rd2portal.formats.unpacking": "rd2portal.formats.files.unpacking",
    "rd2portal.web.audit": "rd2portal.web.pages.audit",
    "rd2portal.web.rules": "rd2portal.web.pages.rules",
    "rd2portal.web.sheets.csv_files": "rd2portal.web.sheets.reading.csv_files",
    "rd2portal.web.sheets.limits": "rd2portal.web.sheets.reading.limits",
    "rd2portal.web.sheets.reader": "rd2portal.web.sheets.reading.reader",
    "rd2portal.web.sheets.xlsx_files": "rd2portal.web.sheets.reading.xlsx_files",
    "rd2portal.web.start": "rd2portal.web.pages.start",
    "stammdaten.books": "stammdaten.keeping.books",
    "stammdaten.corrections": "stammdaten.keeping.corrections",
    "stammdaten.drafts": "stammdaten.composing.drafts",
    "stammdaten.export": "stammdaten.composing.export",
    "stammdaten.handler": "stammdaten.receiving.handler",
    "stammdaten.merging": "stammdaten.history.merging",
    "stammdaten.others": "activation.planning.receiving",
    "stammdaten.release": "stammdaten.composing.release",
    "stammdaten.rights": "stammdaten.receiving.rights",
    "stammdaten.routing": "stammdaten.receiving.routing",
    "stammdaten.storage": "stammdaten.keeping.storage",
    "stammdaten.timeline": "stammdaten.history.timeline",
}

# A released "module:name", and where it is now. Only for names that MODULES alone does not find.
NAMES = {
    "activation.measures:stretches": "activation.measures:measures_in",
    "rd2portal.settings.base:DATABASES": "rd2portal.settings.database:DATABASES",
    "rd2portal.settings.base:DATABASE_WAIT_SECONDS": "rd2portal.settings.database:DATABASE_WAIT_SECONDS",
    "stammdaten.rights:day_text": "stammdaten.receiving.doubts:day_text",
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
