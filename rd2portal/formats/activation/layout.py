"""Where the ActivationDocument keeps each field."""

from functools import cache

from rd2portal.formats.activation.intervals import IntervalCodec, Intervals
from rd2portal.formats.activation.values import ActivationDocument, ActivationSeries, Reason, Schedule
from rd2portal.formats.elements.codec import Constant, Element, Value, scalar
from rd2portal.formats.elements.kinds import INSTANT, INTEGER, STRING, TOKEN, Kind, code
from rd2portal.formats.elements.lexical import read_period, write_period
from rd2portal.formats.parties import Origin, Party
from rd2portal.formats.schema.schemas import codes_of, namespace_of
from rd2portal.formats.versions import VERSION_ATTRIBUTE, Version

PERIOD = Kind(read_period, write_period)
EIC = Constant("codingScheme", "A01")


@cache
def codec_for(version: Version) -> IntervalCodec:
    def listed(type_name: str) -> Kind:
        return code(codes_of(version, type_name))

    layout = Element(
        version.format,
        Constant(VERSION_ATTRIBUTE, version.name),
        _required("DocumentIdentification", "document_id", STRING),
        _required("DocumentVersion", "version", INTEGER),
        _required("DocumentType", "document_type", listed("DocumentType")),
        _required("ProcessType", "process_type", listed("ProcessType")),
        _party("SenderIdentification", "sender", required=True),
        _required("SenderRole", "sender_role", listed("SenderRole")),
        _party("ReceiverIdentification", "receiver", required=True),
        _required("ReceiverRole", "receiver_role", listed("ReceiverRole")),
        _required("CreationDateTime", "created_at", INSTANT),
        _required("ActivationTimeInterval", "period", PERIOD),
        _optional("OrderIdentification", "order_id", STRING),
        _optional("OrderIdentificationVersion", "order_version", INTEGER),
        _series(listed("ControlArea")),
        _schedules(listed("ControlArea")),
        make=ActivationDocument,
    )
    return IntervalCodec(layout, version=version.name, namespace=namespace_of(version))


def _series(area: Kind) -> Element:
    reason = _required("ReasonCode", "code"), _optional("ReasonText", "text", STRING)
    return Element(
        "ActivationTimeSeries",
        _required("AllocationIdentification", "series_id", STRING),
        _party("ResourceProvider", "provider"),
        _required("BusinessType", "business_type"),
        _required("AcquiringArea", "acquiring_area", STRING, EIC),
        _required("ConnectingArea", "connecting_area", area, EIC),
        _required("MeasureUnit", "unit"),
        _required("Direction", "direction"),
        _required("Status", "status"),
        _required("ResourceObject", "resource", STRING, Constant("codingScheme", "NDE")),
        _optional("SendersDocumentIdentification", "planning_id", STRING),
        _optional("SendersDocumentVersion", "planning_version", INTEGER),
        _optional("SendersDocumentDateTime", "planning_created_at", INSTANT),
        _optional("SendersTimeSeriesIdentification", "planning_series_id", STRING),
        Element(
            None,
            _party("OriginalSenderIdentification", "sender"),
            _optional("OriginalDocumentIdentification", "document_id", STRING),
            _optional("OriginalDocumentVersion", "version", INTEGER),
            _optional("OriginalDocumentDateTime", "created_at", INSTANT),
            field="origin",
            make=Origin,
        ),
        _optional("OriginalAllocationIdentification", "original_series_id", STRING),
        Intervals(_required("TimeInterval", "period", PERIOD), with_reasons=True),
        Element("Reason", *reason, field="reasons", make=Reason, many=True),
        field="series",
        make=ActivationSeries,
        many=True,
        required=True,
    )


def _schedules(area: Kind) -> Element:
    return Element(
        "ScheduleTimeSeries",
        _required("TimeSeriesIdentification", "series_id", STRING),
        _required("BusinessType", "business_type"),
        _required("Product", "product"),
        _required("InArea", "in_area", area, EIC),
        _required("OutArea", "out_area", area, EIC),
        _required("InParty", "in_party", STRING, EIC),
        _required("OutParty", "out_party", STRING, EIC),
        _required("MeasurementUnit", "unit"),
        Intervals(_required("TimeInterval", "period", PERIOD), with_reasons=False),
        field="schedules",
        make=Schedule,
        many=True,
    )


def _required(name: str, field: str, kind: Kind = TOKEN, *constants: Constant) -> Element:
    return scalar(name, field, kind, *constants, attribute="v", required=True)


def _optional(name: str, field: str, kind: Kind) -> Element:
    return scalar(name, field, kind, attribute="v")


def _party(name: str, field: str, required: bool = False) -> Element:
    parts = Value("v", "mp_id", STRING), Value("codingScheme", "scheme")
    return Element(name, *parts, field=field, make=Party, required=required)
