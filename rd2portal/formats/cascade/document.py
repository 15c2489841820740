"""The two formats' layouts."""

from datetime import UTC, datetime
from functools import cache

from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.cascade.values import CascadeDocument, Change, Point, ReachabilityDocument, Reference
from rd2portal.formats.elements.codec import Codec, Constant, Element, Value, scalar
from rd2portal.formats.elements.kinds import INSTANT, INTEGER, STRING, TOKEN, Kind, decimal
from rd2portal.formats.elements.lexical import read_instant
from rd2portal.formats.parties import Party
from rd2portal.formats.schema.schemas import namespace_of
from rd2portal.formats.versions import Version


def _write_minute(instant: datetime) -> str:
    if instant.second or instant.microsecond:
        raise ValueError(instant)
    return f"{instant.astimezone(UTC):%Y-%m-%dT%H:%MZ}"


_MINUTE = Kind(read_instant, _write_minute)


def _given(name: str, field: str, kind: Kind = TOKEN) -> Element:
    return scalar(name, field, kind, required=True)


def _party(name: str, field: str) -> Element:
    return Element(name, Value(None, "mp_id"), Value("codingScheme", "scheme"), field=field, make=Party, required=True)


_PARTIES = (
    _party("sender_MarketParticipant.mRID", "sender"),
    _given("sender_MarketParticipant.marketRole.type", "sender_role"),
    _party("receiver_MarketParticipant.mRID", "receiver"),
    _given("receiver_MarketParticipant.marketRole.type", "receiver_role"),
)
_PERIOD = Element(
    "Available_Period",
    Element("timeInterval", scalar("start", "start", _MINUTE), _given("end", "end", _MINUTE), required=True),
    scalar("resolution", "resolution"),
    Element(
        "Point",
        Element("position", Value(None, "position", INTEGER, qualifier=True), required=True),
        _given("quantity", "quantity", decimal()),
    ),
    required=True,
)
_SERIES = Element(
    "TimeSeries",
    _given("mRID", "series_id", STRING),
    Element(
        None,
        scalar("senders_document_mRID", "document_id", STRING),
        scalar("senders_revisionNumber", "version", INTEGER),
        scalar("senders_createdDateTime", "created_at", INSTANT),
        field="reference",
        make=Reference,
    ),
    _given("businessType", "business_type"),
    Element(
        "ResourceObject",
        Value("v", "code", STRING),
        Value("codingScheme", "scheme"),
        field="points",
        make=Point,
        many=True,
    ),
    scalar("biddingZone_Domain.mRID", "control_area", TOKEN, Constant("codingScheme", "A01"), required=True),
    _given("quantity_Measure_Unit.name", "unit"),
    _given("curveType", "curve_type"),
    _PERIOD,
    Element("Reason", _given("code", "reason"), scalar("ReasonText", "reason_text", STRING), required=True),
    required=True,
)
_CASCADE = (
    _given("createdDateTime", "created_at", INSTANT),
    _given("mRID", "document_id", STRING),
    _given("revisionNumber", "version", INTEGER),
    Element("status", _given("value", "stage"), required=True),
    _given("type", "document_type"),
    *_PARTIES,
    _SERIES,
)
_REACHABILITY = (
    _given("mRID", "document_id", STRING),
    _given("type", "document_type"),
    *_PARTIES,
    _given("createdDateTime", "created_at", INSTANT),
    Element(
        "MktActivityRecord",
        _party("MarketParticipant.mRID", "partner"),
        _given("status", "status"),
        field="changes",
        make=Change,
        many=True,
    ),
)
_LAYOUTS: dict[str, tuple[type, tuple[Element, ...]]] = {
    versions.CASCADE: (CascadeDocument, _CASCADE),
    versions.STATUS_REQUEST: (ReachabilityDocument, _REACHABILITY),
}


@cache
def _codec(version: Version) -> Codec:
    make, parts = _LAYOUTS[version.format]
    layout = Element(version.format, Constant(versions.VERSION_ATTRIBUTE, version.name), *parts, make=make)
    return Codec(layout, version=version.name, namespace=namespace_of(version))


def read(root: etree._Element, version: Version) -> CascadeDocument | ReachabilityDocument:
    """The typed value of a schema-valid document."""
    value: CascadeDocument | ReachabilityDocument = _codec(version).read(root)
    return value


def write(value: CascadeDocument | ReachabilityDocument, version: Version) -> bytes:
    return _codec(version).write(value)
