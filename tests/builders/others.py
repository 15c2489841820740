"""Files in the six formats that the product does not compose. Each builder gives bytes that break no rule.

Each also takes `document_id`, `document_type`, `created_at` and, if the format has one, `version`.
"""

from datetime import UTC, date, datetime
from xml.sax.saxutils import escape, quoteattr

from rd2portal.formats.days import Period, quarter_hours
from rd2portal.formats.elements.lexical import write_instant, write_period
from tests.builders.parties import ANB, AREA, DP, EIV, ROLE_OF, UENB, VNB, resource_id

DAY = date(2026, 6, 16)
CREATED_AT = datetime(2026, 6, 15, 8, tzinfo=UTC)
SR, TR = resource_id("C", 1), resource_id("D", 1)
GRID_ASSET = "5f0c7a52-1b7e-4c0e-9d55-0a6c1e2b3d4f"
_OUTAGE_NAMESPACE = "urn:iec62325.351:tc57wg16:451-6:outagedocument:3:0"
_STATUS_NAMESPACE = "urn:iec62325.351:tc57wg16:451-5:statusrequestdocument:4:1"
_DTD = {"DtdVersion": 4, "DtdRelease": 1}


def planning(sender=EIV, receiver=DP, *, resources=(SR,), day=DAY, unit="MAW", quantity="2.750", **header):
    """Planning data; `document_type` may also be Z08, Z09, Z11 or Z12."""
    series = [
        _tag(
            "PlannedResourceTimeSeries",
            _v(TimeSeriesIdentification=f"TS-{number}", BusinessType="A01", Product="8716867000016"),
            _v("A01", ConnectingArea=AREA),
            _v("NDE", ResourceObject=resource),
            _v(MeasurementUnit=unit),
            _intervals(day, [quantity] * quarter_hours(day)),
        )
        for number, resource in enumerate(resources, 1)
    ]
    heading = _heading(sender, receiver, day, **{"document_id": "PLAN-1", "document_type": "A14"} | header)
    return _file("PlannedResourceScheduleDocument", "1.0f", heading, *series, **_DTD)


def costs(sender=EIV, receiver=DP, *, resources=(SR,), day=DAY, **header):
    series = [
        _tag(
            "CostTimeSeries",
            _v(TimeSeriesIdentification=f"TS-{number}", BusinessType="A01", Direction="A02", Product="8716867000016"),
            _v("NDE", ResourceObject=resource),
            _v(CurveType="A03", MeasurementUnit="Z02"),
            _intervals(day, ["71.50", "-3.20"]),
        )
        for number, resource in enumerate(resources, 1)
    ]
    heading = _heading(sender, receiver, day, **{"document_id": "COSTS-1", "document_type": "Z05"} | header)
    return _file("Kostenblatt", "1.0d", heading, *series)


def constraint(sender=ANB, receiver=DP, *, resources=(SR,), day=DAY, withdrawn=False, **header):
    """A limit on a grid asset and each resource's sensitivity to it; a withdrawal has no series."""
    rows = [("A77", GRID_ASSET, "Z01", "MAW", "12.5"), *(("B59", code, "NDE", "C62", "0.4") for code in resources)]
    series = [
        _tag(
            "NetworkConstraintTimeSeries",
            _v(TimeSeriesIdentification=f"TS-{number}", BusinessType=business, Direction="A01"),
            _v("A01", ConnectingArea=AREA),
            _v(scheme, ResourceObject=subject),
            _v(MeasurementUnit=unit),
            _intervals(day, [quantity] * quarter_hours(day)),
        )
        for number, (business, subject, scheme, unit, quantity) in enumerate(rows, 1)
    ]
    heading = _heading(sender, receiver, day, **{"document_id": "LIMIT-1", "document_type": "B15"} | header)
    return _file(
        "NetworkConstraintDocument", "1.1b", heading, *([_v(DocStatus="A13")] if withdrawn else series), **_DTD
    )


def outage(
    sender=EIV,
    receiver=DP,
    *,
    units=((SR, TR),),
    day=DAY,
    withdrawn=False,
    document_id="OUTAGE-1",
    document_type="A80",
    version=1,
    created_at=CREATED_AT,
):
    """One series for each pair of SR and TR, either of which may be None; type A76 names only one of them."""
    start, end = write_period(Period.of_day(day)).split("/")
    span = _text(start=start, end=end)
    series = [
        _tag(
            "TimeSeries",
            _text(mRID=f"TS-{number}", businessType="A54"),
            _tag("biddingZone_Domain.mRID", AREA, codingScheme="A01"),
            *(
                _tag(f"{side}_DateAndOrTime.date", at[:10]) + _tag(f"{side}_DateAndOrTime.time", f"{at[11:16]}:00Z")
                for side, at in (("start", start), ("end", end))
            ),
            _tag("quantity_Measure_Unit.name", "MAW"),
            _text(curveType="A03"),
            _outage_resources(document_type, *unit),
            _tag(
                "Available_Period",
                _tag("timeInterval", span),
                _text(resolution="PT15M"),
                *(_tag("Point", _text(position=at, quantity=power)) for at, power in ((1, "0"), (33, "1.8"))),
            ),
            _tag("Reason", _text(code="B18")),
        )
        for number, unit in enumerate(units, 1)
    ]
    return _file(
        "Unavailability_MarketDocument",
        "1.1b",
        _text(mRID=document_id, revisionNumber=version, type=document_type),
        _tag("process.processType", "A26"),
        _text(createdDateTime=write_instant(created_at)),
        _participants(sender, receiver),
        _tag("unavailability_Time_Period.timeInterval", span),
        *([_tag("docStatus", _text(value="A13"))] if withdrawn else series),
        xmlns=_OUTAGE_NAMESPACE,
    )


