"""Where each of the four formats keeps each field."""

import re
from dataclasses import replace
from datetime import UTC, timedelta
from functools import cache
from operator import attrgetter
from typing import Any

from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.activation.layout import EIC, PERIOD
from rd2portal.formats.days import QUARTER_HOUR, Period
from rd2portal.formats.elements.codec import Constant, Element, Value, scalar
from rd2portal.formats.elements.kinds import INSTANT, INTEGER, STRING, TOKEN, Kind
from rd2portal.formats.elements.layouts import LAYOUTS
from rd2portal.formats.elements.lexical import read_instant
from rd2portal.formats.parties import Origin, Party
from rd2portal.formats.planning.points import Points, PointsCodec
from rd2portal.formats.planning.values import MINUTE, GridElement, PlanningDocument, Series
from rd2portal.formats.schema.schemas import namespace_of
from rd2portal.formats.versions import VERSION_ATTRIBUTE, Version

_NATIONAL = Constant("codingScheme", "NDE")
_TO_THE_MINUTE = Kind(read_instant, lambda instant: f"{instant.astimezone(UTC):%Y-%m-%dT%H:%MZ}")
_WITHDRAWN = Kind(lambda _code: True, lambda _withdrawn: "A13")


def read(root: etree._Element, version: Version) -> PlanningDocument:
    """The typed value of a schema-valid document."""
    document: PlanningDocument = _codec(version).read(root)
    return document


def write(value: PlanningDocument, version: Version) -> bytes:
    """Raises NotExpressible for a value that is missing, or that has no place in the format."""
    absent: Any = None  # The codec leaves out what is None, and would write False.
    return _codec(version).write(value if value.withdrawn else replace(value, withdrawn=absent))


@cache
def _codec(version: Version) -> PointsCodec:
    parts = _outage() if version.format == versions.OUTAGE else _schedule(version.format)
    layout = Element(version.format, Constant(VERSION_ATTRIBUTE, version.name), *parts, make=PlanningDocument)
    layout.unmapped.remove("format")
    layout.make = lambda **values: PlanningDocument(format=version.format, **values)  # type: ignore[assignment]
    return PointsCodec(layout, version=version.name, namespace=namespace_of(version))


def _schedule(format: str) -> list[Constant | Element]:
    """Planning data, costs and constraints share their header and most of a series."""
    parts: list[Constant | Element] = [
        _required("DocumentIdentification", "document_id", STRING),
        _required("DocumentVersion", "version", INTEGER),
        _required("DocumentType", "document_type"),
        _required("ProcessType", "process_type"),
        _party("SenderIdentification", "sender", "v", required=True),
        _required("SenderRole", "sender_role"),
        _party("ReceiverIdentification", "receiver", "v", required=True),
        _required("ReceiverRole", "receiver_role"),
        _required("DocumentDateTime", "created_at", INSTANT),
        _required("TimePeriodCovered", "period", PERIOD),
    ]
    if format != versions.COSTS:
        parts += [Constant("DtdVersion", "4"), Constant("DtdRelease", "1")]
    if format == versions.CONSTRAINT:
        parts.append(_optional("DocStatus", "withdrawn", _WITHDRAWN))
    series = Element(
        LAYOUTS[format].series,
        _required("TimeSeriesIdentification", "series_id", STRING),
        _required("BusinessType", "business_type"),
        _optional("Direction", "direction"),
        *_description(format),
        *_origin(format, "v"),
        Points(
            "Period",
            _required("TimeInterval", "period", PERIOD),
            _required("Resolution", "resolution", _resolution({QUARTER_HOUR: "PT15M"})),
            places=2 if format == versions.COSTS else 3,
        ),
        field="series",
        make=Series,
        many=True,
        required=format != versions.CONSTRAINT,
    )
    return [*parts, series]


def _description(format: str) -> list[Element]:
    product = Element("Product", Constant("v", "8716867000016"), required=True)
    area = _optional("ConnectingArea", "connecting_area", STRING, EIC)
    resource = _required("ResourceObject", "resource", STRING, _NATIONAL)
    provider = _party("ResourceProvider", "provider", "v")
    requester = _party("RequestingGridOperator", "requester", "v")
    scheme = Value("codingScheme", "scheme")
    grid_element = Element("GridElement", Value("v", "code", STRING), scheme, field="grid_element", make=GridElement)
    unit, status = _required("MeasurementUnit", "unit"), _optional("Status", "status")
    if format == versions.PLANNING:
        reserve_area = _optional("AcquiringArea", "acquiring_area", STRING, EIC)
        return [product, area, resource, provider, requester, reserve_area, grid_element, unit, status]
    if format == versions.COSTS:
        blocks = Element("CurveType", Constant("v", "A03"), required=True)
        return [product, area, resource, provider, blocks, unit, status]
    subject = Value("v", "resource", STRING), Value("codingScheme", "resource_scheme")
    return [area, Element("ResourceObject", *subject, required=True), provider, requester, grid_element, unit]


