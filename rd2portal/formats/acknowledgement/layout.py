"""How an acknowledgement lies in XML. The versions differ only in their code lists and facets."""

from functools import cache

from lxml import etree

from rd2portal.formats.acknowledgement.acceptance import write_acceptance
from rd2portal.formats.acknowledgement.values import AcknowledgementDocument, IntervalError, Reason, SeriesRejection
from rd2portal.formats.elements.codec import Codec, Constant, Element, Value, scalar
from rd2portal.formats.elements.kinds import INSTANT, INTEGER, STRING, Kind, code
from rd2portal.formats.elements.lexical import read_period
from rd2portal.formats.findings import FieldPath
from rd2portal.formats.parties import Party
from rd2portal.formats.schema.schemas import codes_of
from rd2portal.formats.versions import VERSION_ATTRIBUTE, Version


def read(root: etree._Element, version: Version) -> AcknowledgementDocument:
    return codec_for(version).read(root)


def write(value: AcknowledgementDocument, version: Version) -> bytes:
    return write_acceptance(value, version) or codec_for(version).write(value)


def element_at(root: etree._Element, version: Version, field: FieldPath) -> etree._Element:
    return codec_for(version).element_at(root, field)


def field_of(element: etree._Element, version: Version, attribute: str | None = None) -> FieldPath:
    return codec_for(version).field_of(element, attribute)


def _real_interval(text: str) -> str:
    read_period(text)
    return text


def _v(name: str, field: str, kind: Kind = STRING, *, required: bool = False) -> Element:
    return scalar(name, field, kind, attribute="v", required=required)


@cache
def codec_for(version: Version) -> Codec:
    def listed(type_name: str) -> Kind:
        return code(codes_of(version, type_name))

    def party(name: str, field: str) -> Element:
        parts = Value("v", "mp_id", STRING), Value("codingScheme", "scheme", listed("PartyScheme"))
        return Element(name, *parts, field=field, make=Party, required=True)

    def reasons(type_name: str, *, required: bool) -> Element:
        parts = _v("ReasonCode", "code", listed(type_name), required=True), _v("ReasonText", "text")
        return Element("Reason", *parts, field="reasons", make=Reason, many=True, required=required)

    interval_errors = Element(
        "TimeIntervalError",
        _v("QuantityTimeInterval", "interval", Kind(_real_interval), required=True),
        reasons("DetailReason", required=True),
        field="interval_errors",
        make=IntervalError,
        many=True,
    )
    layout = Element(
        version.format,
        Constant("DtdVersion", "5"),
        Constant("DtdRelease", "1"),
        Constant(VERSION_ATTRIBUTE, version.name),
        _v("DocumentIdentification", "document_id", required=True),
        _v("DocumentDateTime", "created_at", INSTANT, required=True),
        party("SenderIdentification", "sender"),
        _v("SenderRole", "sender_role", listed("SenderRole"), required=True),
        party("ReceiverIdentification", "receiver"),
        _v("ReceiverRole", "receiver_role", listed("ReceiverRole"), required=True),
        _v("ReceivingDocumentIdentification", "received_id"),
        _v("ReceivingDocumentVersion", "received_version", INTEGER),
        _v("ReceivingDocumentType", "received_type", listed("DocumentType")),
        _v("ReceivingPayloadName", "received_file_name"),
        _v("DateTimeReceivingDocument", "received_created_at", INSTANT),
        Element(
            "TimeSeriesRejection",
            _v("SendersTimeSeriesIdentification", "series_id", required=True),
            interval_errors,
            reasons("DetailReason", required=False),
            field="series_rejections",
            make=SeriesRejection,
            many=True,
        ),
        reasons("DocumentReason", required=True),
        interval_errors,
        make=AcknowledgementDocument,
    )
    return Codec(layout, version=version.name)
