"""Checks of planning data, outages, costs and constraints against stored data, in the order Z14, Z13, Z15, Z16."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from lxml import etree

from rd2portal.exchange import batching
from rd2portal.exchange.models import Direction, Document, DocumentQuerySet, Status
from rd2portal.formats import versions
from rd2portal.formats.days import QUARTER_HOUR, german_day
from rd2portal.formats.elements.layouts import leading, parts, value_of
from rd2portal.formats.findings import Finding, Severity
from rd2portal.formats.forwarding import is_zeroed
from rd2portal.formats.identifiers import resource_kind
from rd2portal.formats.message import Message, open_message
from rd2portal.formats.others.values import OtherDocument
from rd2portal.formats.parties import Role
from rd2portal.formats.planning import series as kinds
from rd2portal.market.models import Partner
from stammdaten import rules
from stammdaten.queries import facts_by_unit, facts_during
from stammdaten.receiving.doubts import day_text
from stammdaten.values import SR, Facts

_KEEPS_ITS_SERIES = (versions.PLANNING, versions.COSTS)
# What makes a series the same one in the next version: its kind and resource, and then where it applies.
_KIND = ("BusinessType", "Direction", "ResourceObject")
_PLACE = ("ConnectingArea", "AcquiringArea", "GridElement")
_PLANNED_VALUES, _FORECAST = "Z01", "Z02"


@dataclass(frozen=True, slots=True, kw_only=True)
class Assessment:
    findings: list[Finding]  # Unweighed. If a stage stopped the document, they are that stage's.
    # For each ID named, its facts (a TR's SR's) on those of the document's days on which the sender may report it.
    entitled: dict[str, list[Facts]] = field(default_factory=dict)

    @property
    def known(self) -> dict[str, Facts]:
        return {code: states[0] for code, states in self.entitled.items()}


def objections(owner: Partner, message: Message) -> list[Finding]:
    """What the owner's books have against a document, unweighed."""
    return assess(message, owner).findings


def assess(message: Message, owner: Partner) -> Assessment:
    """Hold a document that the owner receives or sends against the owner's books."""
    value: OtherDocument = message.value
    previous = _previous_version(value, owner)
    if previous and previous.value.withdrawn:
        return Assessment(findings=[rules.ID_WITHDRAWN.finding(("document_id",), found=value.document_id)])
    existing = _existing_resources(value, owner)
    entitled = _entitled_among(existing, value)
    needed = _needed_series(message, previous, entitled)
    for stage in (partial(_unknown, owner, existing), partial(_not_entitled, entitled)):
        if findings := list(stage(value, needed)):
            return Assessment(findings=findings)
    findings = [*_across_versions(message, previous, owner), *_unusual_sender(value, entitled)]
    return Assessment(findings=findings, entitled=entitled)


def entitled_resources(value: OtherDocument, owner: Partner) -> dict[str, list[Facts]]:
    """`Assessment.entitled` by the master data of today, for a document that was accepted earlier."""
    return _entitled_among(_existing_resources(value, owner), value)


def type_changed(document: Document) -> Iterator[Finding]:
    """No revision of an outage or an emergency measure may change the type."""
    if (document.version or 1) > 1:
        same_id = Document.objects.filter(document_id=document.document_id, peer=document.peer, owner=document.owner_id)
        earlier = same_id.filter(direction=Direction.IN, format=document.format, status=Status.ACCEPTED)
        yield from _other_type(earlier, document.document_type)


def _other_type(earlier: DocumentQuerySet, document_type: str) -> Iterator[Finding]:
    types = set(earlier.values_list("document_type", flat=True))
    if types and document_type not in types:
        yield rules.TYPE_STAYS.finding(("document_type",), found=document_type, expected=min(types))


def _earlier_versions(value: OtherDocument, owner: Partner) -> DocumentQuerySet:
    """Of any type."""
    return _between_the_parties(value, owner).filter(document_id=value.document_id, version__lt=value.version or 1)


def _highest(rows: DocumentQuerySet) -> dict[str, Document]:
    """By ID, the highest version with its bytes."""
    keys = dict(rows.order_by("version", "pk").values_list("document_id", "pk"))
    return {row.document_id: row for row in Document.objects.with_content().filter(pk__in=keys.values())}


