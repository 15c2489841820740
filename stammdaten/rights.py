"""The checks of reports against the books, in the order that decides the ACK's code: Z13, Z15, the rest."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from rd2portal.formats.days import german_day, midnight
from rd2portal.formats.findings import FieldPath, Finding, Rule
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.text import Text
from stammdaten import rules
from stammdaten.books import Books
from stammdaten.merging import agent_of, facts_from, operator_of
from stammdaten.queries import facts_of
from stammdaten.timeline import Report, Stretch, on, stretches
from stammdaten.values import CR, Facts

_MEMBER_FIELDS = ("member_resources", "member_clusters", "member_groups")


def day_text(day: date) -> Text:
    return Text(f"{day:%d.%m.%Y}", day.isoformat())


def _finding(broken: Rule, report: Report, field: FieldPath = (), day: date | None = None, **values: Any) -> Finding:
    return broken.finding((*report.field, *field), resource=report.code, day=day_text(day or report.day), **values)


def objections(books: Books, reports: Sequence[Report], *, sender: str, sender_role: str) -> list[Finding]:
    """The findings of the first stage that has any, for a document that the owner receives or sends."""
    books.load(report.code for report in reports)
    first_hand = sender_role not in (Role.DATA_PROVIDER, Role.SUPPLIER)
    if not first_hand:  # The data provider has judged, and knows more than the owner.
        return [finding for report in reports for finding in _kind(books, report)] + [
            finding for report in reports if _needs_history(report) for finding in _known(books, report)
        ]
    # An operator who hears straight from another may have been sent none of the members, nor the first report.
    knows_all = books.owner.role == Role.DATA_PROVIDER or books.owner.mp_id == sender
    members = _members(books, reports)

    def unknown(report: Report) -> Iterator[Finding]:
        yield from _kind(books, report)
        if (report.status != codes.CREATE or report.is_balance) and (knows_all or report.is_end):
            yield from _known(books, report)
        for field, code in _named(report) if knows_all else ():
            if code not in members:
                yield _finding(rules.MEMBER_KNOWN, report, field, found=code)

    def not_entitled(report: Report) -> Iterator[Finding]:
        yield from (_agent if report.by_agent else _operator)(report, books.timeline(report.code))
        for field, code in _named(report):
            if code in members and sender not in members[code].chain:
                yield _finding(rules.MEMBER_IN_CHAIN, report, field, found=code, expected=sender)

    for stage in (unknown, not_entitled):
        if findings := [finding for report in reports for finding in stage(report)]:
            return findings
    return [*_circles(books, reports), *(finding for report in reports for finding in _model_change(books, report))]


def _needs_history(report: Report) -> bool:
    """An operator's change may be the first that one who is new in the chain hears of a resource."""
    return report.is_end or (report.by_agent and report.status == codes.CHANGE)


def _kind(books: Books, report: Report) -> Iterator[Finding]:
    if (resource := books.resources.get(report.code)) and resource.kind != report.kind:
        yield _finding(rules.SAME_KIND, report, found=report.kind, expected=resource.kind)


def _known(books: Books, report: Report) -> Iterator[Finding]:
    stretch = on(books.timeline(report.code), report.day)
    if not (stretch and stretch.exists):
        yield _finding(rules.RESOURCE_KNOWN, report)


def _named(report: Report) -> Iterator[tuple[FieldPath, str]]:
    for name in _MEMBER_FIELDS:
        for index, code in enumerate(getattr(report.value, name, ())):
            yield (name, index), code


def _members(books: Books, reports: Sequence[Report]) -> dict[str, Facts]:
    """The members that exist on the document's day; it may report them itself."""
    named = {code for report in reports for _field, code in _named(report)}
    if not named:
        return {}
    own = {report.code: facts_from(report.value) for report in reports if report.code in named and report.value}
    return facts_of(books.owner.pk, named, reports[0].day) | own


def _from(timeline: list[Stretch], day: date) -> list[Stretch]:
    """What is known of the day and after it. A backdated report meets the first stretch."""
    return [stretch for stretch in timeline if stretch.ends > day and stretch.value]


def _agent(report: Report, timeline: list[Stretch]) -> Iterator[Finding]:
    """Its own day is enough, since an agent's report ends at the handover and so displaces nobody else's."""
    held = [stretch.value for stretch in _from(timeline, report.day)[:1]]
    if any(agent_of(value) != report.reporter for value in (*held, report.value) if value):
        yield _finding(rules.AGENT_REPORTS, report, ("dispatch_agent",) * bool(report.value), found=report.reporter)
    elif report.value and any(operator_of(value) != operator_of(report.value) for value in held if value):
        yield _finding(rules.OPERATOR_STAYS, report, ("connecting_operator",), found=operator_of(report.value))


def _operator(report: Report, timeline: list[Stretch]) -> Iterator[Finding]:
    known = _from(timeline, report.day)
    displaced = [
        stretch
        for stretch in known[1:]
        if not report.is_balance
        and ((holder := stretch.operator or stretch.end) is None or holder.youth < report.youth)
    ]
    claims = [(max(stretch.starts, report.day), stretch.value) for stretch in known[:1] + displaced]
    for day, value in claims or [(report.day, report.value)]:
        if value and operator_of(value) != report.reporter:
            name = "clustering_operator" if report.kind == CR else "connecting_operator"
            field = (name,) if hasattr(report.value, name) else ()
            yield _finding(rules.OPERATOR_REPORTS, report, field, day, found=report.reporter)
            return


def _circles(books: Books, reports: Sequence[Report]) -> Iterator[Finding]:
    """On the document's day, and on each later one on which a cluster within reach changes."""
    new = {report.code: report for report in reports if report.kind == CR}
    timelines: dict[str, list[Stretch]] = {}
    reach = set(new)
    while unread := reach - timelines.keys():
        books.load(unread)
        for code in unread:
            timelines[code] = stretches(books.reports[code] + ([new[code]] if code in new else []))
            reach.update(inner for each in timelines[code] for inner in getattr(each.value, "member_clusters", ()))
    changes = {stretch.starts for timeline in timelines.values() for stretch in timeline}
    for report in new.values():
        days = sorted({report.day, *(day for day in changes if day > report.day)})
        for index, member in enumerate(getattr(report.value, "member_clusters", ())):
            if day := next((day for day in days if _closes(timelines, report.code, member, day)), None):
                yield _finding(rules.NO_CIRCLE, report, ("member_clusters", index), day, found=member)


def _closes(timelines: dict[str, list[Stretch]], cluster: str, member: str, day: date) -> bool:
    def inner(code: str) -> tuple[str, ...]:
        stretch = on(timelines.get(code, ()), day)
        return getattr(stretch.value, "member_clusters", ()) if stretch and stretch.exists else ()

    seen: set[str] = set()
    level = {member}.intersection(inner(cluster))
    while level:
        seen |= level
        level = {code for each in level for code in inner(each)} - seen
    return cluster in seen


def _model_change(books: Books, report: Report) -> Iterator[Finding]:
    stretch = on(books.timeline(report.code), report.day) if report.status == codes.CHANGE else None
    if not (stretch and stretch.exists and hasattr(report.value, "units")):
        return
    before, after = _models(stretch.value), _models(report.value)
    day = report.day
    proper = day.day == 1 and report.valid_from == midnight(day) and day > german_day(report.reported_at)
    if not proper and any(before.get(key, model) != model for key, model in after.items()):
        yield _finding(rules.MONTH_START, report, ("balancing_model",))


def _models(plant: Any) -> dict[str, str]:
    return {plant.code: plant.balancing_model} | {unit.code: unit.settlement_model for unit in plant.units}
