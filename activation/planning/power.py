"""The planned power in the ledger's planning data, from which a set point departs."""

from datetime import date
from decimal import Decimal

from lxml import etree

from rd2portal.exchange.models import Document, Status
from rd2portal.formats import versions
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR, german_day, midnight
from rd2portal.formats.header import instant
from rd2portal.formats.layouts import leading, value_of
from rd2portal.formats.message import open_message

_PLANNING_DATA = "A14"
# The planned series to which a set point in each direction applies: production and consumption.
_SERIES_FOR = {codes.UP: "A01", codes.DOWN: "A04"}


def planned_power(owner_id: int, resource: str, day: date, direction: str) -> dict[int, Decimal]:
    """Megawatts by position, from the latest planning data; empty if there are none."""
    documents = Document.objects.with_content().about(resource)
    document = documents.filter(
        owner=owner_id, day=day, format=versions.PLANNING, document_type=_PLANNING_DATA, status=Status.ACCEPTED
    ).last()
    if document is None:
        return {}
    root = open_message(document.content, on=german_day(document.recorded_at)).root
    wanted = {"ResourceObject": resource, "BusinessType": _SERIES_FOR[direction], "MeasurementUnit": codes.MEGAWATT}
    for series in root.iterchildren("{*}PlannedResourceTimeSeries"):
        cells = leading(series)
        if all(value_of(cells.get(name)).strip() == value for name, value in wanted.items()):
            return _by_position(series, day)
    return {}


def _by_position(series: etree._Element, day: date) -> dict[int, Decimal]:
    """An update made during the day may start later than midnight."""
    start = instant(value_of(series.find("{*}Period/{*}TimeInterval")).partition("/")[0]) or midnight(day)
    skipped = (start - midnight(day)) // QUARTER_HOUR
    return {
        skipped + int(value_of(interval.find("{*}Pos"))): Decimal(value_of(interval.find("{*}Qty")))
        for interval in series.iterfind("{*}Period/{*}Interval")
    }