def _between_the_parties(value: OtherDocument, owner: Partner) -> DocumentQuerySet:
    rows = Document.objects.filter(owner=owner, format=value.format)
    if value.sender.mp_id != owner.mp_id:
        return rows.filter(peer=value.sender.mp_id, direction=Direction.IN, status=Status.ACCEPTED)
    sent = rows.filter(peer=value.receiver.mp_id, direction=Direction.OUT)
    return sent.exclude(status__in=(Status.REJECTED, Status.DISCARDED))


def _previous_version(value: OtherDocument, owner: Partner) -> Message | None:
    if value.version == 1:
        return None

    def load(ids: Collection[str]) -> dict[str, Document]:
        rows = _between_the_parties(value, owner).filter(document_id__in=ids, document_type=value.document_type)
        return _highest(rows)

    question = "highest", owner.pk, value.sender.mp_id, value.receiver.mp_id, value.format, value.document_type
    row = batching.look_up(question, value.document_id, load)
    if row and (row.version or 1) >= (value.version or 1):  # An own document that is checked again, for one.
        earlier = _earlier_versions(value, owner).filter(document_type=value.document_type)
        row = _highest(earlier).get(value.document_id)
    return open_message(row.content, on=german_day(row.recorded_at)) if row and row.packed else None


def _days(value: OtherDocument) -> tuple[date, date]:
    """The first and the last day concerned. Costs last long, and their past is nobody's business any more."""
    assert value.period
    first, last = value.period.day, german_day(value.period.end - QUARTER_HOUR)
    made = german_day(value.created_at)
    return (made if first < made <= last else first), last


def _existing_resources(value: OtherDocument, owner: Partner) -> dict[str, list[Facts]]:
    if value.withdrawn:  # Its author can always withdraw a document.
        return {}
    first, last = _days(value)
    units = [code for code in value.resources if resource_kind(code) == "TR"]
    by_unit = {code: [facts] for code, facts in facts_by_unit(owner.pk, units, first).items()}
    return facts_during(owner.pk, value.resources, first, last) | by_unit


def _entitled_among(existing: dict[str, list[Facts]], value: OtherDocument) -> dict[str, list[Facts]]:
    entitled = {code: [facts for facts in states if _may_report(value, facts)] for code, states in existing.items()}
    return {code: states for code, states in entitled.items() if states}


def _may_report(value: OtherDocument, facts: Facts) -> bool:
    sender = value.sender.mp_id
    if value.sender_role == Role.DISPATCH_AGENT:
        return sender == facts.dispatch_agent
    if value.sender_role == Role.GRID_OPERATOR:
        return sender in facts.operators or sender in facts.requesters
    return True  # The data provider has judged.


def _needed_series(message: Message, previous: Message | None, entitled: dict[str, list[Facts]]) -> list[int]:
    """The series that need a known resource and a right to it.

    One that may not be dropped can still be set to zero after its resource has ended or changed hands.
    """
    value: OtherDocument = message.value
    if value.withdrawn:
        return []
    carried = set(previous.value.resources) - set(entitled) if previous and value.format in _KEEPS_ITS_SERIES else ()
    return [
        index
        for index, (series, codes) in enumerate(parts(message.root))
        if codes and not (codes[0] in carried and _is_over(series, value))
    ]


def _is_over(series: etree._Element, value: OtherDocument) -> bool:
    return value.sender_role == Role.DATA_PROVIDER or is_zeroed(series, value.created_at)


def _unknown(
    owner: Partner, existing: dict[str, list[Facts]], value: OtherDocument, needed: list[int]
) -> Iterator[Finding]:
    day = _days(value)[0]
    plant_of = facts_by_unit(owner.pk, {unit for index in needed for unit in value.series[index].resources[1:]}, day)
    for index in needed:
        code, *units = value.series[index].resources
        if code not in existing:
            yield rules.RESOURCE_KNOWN.finding(("series", index), resource=code, day=day_text(day))
            continue
        for unit in units:
            if unit != code and (unit not in plant_of or plant_of[unit].code != existing[code][0].code):
                yield rules.UNIT_KNOWN.finding(("series", index), resource=code, found=unit, day=day_text(day))


def _not_entitled(entitled: dict[str, list[Facts]], value: OtherDocument, needed: list[int]) -> Iterator[Finding]:
    broken = rules.AGENT_REPORTS if value.sender_role == Role.DISPATCH_AGENT else rules.IN_CHAIN
    for code in dict.fromkeys(value.series[index].resources[0] for index in needed):
        if code not in entitled:
            yield broken.finding(("sender",), resource=code, found=value.sender.mp_id, day=day_text(_days(value)[0]))


