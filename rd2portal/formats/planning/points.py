"""A series' values: up to a hundred elements in the file, two tuples in the typed value."""

import threading
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from lxml import etree

from rd2portal.formats.elements.codec import INEXPRESSIBLE, Codec, Element, Misfit, Reader
from rd2portal.formats.elements.kinds import decimal
from rd2portal.formats.findings import FieldPath

_IN_ORDER = [str(position) for position in range(1, 101)]


class Points(Element):
    """The element that holds an interval, a resolution and then the values, as attributes or else as text."""

    def __init__(self, name: str, *heading: Element, places: int, as_text: bool = False) -> None:
        super().__init__(name, *heading, required=True)
        self.render, self.as_text = decimal(places).render, as_text
        self.routes |= dict.fromkeys(("quantities", "positions"), ())


class _Queries(threading.local):
    """A compiled XPath serves one thread at a time, so each thread has its own."""

    def __init__(self) -> None:
        self.positions = etree.XPath("Interval/Pos/@v", smart_strings=False)
        self.quantities = etree.XPath("Interval/Qty/@v", smart_strings=False)


_select = _Queries()


class PointsCodec(Codec):
    """The values are most of a document, so they bypass the codec's general machinery."""

    def _reader(self, node: Element) -> Reader:
        if not isinstance(node, Points):
            return super()._reader(node)
        interval, resolution = map(self._field_reader, node.elements)

        def read(element: etree._Element, values: dict[str, Any]) -> None:
            interval(element[0], values)
            resolution(element[1], values)
            if node.as_text:
                positions = [point[0].text or "" for point in element[2:]]
                quantities = [point[1].text or "" for point in element[2:]]
            else:
                positions, quantities = _select.positions(element), _select.quantities(element)
            numbers = {text: Decimal(text) for text in set(quantities)}
            values["quantities"] = tuple(map(numbers.__getitem__, quantities))
            if positions != _IN_ORDER[: len(positions)]:
                given = tuple(map(int, positions))
                values["positions"] = None if given == tuple(range(1, len(given) + 1)) else given

        return read

    def _fill(self, element: etree._Element, node: Element, owner: Any, path: FieldPath) -> Iterator[Misfit]:
        yield from super()._fill(element, node, owner, path)
        if not isinstance(node, Points):
            return
        positions = owner.positions or range(1, len(owner.quantities) + 1)
        if len(positions) != len(owner.quantities):
            yield INEXPRESSIBLE, (*path, "positions"), len(positions)
        for index, (position, quantity) in enumerate(zip(positions, owner.quantities, strict=False)):
            try:
                self._add(element, node, str(position), node.render(quantity))
            except (ValueError, TypeError):
                yield INEXPRESSIBLE, (*path, "quantities", index), quantity

    def _add(self, parent: etree._Element, node: Points, position: str, quantity: str) -> None:
        if node.as_text:
            point = etree.SubElement(parent, self._prefix + "Point")
            etree.SubElement(point, self._prefix + "position").text = position
            etree.SubElement(point, self._prefix + "quantity").text = quantity
        else:
            interval = etree.SubElement(parent, "Interval")
            etree.SubElement(interval, "Pos", v=position)
            etree.SubElement(interval, "Qty", v=quantity)
