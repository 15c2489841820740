"""Holds a tree against its schema, and says where and how it fails."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from lxml import etree

from rd2portal.formats.elements.layouts import local_name
from rd2portal.formats.files.parsing import Parsed, make_parser
from rd2portal.formats.findings import Rule
from rd2portal.formats.schema import schema_rules
from rd2portal.formats.schema.schema_wording import expected_elements, word_value_fault
from rd2portal.formats.schema.schemas import namespace_of, schema_for
from rd2portal.formats.text import Text
from rd2portal.formats.versions import Version

MAX_BREACHES = 200
_CHUNK = 64 * 1024
_SUBJECT = re.compile(r"Element '[^']*'(?:, attribute '([^']*)')?: (.*)", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Breach:
    rule: Rule
    element: etree._Element
    attribute: str | None = None
    found: str = ""
    expected: Text | str = ""
    missing: str = ""  # The tag of an element that may be missing, in `element` or else before it.


def breaches(parsed: Parsed, version: Version) -> Iterator[Breach]:
    """The first breaches in document order, one for each faulty value."""
    schema = schema_for(version)
    root = parsed.root if len(parsed.xml) <= 2 * _CHUNK else _faulty_part(parsed, schema)
    if root is None or schema.validate(root):
        return
    for entry in islice(_one_per_value(list(schema.error_log)), MAX_BREACHES):
        yield _breach(entry.message.strip(), _element_at(parsed.root, entry.path or ""), version)


def _faulty_part(parsed: Parsed, schema: etree.XMLSchema) -> etree._Element | None:
    """None for a valid document; else the document, or a beginning of it that has breaches enough.

    Validating a tree cannot be stopped, keeps every error and takes quadratic time to name their places. Validating a
    stream can be stopped but names no places. So a large file is streamed first.
    """
    stream = make_parser(parsed.xml, schema=schema, target=_Discard())
    try:
        for end in range(_CHUNK, len(parsed.xml) + _CHUNK, _CHUNK):
            stream.feed(parsed.xml[end - _CHUNK : end])
            if len(stream.feed_error_log) > 5 * MAX_BREACHES:  # One value can break several facets.
                return etree.fromstring(parsed.xml[:end], make_parser(parsed.xml, recover=True))
        stream.close()
    except etree.XMLSyntaxError:
        return parsed.root
    return parsed.root if stream.feed_error_log else None


class _Discard:
    """A parser target that builds nothing."""

    def close(self) -> None:
        return None


def _one_per_value(entries: "list[etree._LogEntry]") -> "Iterator[etree._LogEntry]":
    """Of the facets that one value breaks, only the first."""
    previous = None
    for entry in entries:
        subject, facet, _ = entry.message.partition("': [facet ")
        if not facet or (entry.path, subject) != previous:
            yield entry
        previous = entry.path, subject


def _element_at(root: etree._Element, path: str) -> etree._Element:
    """Follow one of libxml2's paths, whose prefixes may be declared anywhere."""
    steps = (re.sub(r"^([^*[']+)", r"*[name()='\1']", step) for step in path.split("/")[2:])
    try:
        hits = root.xpath("/".join((".", *steps)))
    except etree.XPathError:  # libxml2 cuts very long names short.
        return root
    return hits[0] if hits else root


def _breach(message: str, element: etree._Element, version: Version) -> Breach:
    subject = _SUBJECT.fullmatch(message)
    attribute, message = subject.groups() if subject else (None, message)
    value = (element.get(attribute) if attribute else element.text) or ""
    if wording := word_value_fault(message, value[:100]):
        return Breach(wording[0], element, attribute, value, wording[1])
    if required := re.match(r"The attribute '(.*)' is required", message):
        expected = Text("das Attribut {name}", "the attribute {name}").format(name=required[1])
        return Breach(schema_rules.MISSING, element, required[1], expected=expected)
    if attribute and message.endswith("is not allowed."):
        return Breach(schema_rules.SURPLUS, element, found=attribute)
    if message.startswith("Character content"):
        return Breach(schema_rules.SURPLUS, element, found="".join(element.xpath("text()")).strip())
    if "Element content is not allowed" in message and len(element):
        return Breach(schema_rules.SURPLUS, element, found=local_name(element[0]))
    return _structure_breach(message, element, version)


def _structure_breach(message: str, element: etree._Element, version: Version) -> Breach:
    tags = expected_elements(message)
    names = [tag.rpartition("}")[2] for tag in tags]
    expected = Text(" oder ".join(names), " or ".join(names))
    namespace, due = str(element.tag).rpartition("}")[0].removeprefix("{"), namespace_of(version) or ""
    if namespace != due:
        return Breach(schema_rules.NAMESPACE, element, found=namespace, expected=due)
    if message.startswith("Missing child") and tags:
        return Breach(schema_rules.MISSING, element, expected=expected, missing=tags[-1])
    if message.startswith("This element is not expected"):
        broken = schema_rules.MISPLACED if tags else schema_rules.SURPLUS
        return Breach(broken, element, found=local_name(element), expected=expected, missing=tags[-1] if tags else "")
    return Breach(schema_rules.OTHER, element, found=message)
