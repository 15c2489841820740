"""Where each format keeps its header, its resources and the elements that a forward fills."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from lxml import etree

from rd2portal.formats import versions

RESOURCE_ID = re.compile(r"[ABCD][A-Z0-9]{9}[0-9]")
LEADING_ELEMENTS = 24  # No header, and no series before its values, has more.


@dataclass(frozen=True, slots=True, kw_only=True)
class Layout:
    """Local names of elements; empty where the format has no such element."""

    document_id: str = "DocumentIdentification"
    version: str = "DocumentVersion"
    document_type: str = "DocumentType"
    created_at: str = "DocumentDateTime"
    sender: str = "SenderIdentification"
    sender_role: str = "SenderRole"
    receiver: str = "ReceiverIdentification"
    receiver_role: str = "ReceiverRole"
    period: str = "TimePeriodCovered"
    withdrawal: str = ""
    series: str = ""
    series_id: str = "TimeSeriesIdentification"
    resources: tuple[str, ...] = ("ResourceObject",)  # Within a series, the most general first.
    # The first sender, document ID, version, creation time and series ID, in each series or else in the header.
    origin: tuple[str, ...] = (
        "OriginalSenderIdentification",
        "OriginalDocumentIdentification",
        "OriginalDocumentVersion",
        "OriginalDocumentDateTime",
        "OriginalTimeSeriesIdentification",
    )
    after_origin: str = "Period"


_ENTSOE = Layout()
_IEC = Layout(
    document_id="mRID",
    version="revisionNumber",
    document_type="type",
    created_at="createdDateTime",
    sender="sender_MarketParticipant.mRID",
    sender_role="sender_MarketParticipant.marketRole.type",
    receiver="receiver_MarketParticipant.mRID",
    receiver_role="receiver_MarketParticipant.marketRole.type",
    period="",
    series="TimeSeries",
    series_id="mRID",
    resources=(),
    origin=(),
)

LAYOUTS = {
    versions.ACTIVATION: Layout(
        created_at="CreationDateTime",
        period="ActivationTimeInterval",
        series="ActivationTimeSeries",
        series_id="AllocationIdentification",
        origin=(*_ENTSOE.origin[:4], "OriginalAllocationIdentification"),
    ),
    versions.STAMMDATEN: Layout(
        version="",
        created_at="Erstellungszeitpunkt",
        sender="Sender",
        sender_role="Senderrolle",
        receiver="Empfaenger",
        receiver_role="Empfaengerrolle",
        period="Gueltig_ab",
        origin=("OriginalSender", "RefDokumentID", "", "OriginalErstellungszeitpunkt", ""),
        after_origin="Gueltig_ab",
    ),
    versions.ACKNOWLEDGEMENT: Layout(version="", document_type="", period="", origin=()),
    versions.PLANNING: Layout(series="PlannedResourceTimeSeries"),
    versions.COSTS: Layout(series="CostTimeSeries"),
    versions.CONSTRAINT: Layout(series="NetworkConstraintTimeSeries", withdrawal="DocStatus"),
    versions.OUTAGE: replace(
        _IEC,
        period="unavailability_Time_Period.timeInterval",
        withdrawal="docStatus",
        resources=(
            "production_RegisteredResource.mRID",
            "production_RegisteredResource.pSRType.powerSystemResources.mRID",
            "Asset_RegisteredResource",
        ),
        origin=(
            "original_sender_MarketParticipant.mRID",
            "original_document_mRID",
            "original_revisionNumber",
            "original_createdDateTime",
            "original_timeseries_mRID",
        ),
        after_origin="businessType",
    ),
    versions.STATUS_REQUEST: replace(_IEC, version="", series=""),
    versions.CASCADE: _IEC,
}

# The elements of master data that are about one resource, as paths from the root.
_MASTER_DATA_PARTS = ("SR_Objekt", "CR_Objekt", "SG_Objekt", "Existenzende/{*}Objektreferenz")
_BALANCE_GROUPS = "Bilanzkreis_Ausgleichsfahrplan_anfNB"


def local_name(element: etree._Element) -> str:
    return str(element.tag).rpartition("}")[2]


def leading(parent: etree._Element) -> dict[str, etree._Element]:
    """The first children by local name; of two with one name, the earlier."""
    children: dict[str, etree._Element] = {}
    for child in islice(parent.iterchildren(etree.Element), LEADING_ELEMENTS):
        children.setdefault(str(child.tag).rpartition("}")[2], child)
    return children


def value_of(element: etree._Element | None) -> str:
    """An element's value as written, whether the format keeps it in `v`, in `Code` or as text."""
    if element is None:
        return ""
    value = element.get("v") or element.get("Code")
    if value is None:
        value = element.text or ""
        if len(element):  # A comment splits the text.
            value += "".join(child.tail or "" for child in element)
    return value


def series_resources(series: etree._Element, format: str) -> list[str]:
    """The resources that a series names, the most general first. A constraint's grid asset is not a resource."""
    codes = []
    for name in LAYOUTS[format].resources:
        element = next(series.iterchildren("{*}" + name), None)
        if element is None:
            continue
        code = value_of(element.find("{*}mRID") if name == "Asset_RegisteredResource" else element).strip()
        is_resource = element.get("codingScheme", "").strip() == "NDE" and RESOURCE_ID.fullmatch(code)
        if code and (is_resource or format != versions.CONSTRAINT):
            codes.append(code)
    return codes


def parts(root: etree._Element) -> Iterator[tuple[etree._Element, list[str]]]:
    """Each series or master-data object of a document, with the resources that it is about."""
    format = local_name(root)
    if format == versions.STAMMDATEN:
        for path in _MASTER_DATA_PARTS:
            for element in root.iterfind("{*}" + path):
                yield element, element.get("Code", "").split()
        for element in root.iterchildren("{*}" + _BALANCE_GROUPS):
            yield element, value_of(element.find("{*}SR_Objekt_Referenz")).split()
    elif format in LAYOUTS and LAYOUTS[format].series:
        for element in root.iterchildren("{*}" + LAYOUTS[format].series):
            yield element, series_resources(element, format)
