"""Holds a document against the application table."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from rd2portal.formats.activation import codes, rules
from rd2portal.formats.activation.steps import Step, Usage, find_steps
from rd2portal.formats.activation.values import ActivationDocument, ActivationSeries
from rd2portal.formats.codes import ROLE_ABBREVIATIONS, ROLES, label
from rd2portal.formats.days import quarter_hour_text
from rd2portal.formats.findings import RULES, FieldPath, Finding, Rule, Severity
from rd2portal.formats.identifiers import resource_kind
from rd2portal.formats.parties import Origin, Role
from rd2portal.formats.text import Text
from rd2portal.formats.versions import Version

# A rule, a field, what was found and what was expected. Only the nearest step's are put into words.
Misfit = tuple[Rule, FieldPath, Text | str, Text | str]
Cell = tuple[str, FieldPath, object]  # An element's name, its field and its value.

# The table's cell for each field of the typed value. Elements that stand or fall together share one.
CELL_OF_FIELD = {
    "status": "Status",
    "business_type": "BusinessType",
    "unit": "MeasureUnit",
    "provider": "ResourceProvider",
    "planning_id": "SendersDocument",
    "planning_version": "SendersDocument",
    "planning_created_at": "SendersDocumentDateTime",
    "planning_series_id": "SendersTimeSeriesIdentification",
    "origin": "Original",
    "original_series_id": "Original",
    "schedules": "ScheduleTimeSeries",
    "order_id": "OrderIdentification",
    "order_version": "OrderIdentification",
    "interval_reasons": "Interval.Reason",
    "reasons": "Reason",
}


def fitting_steps(document: ActivationDocument, version: Version) -> list[Step]:
    """The steps that a document may be. Where there are several, only master data can tell them apart."""
    return [step for step in _candidates(document, version) if not any(_misfits(document, step))]


def check_step(document: ActivationDocument, version: Version) -> Iterator[Finding]:
    """Nothing if any step fits; else what keeps the document from being the nearest one."""
    candidates = _candidates(document, version)
    if not candidates:
        yield from _check_type(document)
        yield _no_such_step(document, version)
        return
    step, fits = _nearest(document, candidates)
    yield from in_step(document, step, _check_type(document))
    if not fits:
        yield from check_as(document, step)


def _nearest(document: ActivationDocument, candidates: tuple[Step, ...]) -> tuple[Step, bool]:
    """The step for its kind of resource and its status that has the fewest misfits, and whether it fits."""
    kind, status = resource_kind(document.resource), document.status
    closeness = {step: (step.kind == kind, step.status == status) for step in candidates}
    best = max(closeness.values())
    misfits: dict[Step, int] = {}
    for step in candidates:
        if closeness[step] == best:
            misfits[step] = sum(1 for _ in _misfits(document, step))
            if not misfits[step]:
                return step, True
    return min(misfits, key=misfits.__getitem__), False


def check_as(document: ActivationDocument, step: Step) -> Iterator[Finding]:
    """What keeps a document from being this very step, which master data may have chosen."""
    findings = (
        broken.finding(field, resource=document.resource, found=found, expected=expected, step=step.title)
        for broken, field, found, expected in _misfits(document, step)
    )
    return in_step(document, step, findings)


def in_step(document: ActivationDocument, step: Step, findings: Iterable[Finding]) -> Iterator[Finding]:
    """Name the cell that each finding breaks. The cells of an EIV's response are borrowed, so they only warn."""
    for finding in findings:
        element = next((CELL_OF_FIELD[name] for name in finding.field if name in CELL_OF_FIELD), None)
        if element is None or not RULES[finding.rule].adjustable:
            yield finding
        else:
            severity = Severity.WARNING if _is_agents_response(document) else finding.severity
            yield replace(finding, cell=f"{step.id}/{element}", severity=severity)


def _is_agents_response(document: ActivationDocument) -> bool:
    """A forward does not state its first sender's role, but that sender is then the resource's provider."""
    if document.document_type != codes.RESPONSE or resource_kind(document.resource) != "SR":
        return False
    if document.sender_role != Role.DATA_PROVIDER:
        return document.sender_role == Role.DISPATCH_AGENT
    author, provider = document.origin and document.origin.sender, document.series[0].provider
    return author is not None and provider in (None, author)


def _candidates(document: ActivationDocument, version: Version) -> tuple[Step, ...]:
    return find_steps(
        version,
        sender_role=document.sender_role,
        receiver_role=document.receiver_role,
        document_type=document.document_type,
    )


def _no_such_step(document: ActivationDocument, version: Version) -> Finding:
    def route(of: ActivationDocument | Step) -> str:
        sender, receiver = (ROLE_ABBREVIATIONS.get(role, role) for role in (of.sender_role, of.receiver_role))
        return f"{of.document_type} {sender} → {receiver}"

    same_roles = find_steps(version, sender_role=document.sender_role, receiver_role=document.receiver_role)
    possible = same_roles or find_steps(version, sender_role=document.sender_role) or find_steps(version)
    return rules.STEP.finding(
        ("document_type",) if same_roles else ("receiver_role",),
        resource=document.resource,
        found=route(document),
        expected=", ".join(dict.fromkeys(map(route, possible))),
        version=version.name,
    )


