"""A declarative mapping between frozen dataclasses and XML.

A layout is a tree of `Element`s. An element with a `field` stands for one field of the enclosing dataclass: an object
if it has `make`, else a plain value, which its part calls `ITEM`. An element without a `field` only wraps its parts,
whose fields belong to the enclosing dataclass, and is written when one of them has a value. Where versions differ in
names or structure, each gets a layout and a `Codec` of its own.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Any

from lxml import etree

from rd2portal.formats.elements.kinds import TOKEN, Kind
from rd2portal.formats.elements.places import index_of
from rd2portal.formats.findings import FieldPath, Finding, FindingsError, NotExpressible, Rule, Severity, rule
from rd2portal.formats.text import Text

ITEM = "item"

UNREADABLE = rule(
    "value.readable",
    "Z12",
    Severity.ERROR,
    de="Der Wert „{found}“ in {element} ist kein mögliches Datum oder keine lesbare Zahl. Bitte berichtigen.",
    en="The value “{found}” in {element} is not a possible date or a readable number. Please correct it.",
    source="XSD",
    adjustable=False,
)
MISSING = rule(
    "value.given",
    "Z12",
    Severity.ERROR,
    de="{label} fehlt. Bitte angeben.",
    en="{label} is missing. Please give it.",
    source="XSD",
    adjustable=False,
)
INEXPRESSIBLE = rule(
    "value.expressible",
    "Z12",
    Severity.ERROR,
    de="{label}: „{found}“ lässt sich in der Formatversion {version} nicht übermitteln. "
    "Bitte den Wert ändern oder entfernen, oder eine andere Version verwenden.",
    en="{label}: format version {version} cannot express “{found}”. Change or remove it, or use another version.",
    source="XSD",
    adjustable=False,
)


@dataclass(frozen=True, slots=True)
class Value:
    """A field held in an attribute or, without a name, in the element's text."""

    attribute: str | None
    field: str
    kind: Kind = TOKEN
    required: bool = True
    qualifier: bool = False  # A unit, say: on its own it is no reason to write the element.
    default: object = None  # What is read where the attribute is absent.


@dataclass(frozen=True, slots=True)
class Constant:
    attribute: str
    value: str


class Element:
    """See the module's description. Without a name, its parts stand directly in the enclosing element."""

    def __init__(
        self,
        name: str | None,
        *parts: "Value | Constant | Element",
        field: str = "",
        make: type | None = None,
        many: bool = False,
        required: bool = False,
    ) -> None:
        self.name, self.field, self.make, self.many, self.required = name, field, make, many, required
        self.constants = {part.attribute: part.value for part in parts if isinstance(part, Constant)}
        self.values = [part for part in parts if isinstance(part, Value)]
        self.elements = [part for part in parts if isinstance(part, Element)]
        self.inline = [element for element in self.elements if element.name is None]
        # For each field of the object in hand, the elements that lead down to it.
        self.routes: dict[str, tuple[Element, ...]] = {value.field: () for value in self.values}
        self.content = [value.field for value in self.values if not value.qualifier]
        for child in self.elements:
            below = {child.field: ()} if child.field else child.routes
            self.routes = {field: (child, *route) for field, route in below.items()} | self.routes
            self.content += [child.field] if child.field else child.content
        self.unmapped = [each.name for each in fields(make) if each.name not in self.routes] if make else []


def scalar(
    name: str,
    field: str,
    kind: Kind = TOKEN,
    *constants: Constant,
    attribute: str | None = None,
    many: bool = False,
    required: bool = False,
) -> Element:
    """An element that holds one plain value, in its text or in an attribute such as `v`."""
    if many:
        return Element(name, *constants, Value(attribute, ITEM, kind), field=field, many=True, required=required)
    return Element(name, *constants, Value(attribute, field, kind), required=required)


def is_absent(value: object) -> bool:
    return value is None or value == ()


def _plain_name(_document: Any, field: FieldPath) -> tuple[Text, str]:
    name = ".".join(map(str, field))
    return Text(name, name), ""


Reader = Callable[[etree._Element, dict[str, Any]], None]
Misfit = tuple[Rule, FieldPath, object]


