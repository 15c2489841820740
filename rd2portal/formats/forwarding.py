"""Pass a received document on: its content as it came, under a new header and cut down to the receiver's share."""

from collections.abc import Collection, Iterable
from copy import deepcopy
from datetime import datetime

from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.addressing import check_address
from rd2portal.formats.codec import MISSING
from rd2portal.formats.common_rules import UNKNOWN_VERSION
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.layouts import LAYOUTS, Layout, leading, parts, value_of
from rd2portal.formats.lexical import write_instant
from rd2portal.formats.message import Message, open_message, write
from rd2portal.formats.parties import Party, Role
from rd2portal.formats.text import Text
from rd2portal.formats.versions import VERSION_ATTRIBUTE, Version

_Children = dict[str, etree._Element]


def forward(
    message: Message,
    *,
    sender: Party,
    sender_role: str,
    receiver: Party,
    receiver_role: str,
    document_id: str,
    created_at: datetime,
    resources: Collection[str] | None = None,
    order: tuple[str, int] | None = None,
    version: Version | str,
) -> bytes:
    """The forward of a schema-valid message, which itself stays as it is. Raises NotExpressible.

    `resources` keeps only the parts about these; `order` is the ID and version by which the receiver knows the order
    that a response answers.
    """
    target = _target(message, version)
    check_address(target, document_id, sender, sender_role, receiver, receiver_role)
    layout = LAYOUTS[message.format]
    root = _copy(message.root, resources)
    root.set(VERSION_ATTRIBUTE, message.version)
    children = leading(root)
    if message.format == versions.STAMMDATEN:
        _name_origin_in_header(message, children)
    elif layout.origin:
        _name_origin_in_series(message, root, layout)
    if order:
        _name_order(children, *order)
    _set(children[layout.document_id], document_id)
    _set(children[layout.created_at], write_instant(created_at))
    _set(children[layout.sender], sender.mp_id, sender.scheme)
    _set(children[layout.sender_role], sender_role)
    _set(children[layout.receiver], receiver.mp_id, receiver.scheme)
    _set(children[layout.receiver_role], receiver_role)
    content = _serialise(root)
    if target.name == message.version:
        return content
    del root, children  # A large file's copy goes before the next tree is built.
    return convert(open_message(content), target)


def convert(message: Message, version: Version | str) -> bytes:
    """The same document in another version. Raises NotExpressible where that would lose or break anything."""
    target, source = _target(message, version), _target(message, message.version)
    if message.format == versions.STAMMDATEN and target.table != source.table:  # Names and spellings differ.
        content = write(message.value, target)
    else:
        root = deepcopy(message.root)
        root.set(VERSION_ATTRIBUTE, target.name)
        content = _serialise(root)
    converted = open_message(content)
    faults = converted.schema_findings()
    if not faults and target.table != source.table and (made := message.header.created_at):
        # The other table may lack the process step. What the message broke already is not the conversion's doing.
        broken = {finding.rule for finding in message.rule_findings(made)}
        faults = [fault for fault in converted.rule_findings(made) if fault.is_error and fault.rule not in broken]
    if faults:
        raise NotExpressible(faults)
    return content


def _target(message: Message, version: Version | str) -> Version:
    found = versions.find(message.format, str(version))
    if found is None:
        names = ", ".join(map(str, versions.known(message.format)))
        raise NotExpressible([UNKNOWN_VERSION.finding(found=version, expected=names, format=message.format)])
    return found


