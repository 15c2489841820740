"""Pass a received document on: its content as it came, under a new header and cut down to the receiver's share."""

from collections.abc import Collection, Iterable
from copy import deepcopy
from datetime import datetime
from decimal import Decimal
from itertools import groupby
from math import ceil

from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.common_rules import UNKNOWN_VERSION
from rd2portal.formats.days import QUARTER_HOUR
from rd2portal.formats.elements.addressing import check_address
from rd2portal.formats.elements.codec import MISSING
from rd2portal.formats.elements.header import Header
from rd2portal.formats.elements.layouts import LAYOUTS, Layout, leading, local_name, parts, value_of
from rd2portal.formats.elements.lexical import read_period, write_instant
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.message import Message, open_message, write
from rd2portal.formats.parties import Party, Role
from rd2portal.formats.text import Text
from rd2portal.formats.versions import VERSION_ATTRIBUTE, Version

_Children = dict[str, etree._Element]
Bodies = dict[object, etree._Element]

_WITHDRAWN = "A13"
_SET_POINT = "A85"
_INFORMATION = "A07"
# What a set point holds in a quarter hour without a measure. Any other series holds 0.
_NO_SET_POINT = {"ActivationTimeSeries": "100.000", "PlannedResourceTimeSeries": "999"}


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
    document_version: int | None = None,
    extra_series: Iterable[etree._Element] = (),
    in_place: bool = False,
    bodies: Bodies | None = None,
) -> bytes:
    """The forward of a schema-valid message, which itself stays as it is. Raises NotExpressible.

    `resources` keeps only the parts about these; `order` is the ID and version by which the receiver knows the order
    that a response answers. `document_version` replaces the original's number, and `extra_series` follow its series.
    With `in_place` the message is used up instead, which spares a large file a second tree. Forwards of one message
    that are given the same `bodies` cut and copy it only once for all receivers of the same share.
    """
    target = _target(message, version)
    check_address(target, document_id, sender, sender_role, receiver, receiver_role)
    layout = LAYOUTS[message.format]
    share = None if resources is None else frozenset(resources), order, document_version
    if bodies is None or extra_series:
        root = _body(message, resources, order, in_place)
    else:
        if share not in bodies:
            bodies[share] = _body(message, resources, order, in_place)
        root = bodies[share]
    children = leading(root)
    if document_version:
        _set(children[layout.version], str(document_version))
    root.extend(extra_series)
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


def _body(
    message: Message, resources: Collection[str] | None, order: tuple[str, int] | None, in_place: bool
) -> etree._Element:
    """A forward as it is for any receiver of these resources."""
    unwanted, layout = _foreign_parts(message.root, resources), LAYOUTS[message.format]
    root = _cut(message.root, unwanted) if in_place else _copy(message.root, unwanted)
    root.set(VERSION_ATTRIBUTE, message.version)
    children = leading(root)
    if message.format == versions.STAMMDATEN:
        _name_origin_in_header(message.header, children)
    elif layout.origin:
        _name_origin_in_series(message, root, layout)
    if order:
        _name_order(children, *order)
    return root


def withdrawal(
    held: Message, *, of: Header, document_version: int, created_at: datetime, version: Version | str
) -> bytes:
    """The next version of a forward that its receiver holds, with nothing left in it. Raises NotExpressible.

    It is made from what the receiver has, so it shows nothing of the original's new version `of` but number and time.
    """
    assert of.created_at
    layout, root = LAYOUTS[held.format], deepcopy(held.root)
    children = leading(root)
    _set(children[layout.version], str(document_version))
    _set(children[layout.created_at], write_instant(created_at))
    all_series = list(root.iterchildren("{*}" + layout.series, "{*}ScheduleTimeSeries"))
    if layout.withdrawal:
        for series in all_series:
            root.remove(series)
        if layout.withdrawal not in children:
            children[layout.period].addnext(_withdrawn_status(root, layout))
    else:
        # Information may correct the past, and none of that day is its former receiver's any longer.
        informs = held.format == versions.ACTIVATION and held.value.status == _INFORMATION
        for series in all_series:
            _zero(series, None if informs else of.created_at)
            _renumber_origin(series, layout, of)
    content = _serialise(root)
    return content if str(version) == held.version else convert(open_message(content), version)