def status_request(sender=ANB, receiver=VNB, *, document_id="PING-1", document_type="A60", created_at=CREATED_AT):
    """A communication test, or as type Z15 the news that a partner is unreachable."""
    body = _tag("AttributeInstanceComponent", _text(attribute="RequestedReturnDocumentType", attributeValue="A17"))
    if document_type == "Z15":
        partner = _tag("MarketParticipant.mRID", EIV.mp_id, codingScheme=EIV.scheme)
        body = _tag("MktActivityRecord", partner, _text(status="A03"))
    return _file(
        "StatusRequest_MarketDocument",
        "1.1",
        _text(mRID=document_id, type=document_type),
        _participants(sender, receiver),
        _text(createdDateTime=write_instant(created_at)),
        body,
        xmlns=_STATUS_NAMESPACE,
    )


def cascade(
    sender=UENB, receiver=VNB, *, day=DAY, document_id="URGENT-1", document_type="Z16", version=1, created_at=CREATED_AT
):
    span = _tag("timeInterval", _text(start=f"{day}T10:00Z", end=f"{day}T12:30Z"))
    series = _tag(
        "TimeSeries",
        _text(mRID="TS-1", businessType="A01"),
        _tag("biddingZone_Domain.mRID", AREA, codingScheme="A01"),
        _tag("quantity_Measure_Unit.name", "MAW"),
        _text(curveType="A03"),
        _tag("Available_Period", span, _text(resolution="PT1M"), _tag("Point", _text(position=1, quantity="40"))),
        _tag("Reason", _text(code="Z20")),
    )
    return _file(
        "Kaskade",
        "1.0",
        _text(createdDateTime=write_instant(created_at), mRID=document_id, revisionNumber=version),
        _tag("status", _text(value="A10")),
        _text(type=document_type),
        _participants(sender, receiver),
        series,
        xmlns=_OUTAGE_NAMESPACE,
    )


def _outage_resources(document_type, resource, unit):
    if document_type == "A76":
        return _tag("Asset_RegisteredResource", _tag("mRID", unit or resource, codingScheme="NDE"))
    names = ("mRID", "pSRType.powerSystemResources.mRID")
    pairs = zip(names, (resource, unit), strict=True)
    return "".join(_tag(f"production_RegisteredResource.{n}", code, codingScheme="NDE") for n, code in pairs if code)


def _heading(sender, receiver, day, *, document_id, document_type, version=1, created_at=CREATED_AT):
    return (
        _v(DocumentIdentification=document_id, DocumentVersion=version, DocumentType=document_type, ProcessType="A14")
        + _v(sender.scheme, SenderIdentification=sender.mp_id)
        + _v(SenderRole=ROLE_OF[sender])
        + _v(receiver.scheme, ReceiverIdentification=receiver.mp_id)
        + _v(ReceiverRole=ROLE_OF[receiver], DocumentDateTime=write_instant(created_at))
        + _v(TimePeriodCovered=write_period(Period.of_day(day)))
    )


def _participants(sender, receiver):
    return "".join(
        _tag(f"{side}_MarketParticipant.mRID", party.mp_id, codingScheme=party.scheme)
        + _tag(f"{side}_MarketParticipant.marketRole.type", ROLE_OF[party])
        for side, party in (("sender", sender), ("receiver", receiver))
    )


def _intervals(day, quantities):
    intervals = (_tag("Interval", _v(Pos=at, Qty=quantity)) for at, quantity in enumerate(quantities, 1))
    return _tag("Period", _v(TimeInterval=write_period(Period.of_day(day)), Resolution="PT15M"), *intervals)


def _v(scheme=None, **values):
    """Elements that keep their value in `v`."""
    return "".join(_tag(name, v=value, **{"codingScheme": scheme} if scheme else {}) for name, value in values.items())


def _text(**values):
    return "".join(_tag(name, escape(str(value))) for name, value in values.items())


def _tag(name, *content, **attributes):
    start = name + "".join(f" {key}={quoteattr(str(value))}" for key, value in attributes.items())
    return f"<{start}>{''.join(content)}</{name}>\n" if content else f"<{start}/>\n"


def _file(name, version, *content, **attributes):
    root = _tag(name, *content, **attributes, DtdBDEWNachrichtenVersion=version)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}'.encode()
