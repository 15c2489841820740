"""The quarter hours of a series: a hundred elements in the file, three tuples in the typed value.

Reading them is most of the work on an order, so they bypass the codec's general machinery.
"""

import threading
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Any

from lxml import etree

from rd2portal.formats.activation.values import IntervalReason
from rd2portal.formats.elements.codec import INEXPRESSIBLE, Codec, Constant, Element, Misfit, Reader
from rd2portal.formats.elements.kinds import decimal
from rd2portal.formats.elements.layouts import local_name
from rd2portal.formats.elements.places import index_of
from rd2portal.formats.findings import FieldPath

_BEFORE_INTERVALS = 2  # TimeInterval and Resolution
_BEFORE_REASONS = 2  # Pos and Qty
_IN_ORDER = [str(position) for position in range(1, 101)]
_QUANTITY = decimal(places=3)


class Intervals(Element):
    """The Period element."""

    def __init__(self, time_interval: Element, *, with_reasons: bool) -> None:
        resolution = Element("Resolution", Constant("v", "PT15M"), required=True)
        super().__init__("Period", time_interval, resolution, required=True)
        self.with_reasons = with_reasons
        self.routes |= dict.fromkeys(("quantities", "positions", "interval_reasons"), ())


class _Queries(threading.local):
    """A compiled XPath serves one thread at a time, so each thread has its own."""

    def __init__(self) -> None:
        self.positions = etree.XPath("*/*[1]/@v", smart_strings=False)
        self.quantities = etree.XPath("*/*[2]/@v", smart_strings=False)
        self.reasons = etree.XPath("*/*[3]/..")


_select = _Queries()


class IntervalCodec(Codec):
    def element_at(self, root: etree._Element, field: FieldPath) -> etree._Element:
        match field:
            case (_, _, "quantities" | "positions" | "interval_reasons" as name, int(index), *rest):
                period = super().element_at(root, field[:3])
                if name == "interval_reasons":
                    hits = period.findall("{*}Interval/{*}Reason")[index : index + 1]
                    return hits[0][-1 if rest == ["text"] else 0] if hits else period
                hits = period.findall("{*}Interval/{*}" + ("Qty" if name == "quantities" else "Pos"))
                return hits[index] if index < len(hits) else period
        return super().element_at(root, field)

    def field_of(self, element: etree._Element, attribute: str | None = None) -> FieldPath:
        match [*reversed(list(element.iterancestors())), element]:
            case [_, series, period, interval, *inner] if local_name(interval) == "Interval":
                own = super().field_of(series)
                name = local_name(inner[0]) if inner else "Qty"
                if name != "Reason":
                    index = index_of(interval)
                    return (*own, "positions" if name == "Pos" else "quantities", index)
                reasons = period.findall("{*}Interval/{*}Reason")
                part = "text" if local_name(element) == "ReasonText" else "code"
                return (*own, "interval_reasons", reasons.index(inner[0]), part)
        return super().field_of(element, attribute)

    def _reader(self, node: Element) -> Reader:
        if not isinstance(node, Intervals):
            return super()._reader(node)
        read_time_interval = super()._reader(node.elements[0])

        def read(period: etree._Element, values: dict[str, Any]) -> None:
            read_time_interval(period[0], values)
            values["quantities"] = _read_quantities(_select.quantities(period))
            positions = _select.positions(period)
            if positions != _IN_ORDER[: len(positions)]:
                numbers = tuple(map(int, positions))
                values["positions"] = None if numbers == tuple(range(1, len(numbers) + 1)) else numbers
            if node.with_reasons:
                values["interval_reasons"] = tuple(_read_reasons(period))

        return read

    def _fill(self, element: etree._Element, node: Element, owner: Any, path: FieldPath) -> Iterator[Misfit]:
        yield from super()._fill(element, node, owner, path)
        if not isinstance(node, Intervals):
            return
        positions = owner.positions or range(1, len(owner.quantities) + 1)
        if len(positions) != len(owner.quantities):
            yield INEXPRESSIBLE, (*path, "positions"), len(positions)
        intervals = [etree.SubElement(element, self._prefix + "Interval") for _ in owner.quantities]
        for index, (interval, position, quantity) in enumerate(
            zip(intervals, positions, owner.quantities, strict=False)
        ):
            self._add(interval, "Pos", str(position))
            try:
                self._add(interval, "Qty", _QUANTITY.render(quantity))
            except (ValueError, TypeError):
                yield INEXPRESSIBLE, (*path, "quantities", index), quantity
        if not node.with_reasons:
            return
        for index, reason in enumerate(owner.interval_reasons):
            try:
                self._add_reason(intervals, reason)
            except ValueError:
                yield INEXPRESSIBLE, (*path, "interval_reasons", index), reason.text or reason.position

    def _add_reason(self, intervals: list[etree._Element], reason: IntervalReason) -> None:
        if not 1 <= reason.position <= len(intervals):
            raise ValueError(reason.position)
        element = etree.SubElement(intervals[reason.position - 1], self._prefix + "Reason")
        self._add(element, "ReasonCode", reason.code)
        if reason.text is not None:
            self._add(element, "ReasonText", reason.text)

    def _add(self, parent: etree._Element, name: str, value: str) -> None:
        etree.SubElement(parent, self._prefix + name, v=value)


def _read_quantities(texts: list[str]) -> tuple[Decimal, ...]:
    """Equal values share one object: a day has few different ones."""
    numbers = {text: Decimal(text) for text in set(texts)}
    return tuple(map(numbers.__getitem__, texts))


def _read_reasons(period: etree._Element) -> Iterator[IntervalReason]:
    for interval in _select.reasons(period):
        position = period.index(interval) - _BEFORE_INTERVALS + 1
        for reason in interval[_BEFORE_REASONS:]:
            text = reason[1].get("v") if len(reason) > 1 else None
            yield _reason(position, reason[0].get("v"), text)


@lru_cache(maxsize=2048)
def _reason(position: int, code: str, text: str | None) -> IntervalReason:
    """The same few recur in every order, and a frozen value is dear to make."""
    return IntervalReason(position=position, code=code.strip(), text=text)