def _serialise(root: etree._Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8")


def _copy(root: etree._Element, resources: Collection[str] | None) -> etree._Element:
    """A copy without the parts about other resources; those are never copied. A part that names none stays."""
    if resources is None:
        return deepcopy(root)
    wanted = set(resources)
    named = [(part, codes) for part, codes in parts(root) if codes]
    unwanted = {part for part, codes in named if wanted.isdisjoint(codes)}
    if not unwanted:
        return deepcopy(root)
    if len(unwanted) == len(named):
        raise NotExpressible([MISSING.finding(label=Text("Eine Ressource des Empfängers", "A receiver's resource"))])
    return _without(root, unwanted, {part.getparent() for part in unwanted})


def _without(
    element: etree._Element, unwanted: set[etree._Element], holders: set[etree._Element | None]
) -> etree._Element:
    copy = element.makeelement(element.tag, element.attrib, element.nsmap)
    copy.text, copy.tail = element.text, element.tail
    for child in element:
        if child in holders:
            if len(rest := _without(child, unwanted, holders)):
                copy.append(rest)
        elif child not in unwanted:
            copy.append(deepcopy(child))
    return copy


def _name_origin_in_series(message: Message, root: etree._Element, layout: Layout) -> None:
    header = message.header
    assert header.sender and header.created_at
    # In the other formats only a DP forwards, and no table stops a first sender from claiming another origin.
    may_be_forward = header.sender_role == Role.DATA_PROVIDER or message.format == versions.ACTIVATION
    first = header.sender.mp_id, header.document_id, str(header.version), write_instant(header.created_at)
    for series in root.iterchildren("{*}" + layout.series):
        children = leading(series)
        if may_be_forward and layout.origin[0] in children:
            continue
        _remove(children, layout.origin)
        series_id = children[layout.series_id]
        for name, value in zip(layout.origin, (*first, value_of(series_id)), strict=True):
            scheme = {"codingScheme": header.sender.scheme} if name == layout.origin[0] else {}
            if series_id.get("v") is None:
                _insert(children[layout.after_origin], name, scheme, text=value)
            else:
                _insert(children[layout.after_origin], name, {"v": value, **scheme})


def _name_origin_in_header(message: Message, children: _Children) -> None:
    """RefDokumentID names the first document of the chain, but OriginalDokumentID the one just received."""
    header, origin = message.header, message.header.origin
    if origin and origin.sender and origin.document_id:
        sender, first_id, made = origin.sender, origin.document_id, origin.created_at or header.created_at
    else:
        assert header.sender
        sender, first_id, made = header.sender, header.document_id, header.created_at
    assert made
    _remove(children, ("RefDokumentID", "OriginalSender", "OriginalDokumentID", "OriginalErstellungszeitpunkt"))
    anchor = children["Gueltig_ab"]
    _insert(anchor, "RefDokumentID", {"v": first_id})
    _insert(anchor, "OriginalSender", {"v": sender.mp_id, "Codierung": sender.scheme})
    _insert(anchor, "OriginalDokumentID", {"v": header.document_id})
    _insert(anchor, "OriginalErstellungszeitpunkt", {}, text=write_instant(made))


def _name_order(children: _Children, order_id: str, order_version: int) -> None:
    values = {"OrderIdentification": order_id, "OrderIdentificationVersion": str(order_version)}
    _remove(children, values)
    for name, value in values.items():
        _insert(children["ActivationTimeSeries"], name, {"v": value})


def _set(element: etree._Element, value: str, scheme: str = "") -> None:
    """Replace a value, wherever this element keeps it."""
    if attribute := next((name for name in ("v", "Code") if element.get(name) is not None), None):
        element.set(attribute, value)
    else:
        element.text = value
    if scheme:
        element.set("Codierung" if attribute == "Code" else "codingScheme", scheme)


def _insert(anchor: etree._Element, name: str, attributes: dict[str, str], text: str | None = None) -> None:
    """Add an element before `anchor`, in its namespace and with its indentation."""
    parent, previous = anchor.getparent(), anchor.getprevious()
    assert parent is not None and previous is not None
    namespace, brace, _ = str(anchor.tag).rpartition("}")
    element = etree.SubElement(parent, namespace + brace + name, attributes)
    element.text, element.tail = text, previous.tail
    anchor.addprevious(element)


def _remove(children: _Children, names: Iterable[str]) -> None:
    for name in names:
        if name in children and (parent := children[name].getparent()) is not None:
            parent.remove(children[name])
