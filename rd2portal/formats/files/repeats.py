"""Whether two files say the same, however they are written."""

from collections.abc import Iterator

from lxml import etree

from rd2portal.formats.elements.layouts import LAYOUTS, local_name
from rd2portal.formats.message import Message
from rd2portal.formats.versions import VERSION_ATTRIBUTE

_SCHEMA_HINTS = "{http://www.w3.org/2001/XMLSchema-instance}"


def is_repeat(first: Message, second: Message) -> bool:
    """Encoding, indentation, prefixes, comments, the order of attributes and the creation time make no difference."""
    return first.version == second.version and list(_content(first)) == list(_content(second))


def _content(message: Message) -> Iterator[tuple[object, ...]]:
    """Each element with its number of children, which keeps the shape of the tree."""
    root, layout = message.root, LAYOUTS.get(message.format)
    for element in root.iter(etree.Element):
        if layout and element.getparent() is root and local_name(element) == layout.created_at:
            yield (element.tag,)
            continue
        attributes = {
            name: value
            for name, value in element.items()
            if name != VERSION_ATTRIBUTE and not str(name).startswith(_SCHEMA_HINTS)
        }
        text = "".join(filter(None, (element.text, *(child.tail for child in element))))
        yield element.tag, attributes, text.strip(), sum(isinstance(child.tag, str) for child in element)
