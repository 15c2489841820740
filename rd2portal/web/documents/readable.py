"""A plain readable view of any of the six other formats."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import groupby, islice
from typing import Any

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from lxml import etree

from rd2portal.exchange.models import Document
from rd2portal.formats import versions
from rd2portal.formats.elements.layouts import leading, parts, value_of
from rd2portal.formats.message import Message
from rd2portal.formats.others.values import Series
from rd2portal.market.access import Actor

Labels = Mapping[str, StrOrPromise]
MAX_SERIES = 40
MAX_STEPS = 100

_FLOWS: Labels = {"A01": _("Erzeugung"), "A04": _("Verbrauch")}
_KINDS: Mapping[str, Labels] = {
    versions.PLANNING: {
        **_FLOWS,
        "A10": _("Minutenreserve"),
        "A11": _("Primärregelleistung"),
        "A12": _("Sekundärregelleistung"),
        "A46": _("Redispatch als Delta"),
        "A60": _("Mindestleistung"),
        "A61": _("Höchstleistung"),
        "A77": _("Redispatchvermögen"),
        "A79": _("Nicht abrufbare Leistung"),
        "A85": _("Redispatch als Sollwert"),
        "A93": _("Winddargebot"),
        "A94": _("Solardargebot"),
        "B59": _("Sensitivität"),
        "Z05": _("Wärmegebundenes Redispatchvermögen"),
    },
    versions.COSTS: {
        "A01": _("Kosten der Einspeisung"),
        "A04": _("Kosten der Entnahme"),
        "Z01": _("Anfahrkosten"),
        "Z02": _("Kosten einer weiteren Betriebsstunde"),
        "Z03": _("Vermiedene Netzentgelte"),
        "Z06": _("Zusatzkosten bei Wärmebindung"),
    },
    versions.CONSTRAINT: {"A77": _("Leistungsänderung"), "B59": _("Sensitivität")},
    versions.OUTAGE: {"A01": _FLOWS["A01"], "A53": _("Geplante Wartung"), "A54": _("Ungeplanter Ausfall")},
    versions.CASCADE: _FLOWS,
}
_DIRECTIONS: Labels = {"A01": _("hoch"), "A02": _("runter")}
_UNITS: Labels = {"MAW": "MW", "P1": "%", "C62": _("Faktor"), "Z01": "€", "Z02": "€/MWh", "Z03": "€/h"}
_STAGES: Labels = {
    "A35": _("Vorankündigung"),
    "A10": _("Anforderung"),
    "A07": _("Erfüllungshemmnis"),
    "A16": _("Aufhebung"),
}
_REACHABILITY: Labels = {"A03": _("nicht erreichbar"), "A04": _("wieder erreichbar"), "A13": _("nimmt nicht mehr teil")}
_RESOLUTIONS = {"PT15M": timedelta(minutes=15), "PT1M": timedelta(minutes=1)}


@dataclass(frozen=True, slots=True)
class ShownSeries:
    subject: str
    kind: str
    unit: StrOrPromise
    steps: list[tuple[datetime | None, Decimal]]  # Each value from the time at which it starts to hold.
    is_cut: bool
    end: datetime | None


def other_format(document: Document, message: Message, actor: Actor) -> dict[str, Any]:
    value, root = message.value, message.root
    pairs = islice(zip(value.series, parts(root), strict=True), MAX_SERIES)
    return {
        "value": value,
        "stage": _label(_value(root.find("{*}status"), "value"), _STAGES),
        "series": [_shown(series, element, message.format) for series, (element, _codes) in pairs],
        "omitted": len(value.series[MAX_SERIES:]),
        "reachability": [
            (_value(record, "MarketParticipant.mRID"), _label(_value(record, "status"), _REACHABILITY))
            for record in islice(root.iterchildren("{*}MktActivityRecord"), MAX_STEPS)
        ],
    }


def _value(parent: etree._Element | None, *names: str) -> str:
    """Of whichever of these children the format has."""
    children = {} if parent is None else leading(parent)
    return next((value_of(children[name]).strip() for name in names if name in children), "")


def _label(code: str, labels: Labels) -> str:
    return f"{labels[code]} ({code})" if code in labels else code


def _shown(series: Series, element: etree._Element, format: str) -> ShownSeries:
    kind = _label(_value(element, "BusinessType", "businessType"), _KINDS[format])
    direction = _label(_value(element, "Direction"), _DIRECTIONS)
    unit = _value(element, "MeasurementUnit", "quantity_Measure_Unit.name")
    changes = (next(same) for _quantity, same in groupby(_points(series, element), lambda point: point[1]))
    steps = list(islice(changes, MAX_STEPS + 1))
    return ShownSeries(
        subject=" › ".join(series.resources) or _value(element, "ResourceObject") or series.series_id,
        kind=", ".join(filter(None, (kind, direction))),
        unit=_UNITS.get(unit, unit),
        steps=steps[:MAX_STEPS],
        is_cut=len(steps) > MAX_STEPS,
        end=series.period.end if series.period else None,
    )


def _points(series: Series, element: etree._Element) -> Iterator[tuple[datetime | None, Decimal]]:
    for period in element.iterchildren("{*}Period", "{*}Available_Period"):
        resolution = _RESOLUTIONS.get(_value(period, "Resolution", "resolution"))
        for point in period.iterchildren("{*}Interval", "{*}Point"):
            passed = int(_value(point, "Pos", "position")) - 1
            start = series.period.start + passed * resolution if series.period and resolution else None
            yield start, Decimal(_value(point, "Qty", "quantity"))
