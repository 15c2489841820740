"""Hold a document of the six other formats against its table of steps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.codes import DOCUMENT_TYPES, ROLE_ABBREVIATIONS, label
from rd2portal.formats.elements.layouts import LAYOUTS, leading, value_of
from rd2portal.formats.findings import Finding, Severity, rule
from rd2portal.formats.identifiers import resource_kind
from rd2portal.formats.others.steps import OUTAGE_CODES, SERIES, Step, find_steps
from rd2portal.formats.others.values import OtherDocument
from rd2portal.formats.text import Text
from rd2portal.formats.versions import Version

_ACK_TABLE = "AcknowledgementDocument AWT 1.0f, read backwards"
_doubt = partial(rule, code="Z16", severity=Severity.WARNING)
_NOTHING = Text("keine Angabe", "none")

STEP = rule(
    "other.step",
    "Z16",
    Severity.ERROR,
    de="Kein Prozessschritt sieht {type} auf dem Weg {found} vor. Möglich ist: {expected}.",
    en="No process step provides for {type} on the route {found}. Possible is: {expected}.",
    source=_ACK_TABLE,
)
UNUSUAL_STEP = _doubt(
    "other.unusual-step",
    de="{type} ist auf dem Weg {found} nicht üblich. Erwartet wird: {expected}.",
    en="{type} is not usual on the route {found}. Expected is: {expected}.",
    source=f"{_ACK_TABLE}, inferred",
)
RESOURCE_KIND = _doubt(
    "other.resource-kind",
    de="{found} ist in diesem Prozessschritt nicht vorgesehen: Er gilt für {expected}.",
    en="{found} is not provided for in this process step: it is for {expected}.",
    source=_ACK_TABLE,
)
ORIGIN_MISSING = _doubt(
    "other.origin-missing",
    de="{expected} fehlt. Eine Weiterleitung nennt in jeder Zeitreihe das erste Dokument.",
    en="{expected} is missing. A forward names the first document in each series.",
    source="XSD annotations of the formats",
)
ORIGIN_UNUSED = _doubt(
    "other.origin-unused",
    de="{found} steht nur in der Weiterleitung eines Data Providers. Bitte weglassen.",
    en="{found} belongs only in a data provider's forward. Please leave it out.",
    source="XSD annotations of the formats, inferred",
)
SERIES_CELL = _doubt(
    "other.series-cell",
    de="{element}: {found} ist für diese Zeitreihe nicht üblich. Erwartet wird: {expected}.",
    en="{element}: {found} is not usual for this series. Expected is: {expected}.",
    source="General knowledge of the market, unconfirmed",
)

_Children = dict[str, etree._Element]


def check_step(document: OtherDocument, root: etree._Element, version: Version) -> Iterator[Finding]:
    steps = find_steps(version, document.document_type, document.sender_role, document.receiver_role)
    if not steps:
        yield _no_such_step(document, version)
    if document.withdrawn or not document.series or document.format == versions.CASCADE:
        return
    for index, element in enumerate(root.iterchildren("{*}" + LAYOUTS[document.format].series)):
        children, resources = leading(element), document.series[index].resources
        if document.format == versions.OUTAGE:
            findings = list(_outage_codes(document, root, element))
        else:
            findings = list(_series_codes(document, children))
        if steps:
            findings += _origin(document, children, steps[0])
            findings += _kind(resources, steps)
        for finding in findings:
            yield replace(finding, field=("series", index), resource=resources[0] if resources else "")


def _no_such_step(document: OtherDocument, version: Version) -> Finding:
    possible = find_steps(version, document.document_type)
    is_certain = bool(possible) and all(step.confirmed for step in possible)
    roles = (ROLE_ABBREVIATIONS.get(role, role) for role in (document.sender_role, document.receiver_role))
    right_sender = any(step.sender_role == document.sender_role for step in possible)
    return (STEP if is_certain else UNUSUAL_STEP).finding(
        ("receiver_role" if right_sender else "sender_role",),
        type=label(DOCUMENT_TYPES, document.document_type),
        found=" → ".join(roles),
        expected=", ".join(dict.fromkeys(step.route for step in possible)) or _NOTHING,
    )


def _kind(resources: tuple[str, ...], steps: tuple[Step, ...]) -> Iterator[Finding]:
    """A malformed ID has its own rule."""
    allowed = list(dict.fromkeys(kind for step in steps for kind in step.kinds))
    if resources and resource_kind(resources[0]) not in (None, *allowed):
        yield RESOURCE_KIND.finding(found=resources[0], expected=", ".join(allowed))


def _origin(document: OtherDocument, children: _Children, step: Step) -> Iterator[Finding]:
    """The first element that is wrong speaks for all five."""
    for name in LAYOUTS[document.format].origin:
        if step.is_forward and name not in children:
            yield ORIGIN_MISSING.finding(expected=name)
            return
        if not step.is_forward and name in children:
            yield ORIGIN_UNUSED.finding(found=name)
            return


def _series_codes(document: OtherDocument, children: _Children) -> Iterator[Finding]:
    kinds = {kind.business_type: kind for kind in SERIES.get(document.document_type, ())}
    kind = kinds.get(value_of(children.get("BusinessType")).strip())
    if kind:
        yield from _one_of(children.get("Direction"), "Direction", kind.directions)
        yield from _one_of(children.get("MeasurementUnit"), "MeasurementUnit", kind.units)
        yield from _one_of(children.get("Status"), "Status", kind.statuses)
    elif kinds:
        yield from _one_of(children.get("BusinessType"), "BusinessType", tuple(kinds))


def _outage_codes(document: OtherDocument, root: etree._Element, series: etree._Element) -> Iterator[Finding]:
    if document.document_type in OUTAGE_CODES:
        process_type, business_types, reasons = OUTAGE_CODES[document.document_type]
        yield from _one_of(root.find("{*}process.processType"), "process.processType", (process_type,))
        yield from _one_of(series.find("{*}businessType"), "businessType", business_types)
        for reason in series.iterfind("{*}Reason/{*}code"):
            yield from _one_of(reason, "Reason", reasons)


def _one_of(element: etree._Element | None, name: str, allowed: tuple[str, ...]) -> Iterator[Finding]:
    code = value_of(element).strip()
    if code not in allowed:
        yield SERIES_CELL.finding(
            element=name, found=code or _NOTHING, expected=", ".join(filter(None, allowed)) or _NOTHING
        )
