"""The checks of reports against the books, in the order that decides the ACK's code: Z13, Z15, the rest."""

from collections.abc import Iterator, Sequence
from datetime import date

from rd2portal.formats.findings import FieldPath, Finding
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten import codes
from stammdaten import rules
from stammdaten.history.merging import agent_of, facts_from, operator_of, unit_codes
from stammdaten.history.timeline import Report, Stretch, awaits_naming, first_known, known_from, on, stretches
from stammdaten.keeping.books import Books
from stammdaten.queries import facts_of, unit_listings
from stammdaten.receiving import doubts
from stammdaten.receiving.doubts import finding_on
from stammdaten.values import CR, Facts, Value

_MEMBER_FIELDS = ("member_resources", "member_clusters", "member_groups")


def objections(books: Books, reports: Sequence[Report], *, sender: str, sender_role: str) -> list[Finding]:
    """The findings of the first stage that has any, for a document that the owner receives or sends."""
    books.load_for(reports)
    first_hand = sender_role not in (Role.DATA_PROVIDER, Role.SUPPLIER)
    if not first_hand:  # The data provider has judged, and knows more than the owner.
        findings = [finding for report in reports for finding in _kind(books, report)]
        findings += [finding for report in reports if _needs_history(report) for finding in _known(books, report)]
        return findings or list(doubts.about(books, reports))
    # An operator who hears straight from another may have been sent none of the members, nor the first report.
    knows_all = books.owner.role == Role.DATA_PROVIDER or books.owner.mp_id == sender
    members = _members(books, reports)

    def unknown(report: Report) -> Iterator[Finding]:
        yield from _kind(books, report)
        if (report.status != codes.CREATE or report.is_balance) and (knows_all or report.is_end):
            yield from _known(books, report)
        for field, code in _named(report):
            if knows_all and code not in members:
                yield finding_on(rules.MEMBER_KNOWN, report, field, found=code)

    def not_entitled(report: Report) -> Iterator[Finding]:
        timeline = books.timeline(report.code, report.day)
        if report.by_agent:
            yield from _agent(report, timeline)
        else:
            yield from _operator(report, timeline)
        for field, code in _named(report):
            if code in members and sender not in members[code].chain:
                yield finding_on(rules.MEMBER_IN_CHAIN, report, field, found=code, expected=sender)

    for stage in (unknown, not_entitled):
        if findings := [finding for report in reports for finding in stage(report)]:
            return findings
    return [*_units_elsewhere(books, reports), *_circles(books, reports), *doubts.about(books, reports)]


def _needs_history(report: Report) -> bool:
    """An operator's change may be the first that one who is new in the chain hears of a resource."""
    return report.is_end or (report.by_agent and report.status == codes.CHANGE)


def _kind(books: Books, report: Report) -> Iterator[Finding]:
    if (resource := books.resources.get(report.code)) and resource.kind != report.kind:
        yield finding_on(rules.SAME_KIND, report, found=report.kind, expected=resource.kind)


def _known(books: Books, report: Report) -> Iterator[Finding]:
    stretch = on(books.timeline(report.code, report.day), report.day)
    if not (stretch and stretch.exists):
        yield finding_on(rules.RESOURCE_KNOWN, report)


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


def _agent(report: Report, timeline: list[Stretch]) -> Iterator[Finding]:
    """Its own day is enough, since an agent's report ends at the handover and so displaces nobody else's."""
    met = first_known(timeline, report.day)
    held = met.value if met else None
    named_by_others = held is None or awaits_naming(report, timeline) or agent_of(held) == report.reporter
    names_itself = report.is_end or agent_of(report.value) == report.reporter
    if not (named_by_others and names_itself):
        field = ("dispatch_agent",) if report.value else ()
        yield finding_on(rules.AGENT_REPORTS, report, field, found=report.reporter)
    elif held and report.value and operator_of(held) != operator_of(report.value):
        yield finding_on(rules.OPERATOR_STAYS, report, ("connecting_operator",), found=operator_of(report.value))


def _operator(report: Report, timeline: list[Stretch]) -> Iterator[Finding]:
    for day, value in _claimed(report, timeline):
        if value and operator_of(value) != report.reporter:
            name = "clustering_operator" if report.kind == CR else "connecting_operator"
            field = (name,) if hasattr(report.value, name) else ()
            yield finding_on(rules.OPERATOR_REPORTS, report, field, day, found=report.reporter)
            return


def _claimed(report: Report, timeline: list[Stretch]) -> Iterator[tuple[date, Value | None]]:
    """What an operator's report needs the right to: what it meets and all that it displaces, or else itself."""
    known = known_from(timeline, report.day)
    if not known:
        yield report.day, report.value
        return
    met, *later = known
    yield max(met.starts, report.day), met.value
    if report.is_balance:
        return
    for stretch in later:
        rival = stretch.operator or stretch.end
        if rival is None or rival.youth < report.youth:
            yield stretch.starts, stretch.value


def _units_elsewhere(books: Books, reports: Sequence[Report]) -> Iterator[Finding]:
    """A TR belongs to one SR at a time, and only that SR's operator moves it."""
    listed = {unit: (report, index) for report in reports for index, unit in enumerate(unit_codes(report.value))}
    reported = {report.code for report in reports}
    findings: dict[str, Finding] = {}  # One for each TR, though its other SR may have several states.
    for rival in unit_listings(books.owner.pk, listed, min((report.day for report in reports), default=date.max)):
        report, index = listed[rival.unit]
        if rival.plant == report.code:
            continue
        day = max(rival.starts, report.day)
        # An agent's report cannot undo a later move, but an operator's would displace it.
        own = on(books.timeline(report.code, report.day), report.day if report.by_agent else day)
        has_it_already = own and own.exists and rival.unit in unit_codes(_deciding(own))
        given_up = rival.plant in reported and not (report.by_agent and rival.by_operator)
        if has_it_already or given_up:
            continue
        field = ("units", index, "code")
        if not report.by_agent and rival.operator == report.reporter:
            moved = finding_on(rules.UNIT_MOVED, report, field, found=rival.unit, expected=rival.plant)
            findings.setdefault(rival.unit, moved)
        else:
            findings[rival.unit] = finding_on(rules.UNIT_TAKEN, report, field, day, found=rival.unit)
    yield from findings.values()


def _deciding(stretch: Stretch) -> object:
    """The value that says which TRs belong to the SR."""
    return stretch.operator.value if stretch.operator else stretch.value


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
                yield finding_on(rules.NO_CIRCLE, report, ("member_clusters", index), day, found=member)


def _closes(timelines: dict[str, list[Stretch]], cluster: str, member: str, day: date) -> bool:
    """Whether, on that day, the cluster holds this member and the member holds the cluster at any depth."""

    def inner(code: str) -> tuple[str, ...]:
        stretch = on(timelines.get(code, ()), day)
        return getattr(stretch.value, "member_clusters", ()) if stretch and stretch.exists else ()

    seen: set[str] = set()
    level = {member}.intersection(inner(cluster))
    while level:
        seen |= level
        level = {code for each in level for code in inner(each)} - seen
    return cluster in seen