def _outage() -> list[Constant | Element]:
    series = Element(
        "TimeSeries",
        scalar("mRID", "series_id", STRING, required=True),
        *_origin(versions.OUTAGE, None),
        scalar("businessType", "business_type", required=True),
        scalar("biddingZone_Domain.mRID", "connecting_area", STRING, EIC, required=True),
        _repeated_bound("start", "date", "%Y-%m-%d"),
        _repeated_bound("start", "time", "%H:%M:00Z"),
        _repeated_bound("end", "date", "%Y-%m-%d"),
        _repeated_bound("end", "time", "%H:%M:00Z"),
        scalar("quantity_Measure_Unit.name", "unit", required=True),
        scalar("curveType", "unit", Kind(lambda _code: "MAW", lambda _unit: "A03")),  # Both have only one code.
        scalar("production_RegisteredResource.mRID", "resource", STRING, _NATIONAL),
        scalar(LAYOUTS[versions.OUTAGE].resources[1], "technical_resource", STRING, _NATIONAL),
        Element("Asset_RegisteredResource", scalar("mRID", "drawing_resource", STRING, _NATIONAL)),
        Points(
            "Available_Period",
            _interval("timeInterval"),
            scalar("resolution", "resolution", _resolution({QUARTER_HOUR: "PT15M", MINUTE: "PT1M"})),
            places=3,
            as_text=True,
        ),
        Element("Reason", scalar("code", "reason")),
        field="series",
        make=Series,
        many=True,
    )
    return [
        scalar("mRID", "document_id", STRING, required=True),
        scalar("revisionNumber", "version", INTEGER, required=True),
        scalar("type", "document_type", required=True),
        scalar("process.processType", "process_type", required=True),
        scalar("createdDateTime", "created_at", INSTANT, required=True),
        _party("sender_MarketParticipant.mRID", "sender", None, required=True),
        scalar("sender_MarketParticipant.marketRole.type", "sender_role", required=True),
        _party("receiver_MarketParticipant.mRID", "receiver", None, required=True),
        scalar("receiver_MarketParticipant.marketRole.type", "receiver_role", required=True),
        _interval("unavailability_Time_Period.timeInterval"),
        Element("docStatus", scalar("value", "withdrawn", _WITHDRAWN)),
        series,
        Element("Reason", scalar("code", "reason")),
    ]


def _repeated_bound(side: str, part: str, spelling: str) -> Element:
    """An outage's series states its period twice. The reader keeps the second, and the checks compare them."""
    bound = attrgetter(side)
    kind = Kind(str, lambda period: bound(period).astimezone(UTC).strftime(spelling))
    return scalar(f"{side}_DateAndOrTime.{part}", "period", kind)


def _interval(name: str) -> Element:
    bounds = scalar("start", "start", _TO_THE_MINUTE), scalar("end", "end", _TO_THE_MINUTE)
    return Element(name, *bounds, field="period", make=Period, required=True)


def _resolution(spellings: dict[timedelta, str]) -> Kind:
    def parse(text: str) -> timedelta:
        """The schema allows any spelling of the two durations."""
        parts = re.findall(r"([\d.]+)([MS])", text.partition("T")[2])
        return timedelta(seconds=sum(float(number) * (60 if unit == "M" else 1) for number, unit in parts))

    def render(resolution: timedelta) -> str:
        if resolution not in spellings:
            raise ValueError(resolution)
        return spellings[resolution]

    return Kind(parse, render)


def _origin(format: str, attribute: str | None) -> list[Element]:
    sender, document_id, version, created_at, series_id = LAYOUTS[format].origin
    first = Element(
        None,
        _party(sender, "sender", attribute),
        scalar(document_id, "document_id", STRING, attribute=attribute),
        scalar(version, "version", INTEGER, attribute=attribute),
        scalar(created_at, "created_at", INSTANT, attribute=attribute),
        field="origin",
        make=Origin,
    )
    return [first, scalar(series_id, "original_series_id", STRING, attribute=attribute)]


def _required(name: str, field: str, kind: Kind = TOKEN, *constants: Constant) -> Element:
    return scalar(name, field, kind, *constants, attribute="v", required=True)


def _optional(name: str, field: str, kind: Kind = TOKEN, *constants: Constant) -> Element:
    return scalar(name, field, kind, *constants, attribute="v")


def _party(name: str, field: str, attribute: str | None, required: bool = False) -> Element:
    parts = Value(attribute, "mp_id", STRING), Value("codingScheme", "scheme")
    return Element(name, *parts, field=field, make=Party, required=required)