def _across_versions(message: Message, previous: Message | None, owner: Partner) -> Iterator[Finding]:
    """A data provider cuts each version to its receiver's share, so its forwards are not held to these."""
    value: OtherDocument = message.value
    if value.version == 1 or value.sender_role == Role.DATA_PROVIDER:
        return
    expected = previous.value.version + 1 if previous else 1
    if value.version != expected and value.sender.mp_id != owner.mp_id:  # We send a new receiver the current version.
        yield rules.VERSION_COUNTS.finding(("version",), found=value.version, expected=expected)
    if previous is None:
        if value.format == versions.OUTAGE:
            yield from _other_type(_earlier_versions(value, owner), value.document_type)
    elif value.format != versions.COSTS and value.day != previous.value.day:
        yield rules.DAY_STAYS.finding(
            ("period",), found=day_text(_days(value)[0]), expected=day_text(previous.value.day)
        )
    elif value.format in _KEEPS_ITS_SERIES:
        yield from _dropped_series(message, previous, owner)
    if previous and value.format == versions.OUTAGE and not value.withdrawn:
        yield from _replaced_resource(value, previous.value)


def _dropped_series(message: Message, previous: Message, owner: Partner) -> Iterator[Finding]:
    """A series whose resource is no longer the sender's may go."""
    names = {name for series, _codes in parts(message.root) for name in _names_of(series)}
    dropped = [(series, codes[0]) for series, codes in parts(previous.root) if names.isdisjoint(_names_of(series))]
    if not dropped:
        return
    value: OtherDocument = message.value
    theirs = _entitled_among(facts_during(owner.pk, {code for _series, code in dropped}, *_days(value)), value)
    for series, code in dropped:
        if code in theirs:
            found = value_of(series.find("{*}TimeSeriesIdentification"))
            yield rules.SERIES_STAYS.finding(resource=code, found=found, expected=previous.value.version)


def _names_of(series: etree._Element) -> list[tuple[str, ...]]:
    """A series is there if its kind is, either in the same place or under the same ID."""
    cells = leading(series)
    kind, place = ([value_of(cells.get(name)).strip() for name in names] for names in (_KIND, _PLACE))
    return [(*kind, *place), (*kind, value_of(cells["TimeSeriesIdentification"]))]


def _replaced_resource(value: OtherDocument, previous: OtherDocument) -> Iterator[Finding]:
    """Whether a revision may add or leave out a series is not stated; that it may not swap its resource is."""
    before, after = ({code for series in each.series for code in series.resources} for each in (previous, value))
    gone = [code for code in previous.resources if code not in after]
    for index, series in enumerate(value.series):
        if gone and before.isdisjoint(series.resources) and series.resources:
            finding = rules.RESOURCE_STAYS.finding(
                ("series", index, "resources"), resource=gone[0], found=series.resources[0], expected=gone[0]
            )
            # Of a TR named by itself, only an outage of load says that it stays.
            is_certain = value.document_type == kinds.LOAD_OUTAGE or resource_kind(gone[0]) == SR
            yield finding if is_certain else replace(finding, severity=Severity.WARNING)


def _unusual_sender(value: OtherDocument, entitled: dict[str, list[Facts]]) -> Iterator[Finding]:
    if value.sender_role == Role.DATA_PROVIDER:
        return
    for code, states in entitled.items():
        usual = [_usual_senders(value.document_type, facts) for facts in states]
        if all(senders is not None and value.sender.mp_id not in senders for senders in usual):
            yield rules.USUAL_SENDER.finding(("sender",), resource=code, found=value.document_type)


def _usual_senders(document_type: str, facts: Facts) -> tuple[str, ...] | None:
    """Who sends this type for this resource in the market's use cases. None where its master data do not decide."""
    if document_type == kinds.ADJUSTMENT:
        return () if facts.balancing_model == _PLANNED_VALUES else None
    if document_type not in (kinds.PLAN, kinds.COSTS):
        return None
    if facts.balancing_model == _PLANNED_VALUES:
        return (facts.dispatch_agent,)
    if facts.kind != SR or facts.balancing_model == _FORECAST:
        return (facts.connecting,)
    return (facts.connecting, facts.dispatch_agent)
