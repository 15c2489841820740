"""Stated rules of the six formats that only warn, since a document that breaks one is not surely wrong."""

from collections.abc import Iterator
from functools import partial

from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.elements.layouts import LAYOUTS, leading, value_of
from rd2portal.formats.elements.places import path_of, resource_at
from rd2portal.formats.findings import Finding, Rule, Severity, rule
from rd2portal.formats.others.rules import CASCADE_XSD, CONSTRAINT_XSD, COSTS_XSD, OUTAGE_XSD, PLANNING_XSD
from rd2portal.formats.schema.schemas import namespace_of
from rd2portal.formats.versions import Version

_note = partial(rule, code="Z16", severity=Severity.WARNING)

SERIES_KIND = _note(
    "other.series-kind",
    de="Eine frühere Zeitreihe hat dieselbe Art, Richtung und Ressource. Bitte beide zusammenfassen.",
    en="An earlier series has the same kind, direction and resource. Please merge the two.",
    source=f"{PLANNING_XSD}; {CONSTRAINT_XSD}; {COSTS_XSD}",
)
OUTAGE_RESOURCE = _note(
    "other.outage-resource",
    de="Der Typ A76 nennt die Ressource in Asset_RegisteredResource, A80 und A67 in production_RegisteredResource.",
    en="The type A76 names its resource in Asset_RegisteredResource, A80 and A67 in production_RegisteredResource.",
    source=OUTAGE_XSD,
)
OUTAGE_REASON = _note(
    "other.outage-reason",
    de="Der Grund B18 (Ausfall) gehört zu businessType A54, B19 (Wartung) zu A53. Bitte beide prüfen.",
    en="The reason B18 (failure) goes with businessType A54, B19 (maintenance) with A53. Please check both.",
    source=OUTAGE_XSD,
)
REPEATED_QUANTITY = _note(
    "other.repeated-quantity",
    de="Der Punkt wiederholt den Wert des vorigen. Bitte nur Punkte angeben, an denen sich der Wert ändert.",
    en="The point repeats the quantity of the one before. Give only the points at which it changes.",
    source=OUTAGE_XSD,
)
CONSTRAINT_SERIES = _note(
    "other.constraint-series",
    de="Eine Beschränkung hat ein oder zwei Zeitreihen A77 und mindestens eine B59. Bitte die Zeitreihen prüfen.",
    en="A constraint has one or two A77 series and at least one B59. Please check the series.",
    source=CONSTRAINT_XSD,
)
CASCADE_REQUEST = _note(
    "other.cascade-request",
    de="Ein Hemmnis (A07) oder eine Aufhebung (A16) nennt die Anforderung in allen drei senders-Elementen.",
    en="An obstacle (A07) or a lifting (A16) names the request in all three senders elements.",
    source=CASCADE_XSD,
)
CASCADE_POINTS = _note(
    "other.cascade-points",
    de="Netzverknüpfungspunkte (ResourceObject) gehören zum Grund Z19 und nicht zu Z20. Bitte beide prüfen.",
    en="Interconnection points (ResourceObject) go with the reason Z19 and not with Z20. Please check both.",
    source=CASCADE_XSD,
)

_COUNT = "count(NetworkConstraintTimeSeries[normalize-space(BusinessType/@v) = '{}'])".format
# By format and rule, an XPath from the root to the elements that break it. The prefix d is the format's namespace.
_BREACHES: dict[str, dict[Rule, str]] = {
    versions.OUTAGE: {
        OUTAGE_RESOURCE: "self::*[normalize-space(d:type) != 'A76']/*/d:Asset_RegisteredResource"
        " | self::*[normalize-space(d:type) = 'A76']/*/*[starts-with(local-name(), 'production_')]",
        OUTAGE_REASON: "*[normalize-space(d:businessType) != 'A54']/d:Reason[normalize-space(d:code) = 'B18']"
        " | *[normalize-space(d:businessType) != 'A53']/d:Reason[normalize-space(d:code) = 'B19']",
        REPEATED_QUANTITY: "*/*/d:Point[number(d:quantity) = number(preceding-sibling::d:Point[1]/d:quantity)][1]",
    },
    versions.CONSTRAINT: {
        CONSTRAINT_SERIES: "self::*[NetworkConstraintTimeSeries][not(DocStatus)]"
        f"[{_COUNT('A77')} = 0 or {_COUNT('A77')} > 2 or {_COUNT('B59')} = 0]",
    },
    versions.CASCADE: {
        CASCADE_REQUEST: "self::*[contains('A07 A16', normalize-space(d:status/d:value))]"
        "/d:TimeSeries[count(*[starts-with(local-name(), 'senders_')]) < 3]",
        CASCADE_POINTS: "d:TimeSeries[boolean(d:ResourceObject) != (normalize-space(d:Reason/d:code) = 'Z19')]",
    },
}
# What tells two series apart. Start-up costs differ only by Status, and measures by the operator who asked for them.
_KIND = (
    *("BusinessType", "Direction", "ResourceObject", "ConnectingArea", "AcquiringArea", "GridElement"),
    *("Status", "RequestingGridOperator"),
)


def check_notes(root: etree._Element, version: Version) -> Iterator[Finding]:
    namespaces = {"d": namespace} if (namespace := namespace_of(version)) else {}
    for broken, path in _BREACHES.get(version.format, {}).items():
        for element in root.xpath(path, namespaces=namespaces):
            yield _at(broken, element)
    if version.format in (versions.PLANNING, versions.COSTS, versions.CONSTRAINT):
        yield from _repeated_kinds(root, version)


def _repeated_kinds(root: etree._Element, version: Version) -> Iterator[Finding]:
    kinds = set()
    for series in root.iterchildren(LAYOUTS[version.format].series):
        children = leading(series)
        kind = tuple(value_of(children.get(name)).strip() for name in _KIND)
        if kind in kinds:
            yield _at(SERIES_KIND, series)
            return
        kinds.add(kind)


def _at(broken: Rule, element: etree._Element) -> Finding:
    return broken.finding(resource=resource_at(element), path=path_of(element), line=element.sourceline)
