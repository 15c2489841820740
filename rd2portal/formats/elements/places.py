"""How a finding names its place in a file."""

from lxml import etree

from rd2portal.formats.elements.layouts import LAYOUTS, local_name, series_resources, value_of


def shorten(text: str, limit: int = 80) -> str:
    """A partner's text made fit for a one-line message."""
    shown = "".join(character if character.isprintable() else " " for character in text[:limit])
    return shown + "…" if len(text) > limit else shown


def index_of(element: etree._Element) -> int:
    """Its place among the siblings of its name, from 0."""
    return sum(1 for _ in element.itersiblings(str(element.tag), preceding=True))


def path_of(element: etree._Element, attribute: str | None = None) -> str:
    """An XPath by local names, with positions only where a name repeats."""
    steps = [f"@{shorten(attribute)}"] if attribute else []
    for node in (element, *element.iterancestors()):
        before = index_of(node)
        repeats = before or next(node.itersiblings(str(node.tag)), None) is not None
        steps.append(shorten(local_name(node)) + (f"[{before + 1}]" if repeats else ""))
    return "/" + "/".join(reversed(steps))


def resource_at(element: etree._Element) -> str:
    """The resource of the series or master-data object that an element is in, if any."""
    *inner, root = element, *element.iterancestors()
    if not inner or local_name(root) not in LAYOUTS:
        return ""
    format, part = local_name(root), inner[-1]
    if local_name(part).endswith("_Objekt"):
        return shorten(value_of(part).strip())
    return shorten(next(iter(series_resources(part, format)), "")) if local_name(part) == LAYOUTS[format].series else ""