def _misfits(document: ActivationDocument, step: Step) -> Iterator[Misfit]:
    for index, series in enumerate(document.series):
        yield from _code_misfits(series, ("series", index), step)
        yield from _element_misfits(series, ("series", index), step)
    if document.schedules and step.schedules is Usage.UNUSED:
        yield rules.UNUSED, ("schedules", 0), "ScheduleTimeSeries", ""
    if 6 in step.footnotes:
        pairs = set()
        for index, schedule in enumerate(document.schedules):
            if (pair := f"{schedule.out_party} → {schedule.in_party}") in pairs:
                yield rules.SCHEDULE_PER_PAIR, ("schedules", index, "in_party"), pair, ""
            pairs.add(pair)


def _code_misfits(series: ActivationSeries, at: FieldPath, step: Step) -> Iterator[Misfit]:
    if resource_kind(series.resource) in {"SR", "CR", "SG"} - {step.kind}:  # A malformed ID has its own rule.
        yield rules.RESOURCE_KIND, (*at, "resource"), series.resource, step.kind
    if series.status != step.status:
        yield rules.STATUS, (*at, "status"), label(codes.STATUSES, series.status), label(codes.STATUSES, step.status)
    units = step.units.get(series.business_type)
    if units is None:
        allowed = next(iter(step.units))
        found, expected = (label(codes.BUSINESS_TYPES, code) for code in (series.business_type, allowed))
        yield rules.BUSINESS_TYPE, (*at, "business_type"), found, expected
        units = step.units[allowed]
    if series.unit not in units:
        yield rules.UNIT, (*at, "unit"), label(codes.UNITS, series.unit), label(codes.UNITS, units[0])


def _element_misfits(series: ActivationSeries, at: FieldPath, step: Step) -> Iterator[Misfit]:
    if series.provider is None and step.provider is Usage.REQUIRED:
        yield rules.PROVIDER, (*at, "provider"), "", ROLES[step.provider_role]
    origin = series.origin or Origin()
    planning: list[Cell] = [
        ("SendersDocumentIdentification", ("planning_id",), series.planning_id),
        ("SendersDocumentVersion", ("planning_version",), series.planning_version),
    ]
    original: list[Cell] = [
        ("OriginalSenderIdentification", ("origin", "sender"), origin.sender),
        ("OriginalDocumentIdentification", ("origin", "document_id"), origin.document_id),
        ("OriginalDocumentVersion", ("origin", "version"), origin.version),
        ("OriginalDocumentDateTime", ("origin", "created_at"), origin.created_at),
        ("OriginalAllocationIdentification", ("original_series_id",), series.original_series_id),
    ]
    retired: list[Cell] = [
        ("SendersDocumentDateTime", ("planning_created_at",), series.planning_created_at),
        ("SendersTimeSeriesIdentification", ("planning_series_id",), series.planning_series_id),
    ]
    yield from _together(planning, step.planning, rules.PLANNING_REQUIRED, at)
    yield from _together(retired, Usage.UNUSED, rules.UNUSED, at)
    yield from _together(original, Usage.REQUIRED if step.forwarded else Usage.UNUSED, rules.ORIGIN_REQUIRED, at)


def _together(cells: list[Cell], usage: Usage, if_missing: Rule, at: FieldPath) -> list[Misfit]:
    """Elements that stand under one condition: all of them, or none."""
    given = [(name, field) for name, field, value in cells if value is not None]
    if usage is Usage.UNUSED:
        return [(rules.UNUSED, (*at, *field), name, "") for name, field in given]
    if given or usage is Usage.REQUIRED:
        return [(if_missing, (*at, *field), "", name) for name, field, value in cells if value is None]
    return []


def _check_type(document: ActivationDocument) -> Iterator[Finding]:
    """The cells that depend only on whether the document is an order or an answer."""
    is_order, resource = document.document_type == codes.ORDER, document.resource
    for name, field in (("OrderIdentification", "order_id"), ("OrderIdentificationVersion", "order_version")):
        given = getattr(document, field) is not None
        if given and is_order:
            yield rules.RESPONSE_ONLY.finding((field,), resource=resource, found=name)
        elif not given and not is_order:
            yield rules.ORDER_REQUIRED.finding((field,), resource=resource, expected=name)
    for index, series in enumerate(document.series):
        yield from _check_reasons(series, ("series", index), is_order)


def _check_reasons(series: ActivationSeries, at: FieldPath, is_order: bool) -> Iterator[Finding]:
    own = codes.ORDER_REASONS if is_order else codes.RESPONSE_REASONS
    others = codes.RESPONSE_REASONS if is_order else codes.ORDER_REASONS
    for index, reason in enumerate(series.interval_reasons):
        if reason.code in others:  # Not "outside our own", so that a code which a later version adds passes.
            yield rules.REASON_CODE.finding(
                (*at, "interval_reasons", index, "code"),
                resource=series.resource,
                found=label(others, reason.code),
                expected=", ".join(own),
                time=quarter_hour_text(series.period, reason.position),
            )
        if is_order and reason.text is not None:
            field = (*at, "interval_reasons", index, "text")
            yield rules.RESPONSE_ONLY.finding(field, resource=series.resource, found="ReasonText")
    if is_order and series.reasons:
        yield rules.RESPONSE_ONLY.finding((*at, "reasons", 0), resource=series.resource, found="Reason")