class Codec:
    """Reads and writes one version of a format. `describe` gives a field's label and resource for messages."""

    def __init__(
        self,
        layout: Element,
        *,
        version: str,
        namespace: str | None = None,
        describe: Callable[[Any, FieldPath], tuple[Text, str]] = _plain_name,
    ) -> None:
        self.layout, self.version, self.namespace, self.describe = layout, version, namespace, describe
        self._prefix = f"{{{namespace}}}" if namespace else ""
        self._read = self._reader(layout)

    def read(self, root: etree._Element) -> Any:
        """The typed value of a schema-valid document. Raises FindingsError for a date or number that cannot be."""
        values: dict[str, Any] = {}
        self._read(root, values)
        assert self.layout.make
        return self.layout.make(**values)

    def write(self, document: object) -> bytes:
        """Raises NotExpressible, naming each required value that is missing and each that has no place."""
        root = etree.Element(self._tag(self.layout), nsmap={None: self.namespace} if self.namespace else None)
        findings = [self._finding(document, *misfit) for misfit in self._fill(root, self.layout, document, ())]
        if findings:
            raise NotExpressible(findings)
        return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)

    def element_at(self, root: etree._Element, field: FieldPath) -> etree._Element:
        """The element that holds a field or, where that is absent, the nearest one around it."""
        element, node = root, self.layout
        for step in field:
            if isinstance(step, int):
                parent = element.getparent()
                if parent is None or not node.many:
                    break
                place = parent.index(element) + step
                if not (sibling := parent[place : place + 1]) or sibling[0].tag != element.tag:
                    return parent
                element = sibling[0]
                continue
            for node in node.routes.get(step, ()):  # noqa: B020
                child = next(element.iterchildren(self._tag(node)), None) if node.name else element
                if child is None:
                    return element
                element = child
        return element

    def field_of(self, element: etree._Element, attribute: str | None = None) -> FieldPath:
        """The field that an element or its attribute holds, or else the nearest object around it."""
        node, path = self.layout, FieldPath()
        for step in [*reversed(list(element.iterancestors())), element][1:]:
            route = self._children(node).get(str(step.tag))
            if route is None:
                return path
            node = route[-1]
            path += tuple(each.field for each in route if each.field)
            if node.many:
                path += (index_of(step),)
        named = [value.field for value in node.values if attribute and value.attribute == attribute]
        if not node.field and node is not self.layout and (node.values or len(node.content) == 1):
            named += node.content
        return (*path, named[0]) if named and named[0] != ITEM else path

    def _tag(self, node: Element) -> str:
        return f"{self._prefix}{node.name}"

    def _children(self, node: Element) -> dict[str, tuple[Element, ...]]:
        inline = {tag: (each, *route) for each in node.inline for tag, route in self._children(each).items()}
        return inline | {self._tag(child): (child,) for child in node.elements if child.name}

    def _reader(self, node: Element) -> Reader:
        """Compile a function that puts the fields which an element holds into a dictionary."""
        plain = [(value.attribute, value.field, value.kind.parse, value.default) for value in node.values]
        inline = [self._field_reader(child) for child in node.inline]
        children = {self._tag(child): self._field_reader(child) for child in node.elements if child.name}
        repeats = [child.field for child in node.elements if child.many]

        def read(element: etree._Element, values: dict[str, Any]) -> None:
            for attribute, field, parse, default in plain:
                text = element.get(attribute) if attribute else element.text or ""
                try:
                    values[field] = default if text is None else parse(text)
                except (ValueError, ArithmeticError):
                    raise self._unreadable(element, attribute, text or "") from None
            if children:
                for child in element:
                    if reader := children.get(child.tag):  # type: ignore[arg-type]
                        reader(child, values)
                for field in repeats:
                    if field in values:
                        values[field] = tuple(values[field])
            for reader in inline:
                reader(element, values)

        return read

    def _field_reader(self, node: Element) -> Reader:
        read_parts, field, make, many = self._reader(node), node.field, node.make, node.many

        def read(element: etree._Element, values: dict[str, Any]) -> None:
            parts: dict[str, Any] = {}
            read_parts(element, parts)
            if parts or node.name:
                value = make(**parts) if make else parts[ITEM]
                if many:
                    values.setdefault(field, []).append(value)
                else:
                    values[field] = value

        return read if field else read_parts

    def _unreadable(self, element: etree._Element, attribute: str | None, text: str) -> FindingsError:
        field, name = self.field_of(element, attribute), etree.QName(element).localname
        return FindingsError([UNREADABLE.finding(field, found=text[:40], element=name)])

    def _fill(self, element: etree._Element, node: Element, owner: Any, path: FieldPath) -> Iterator[Misfit]:
        """Write the parts of a node, taking their values from `owner`, and yield what does not fit."""
        element.attrib.update(node.constants)
        for part in node.values:
            value, field = (owner, path) if part.field == ITEM else (getattr(owner, part.field), (*path, part.field))
            yield from _put(element, part, value, field)
        for child in node.elements:
            for item, field in _occurrences(child, owner, path):
                if item is None:
                    yield MISSING, field, ""
                else:
                    target = etree.SubElement(element, self._tag(child)) if child.name else element
                    yield from self._fill(target, child, item, field)
        for name in node.unmapped:
            if not is_absent(value := getattr(owner, name)):
                yield INEXPRESSIBLE, (*path, name), "…" if isinstance(value, tuple) else value

    def _finding(self, document: object, broken: Rule, field: FieldPath, value: object) -> Finding:
        label, resource = self.describe(document, field)
        found = value
        if isinstance(value, bool):
            found = Text("ja", "yes") if value else Text("nein", "no")
        elif isinstance(value, str):
            found = "".join(char if char.isprintable() else "\ufffd" for char in value[:60])
        return broken.finding(field, resource=resource, found=found, label=label, version=self.version)


def _put(element: etree._Element, part: Value, value: object, field: FieldPath) -> Iterator[Misfit]:
    if value is None:
        if part.required:
            yield MISSING, field, ""
        return
    try:  # lxml refuses control characters in the same way as a kind refuses a value.
        if part.attribute:
            element.set(part.attribute, part.kind.render(value))
        else:
            element.text = part.kind.render(value)
    except ValueError:
        yield INEXPRESSIBLE, field, value


def _occurrences(node: Element, owner: object, path: FieldPath) -> list[tuple[Any, FieldPath]]:
    """What to write an element from, once for each time that it appears; None where it must and cannot."""
    if not node.field:
        wanted = node.required or not all(is_absent(getattr(owner, field)) for field in node.content)
        return [(owner, path)] if wanted else []
    value, field = getattr(owner, node.field), (*path, node.field)
    if is_absent(value):
        return [(None, field)] if node.required else []
    return [(item, (*field, index)) for index, item in enumerate(value)] if node.many else [(value, field)]
