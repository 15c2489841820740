"""The compiled XSD of each version, ours or the operator's, and the code lists that ours define."""

import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from lxml import etree

from rd2portal.formats.versions import FORMATS, VERSION_ATTRIBUTE, Version

XS = {"xs": "http://www.w3.org/2001/XMLSchema"}


class UnusableSchemas(Exception):
    """The operator's folder of XSDs cannot be used; the message says why."""


class _Compiled(threading.local):
    def __init__(self) -> None:
        self.by_path: dict[Path, etree.XMLSchema] = {}


_compiled = _Compiled()
_compiling = threading.Lock()  # libxml2 sets up its built-in types on first use, unguarded.
_supplied: dict[tuple[str, str], Path] = {}


def schema_for(version: Version) -> etree.XMLSchema:
    """The calling thread's own schema, since a schema keeps the errors of its last run. Do not hand it on."""
    path = _supplied.get((version.format, version.name), version.schema)
    if path not in _compiled.by_path:
        _compiled.by_path[path] = _compile(path)
    return _compiled.by_path[path]


def use_schema_folder(path: str | Path | None) -> dict[tuple[str, str], Path]:
    """Prefer the XSDs in and below this folder to ours, and return them by format and version. None goes back to ours.

    A file is recognised by its root element and the version that it fixes. Of two editions of one version, the one
    whose path sorts last is taken.
    """
    global _supplied
    _supplied = _discover(Path(path)) if path else {}
    return dict(_supplied)


@cache
def codes_of(version: Version, type_name: str) -> tuple[str, ...]:
    """The codes of a named simple type in our XSD of that version; empty if it has no such list."""
    for part in _parts(version.schema):
        for restriction in part.xpath("xs:simpleType[@name=$name]/xs:restriction", namespaces=XS, name=type_name):
            codes = restriction.xpath("xs:enumeration/@value", namespaces=XS)
            return tuple(map(str, codes)) or codes_of(version, restriction.get("base"))
    return ()


@cache
def namespace_of(version: Version) -> str | None:
    return _parse(version.schema).get("targetNamespace")


def _parse(path: Path) -> etree._Element:
    return etree.parse(path, etree.XMLParser(resolve_entities=False, no_network=True)).getroot()


def _compile(path: Path) -> etree.XMLSchema:
    with _compiling:
        return etree.XMLSchema(_parse(path))


def _parts(path: Path) -> Iterator[etree._Element]:
    """A schema file and, once each, the local files that it includes."""
    paths = [path.resolve()]
    for current in paths:
        part = _parse(current)
        yield part
        for location in part.xpath("xs:include/@schemaLocation", namespaces=XS):
            included = (current.parent / location).resolve()
            if included not in paths and included.is_file():
                paths.append(included)


def _discover(folder: Path) -> dict[tuple[str, str], Path]:
    if not folder.is_dir():
        raise UnusableSchemas(f"{folder} is not a folder")
    found = {}
    for path in sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".xsd" and path.is_file()):
        try:
            if key := _describes(path):
                _compile(path)
                found[key] = path
        except (OSError, etree.LxmlError) as error:
            raise UnusableSchemas(f"{path} cannot be used: {error}") from error
    if not found:
        raise UnusableSchemas(f"{folder} holds no XSD of a known format that fixes {VERSION_ATTRIBUTE}")
    return found


def _describes(path: Path) -> tuple[str, str] | None:
    """The format and version of a schema file; None for one that only lends its types to others."""
    parts = list(_parts(path))

    def select(query: str, **variables: str) -> list[str]:
        return [str(hit) for part in parts for hit in part.xpath(query, namespaces=XS, **variables)]  # type: ignore[arg-type]

    attribute = f".//xs:attribute[@name='{VERSION_ATTRIBUTE}']"
    names = select(f"{attribute}/@fixed | {attribute}//xs:enumeration/@value")
    for type_name in select(f"{attribute}/@type"):
        names += select("xs:simpleType[@name=$name]//xs:enumeration/@value", name=type_name.rpartition(":")[2])
    roots = [name for name in select("xs:element/@name") if name in FORMATS]
    return (roots[0], names[0]) if roots and names else None