def zeroed_series(held: Message, resources: Collection[str], *, of: Header) -> list[etree._Element]:
    """The series of a forward about these resources, at zero: planning data and costs may not lose a series."""
    copies = [deepcopy(part) for part, codes in parts(held.root) if codes[0] in resources]
    for series in copies:
        _zero(series, of.created_at)
        _renumber_origin(series, LAYOUTS[held.format], of)
    return copies


def is_zeroed(series: etree._Element, since: datetime) -> bool:
    """Whether a series of planning data or costs says nothing for the quarter hours that begin after an instant."""
    zeroed = deepcopy(series)
    _zero(zeroed, since)
    return _quantities(zeroed) == _quantities(series)


def _quantities(series: etree._Element) -> list[Decimal]:
    """Each value once for as long as it lasts."""
    values = (Decimal(value_of(quantity).strip() or 0) for quantity in series.iter("{*}Qty"))
    return [value for value, _run in groupby(values)]


def _withdrawn_status(root: etree._Element, layout: Layout) -> etree._Element:
    namespace, brace, _ = str(root.tag).rpartition("}")
    status = root.makeelement(namespace + brace + layout.withdrawal)
    if namespace:
        etree.SubElement(status, namespace + brace + "value").text = _WITHDRAWN
    else:
        status.set("v", _WITHDRAWN)
    return status


def _zero(series: etree._Element, since: datetime | None) -> None:
    """Take away a series' values and measures, but for the quarter hours that had begun by `since`."""
    span = read_period(value_of(series.find("{*}Period/{*}TimeInterval")))
    begun = 0
    if since is not None and since > span.start:
        begun = ceil((since - span.start) / QUARTER_HOUR)
    coming = [each for each in series.iter("{*}Interval") if int(value_of(each.find("{*}Pos"))) > begun]
    if local_name(series) == "CostTimeSeries":
        if span.start + begun * QUARTER_HOUR < span.end:
            _zero_from(series, begun + 1, coming)
        return
    is_set_point = value_of(series.find("{*}BusinessType")).strip() == _SET_POINT
    idle = _NO_SET_POINT[local_name(series)] if is_set_point else "0.000"
    for interval in coming:
        del interval[2:]  # After Pos and Qty come the reasons, which mark a measure.
        interval[1].set("v", idle)


def _zero_from(series: etree._Element, position: int, replaced: list[etree._Element]) -> None:
    """A price holds until the next position, so one point at zero ends it."""
    period = series.find("{*}Period")
    assert period is not None
    point = deepcopy(period[-1])
    point[0].set("v", str(position))
    point[1].set("v", "0.00")
    for interval in replaced:
        period.remove(interval)
    if position == 1 or Decimal(value_of(period[-1][1])):
        period.append(point)


def _renumber_origin(series: etree._Element, layout: Layout, of: Header) -> None:
    children = leading(series)
    first = of.origin if of.origin and of.origin.version and of.sender_role == Role.DATA_PROVIDER else of
    _sender, _id, number, made, _series_id = layout.origin
    if number in children and made in children and first.created_at:
        _set(children[number], str(first.version))
        _set(children[made], write_instant(first.created_at))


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


def _foreign_parts(root: etree._Element, resources: Collection[str] | None) -> set[etree._Element]:
    """The parts about other resources than these. A part that names none is not among them."""
    if resources is None:
        return set()
    wanted = set(resources)
    named = [(part, codes) for part, codes in parts(root) if codes]
    unwanted = {part for part, codes in named if wanted.isdisjoint(codes)}
    if unwanted and len(unwanted) == len(named):
        raise NotExpressible([MISSING.finding(label=Text("Eine Ressource des Empfängers", "A receiver's resource"))])
    return unwanted


def _copy(root: etree._Element, unwanted: set[etree._Element]) -> etree._Element:
    """The unwanted parts are never copied."""
    return _without(root, unwanted, {part.getparent() for part in unwanted}) if unwanted else deepcopy(root)


def _cut(root: etree._Element, unwanted: set[etree._Element]) -> etree._Element:
    for part in unwanted:
        holder = part.getparent()
        assert holder is not None
        part.clear()  # Removing a full element would first make it a document of its own.
        holder.remove(part)
        if holder is not root and not len(holder):
            root.remove(holder)
    return root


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


def _name_origin_in_header(header: Header, children: _Children) -> None:
    """RefDokumentID names the first document of the chain, but OriginalDokumentID the one just received."""
    origin = header.origin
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
