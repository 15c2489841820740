"""Sum up a document of the six other formats by its layout, and write the communication test."""

from datetime import datetime

from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.days import Period
from rd2portal.formats.elements.addressing import check_address
from rd2portal.formats.elements.codec import INEXPRESSIBLE, UNREADABLE
from rd2portal.formats.elements.header import read_header
from rd2portal.formats.elements.layouts import LAYOUTS, leading, local_name, parts, value_of
from rd2portal.formats.elements.lexical import read_instant, write_instant
from rd2portal.formats.elements.places import index_of
from rd2portal.formats.findings import FieldPath, FindingsError, NotExpressible
from rd2portal.formats.others.values import COMMUNICATION_TEST, OtherDocument, Series
from rd2portal.formats.schema.schemas import namespace_of
from rd2portal.formats.versions import Version

_HEADER_FIELDS = ("document_id", "version", "document_type", "created_at", "period")
_PARTY_FIELDS = ("sender", "sender_role", "receiver", "receiver_role")


def read(root: etree._Element, version: Version) -> OtherDocument:
    """The typed value of a schema-valid document. Raises FindingsError for a date that no calendar has."""
    header, layout, children = read_header(root), LAYOUTS[version.format], leading(root)
    assert header.sender and header.receiver
    series = tuple(_series(element, codes, version, index) for index, (element, codes) in enumerate(parts(root)))
    of_series = series[0].period if series else None
    period = _period(children[layout.period], ("period",)) if layout.period else of_series
    return OtherDocument(
        document_id=header.document_id,
        document_type=header.document_type,
        created_at=_instant(value_of(children[layout.created_at]), layout.created_at, ("created_at",)),
        sender=header.sender,
        sender_role=header.sender_role,
        receiver=header.receiver,
        receiver_role=header.receiver_role,
        format=version.format,
        version=header.version,
        period=period,
        withdrawn=layout.withdrawal in children,
        origin=header.origin,
        series=series,
    )


def write(value: OtherDocument, version: Version) -> bytes:
    """A communication test. The typed value of any other document holds too little to write it from."""
    if (version.format, value.document_type) != (versions.STATUS_REQUEST, COMMUNICATION_TEST):
        refusal = INEXPRESSIBLE.finding(("document_type",), found=value.document_type, label="type", version=version)
        raise NotExpressible([refusal])
    check_address(version, value.document_id, value.sender, value.sender_role, value.receiver, value.receiver_role)
    layout, namespace = LAYOUTS[version.format], namespace_of(version)
    root = etree.Element(f"{{{namespace}}}{version.format}", nsmap={None: namespace})  # type: ignore[arg-type]
    root.set(versions.VERSION_ATTRIBUTE, version.name)

    def add(parent: etree._Element, name: str, text: str | None = None, **attributes: str) -> etree._Element:
        element = etree.SubElement(parent, f"{{{namespace}}}{name}", attributes)
        element.text = text
        return element

    add(root, layout.document_id, value.document_id)
    add(root, layout.document_type, value.document_type)
    add(root, layout.sender, value.sender.mp_id, codingScheme=value.sender.scheme)
    add(root, layout.sender_role, value.sender_role)
    add(root, layout.receiver, value.receiver.mp_id, codingScheme=value.receiver.scheme)
    add(root, layout.receiver_role, value.receiver_role)
    add(root, layout.created_at, write_instant(value.created_at))
    request = add(root, "AttributeInstanceComponent")
    add(request, "attribute", "RequestedReturnDocumentType")
    add(request, "attributeValue", "A17")  # An acknowledgement.
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def element_at(root: etree._Element, version: Version, field: FieldPath) -> etree._Element:
    """Below a series, a field goes on with "period", "resources", "series_id", or "points" and an index."""
    layout = LAYOUTS[version.format]
    match field:
        case ("series", int(index), *rest):
            paths = [f"{{*}}{layout.series}[{index + 1}]"]
            if below := _within_series(version, *rest):
                paths.insert(0, f"{paths[0]}/{below}")
        case ("withdrawn", *_):
            paths = ["{*}" + layout.withdrawal]
        case (str(name), *_) if name in _HEADER_FIELDS + _PARTY_FIELDS:
            paths = ["{*}" + getattr(layout, name)]
        case _:
            paths = []
    return next((found for path in paths if path != "{*}" and (found := root.find(path)) is not None), root)


def field_of(element: etree._Element, version: Version, attribute: str | None = None) -> FieldPath:
    layout = LAYOUTS[version.format]
    below_root = [*reversed(list(element.iterancestors())), element][1:]
    if not below_root:
        return ()
    top = below_root[0]
    if local_name(top) == layout.series:
        return ("series", index_of(top))
    return tuple(name for name in _HEADER_FIELDS + _PARTY_FIELDS if getattr(layout, name) == local_name(top))


def has_points(version: Version) -> bool:
    """Whether the values stand as text in Point elements, and not as attributes in Interval elements."""
    return version.format in (versions.OUTAGE, versions.CASCADE)


def _series_period(version: Version) -> str:
    return "{*}Available_Period/{*}timeInterval" if has_points(version) else "{*}Period/{*}TimeInterval"


def _within_series(version: Version, name: str | int = "", index: str | int = 0, *_: str | int) -> str:
    layout = LAYOUTS[version.format]
    paths: dict[str | int, str] = {
        "series_id": "{*}" + layout.series_id,
        "resources": "".join("{*}" + each for each in layout.resources[:1]),
        "period": _series_period(version),
    }
    if name == "points" and isinstance(index, int):
        return f"*/{{*}}{'Point' if has_points(version) else 'Interval'}[{index + 1}]"
    return paths.get(name, "")


def _series(element: etree._Element, codes: list[str], version: Version, index: int) -> Series:
    interval = element.find(_series_period(version))
    assert interval is not None
    return Series(
        series_id=value_of(element.find("{*}" + LAYOUTS[version.format].series_id)),
        resources=tuple(codes),
        period=_period(interval, ("series", index, "period")),
    )


def _period(element: etree._Element, field: FieldPath) -> Period | None:
    texts = [value_of(child) for child in element] or value_of(element).split("/")
    bounds = [_instant(text, local_name(element), field) for text in texts]
    return Period(*bounds) if len(bounds) == 2 else None


def _instant(text: str, element: str, field: FieldPath) -> datetime:
    try:
        return read_instant(text)
    except ValueError:
        raise FindingsError([UNREADABLE.finding(field, found=text, element=element)]) from None
