"""Who gets which of an accepted document's resources."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from types import MappingProxyType
from typing import Any

from django.db.models import QuerySet

from rd2portal.exchange.handlers import Forward, Incoming, Rerouting
from rd2portal.exchange.models import Document
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten import codes
from stammdaten import rules
from stammdaten.history.merging import facts_from, unit_codes
from stammdaten.history.timeline import Report, Stretch, first_known, known_from, on
from stammdaten.keeping.books import Books
from stammdaten.keeping.storage import chunks
from stammdaten.models import State
from stammdaten.queries import unit_listings
from stammdaten.values import Facts, Value

Timelines = Mapping[str, Sequence[Stretch]]
_NONE: Timelines = MappingProxyType({})


def spread(shares: Iterable[tuple[str, str]], role: Role, *, sender: str) -> list[Forward]:
    """From pairs of receiver and resource to one forward for each receiver but the sender."""
    resources = defaultdict(set)
    for mp_id, code in shares:
        resources[mp_id].add(code)
    return [
        Forward(mp_id=mp_id, role=role.value, resources=frozenset(share))
        for mp_id, share in resources.items()
        if mp_id != sender
    ]


def onward(incoming: Incoming, books: Books, reports: Sequence[Report], before: Timelines = _NONE) -> list[Forward]:
    """By the data that hold with the document. `before` has each resource's timeline without it."""
    balancing = incoming.document.document_type == codes.BALANCE_GROUPS
    if incoming.receiver.role == Role.DATA_PROVIDER:
        role = Role.SUPPLIER if balancing else Role.GRID_OPERATOR
        shares = _shares(books, reports, before)
    elif incoming.receiver.role == Role.SUPPLIER:
        role = Role.BALANCE_RESPONSIBLE
        responsibles = incoming.directory.responsibles_of_supplier(incoming.receiver)
        shares = ((partner.mp_id, report.code) for report in reports for partner in responsibles)
    else:
        return []
    forwards = spread(shares, role, sender=incoming.sender.mp_id)
    if balancing and not forwards:
        incoming.enforce([rules.NOBODY_TO_TELL.finding()])
    return forwards


def _shares(books: Books, reports: Sequence[Report], before: Timelines) -> Iterator[tuple[str, str]]:
    """Each receiver with each resource that it is to hear of."""
    for report in reports:
        after = books.timeline(report.code, report.day)
        for facts in _concerned(report, after, before.get(report.code, ())):
            yield from ((mp_id, report.code) for mp_id in _receivers(report, facts))


def _concerned(report: Report, after: Sequence[Stretch], before: Sequence[Stretch]) -> list[Facts]:
    """The facts of the report's own day, and of all days on which it holds, with it and without it.

    So it also reaches an operator that it drops, and one that joins later by a report that came earlier.
    """
    holding = [stretch for stretch in after if stretch.rests_on(report)]
    displaced = [old for old in before if old.exists and any(_overlap(old, new) for new in holding)]
    concerned = (first_known(after, report.day), *holding, *displaced)
    return [stretch.facts for stretch in concerned if stretch and stretch.facts]


def _overlap(one: Stretch, other: Stretch) -> bool:
    return one.starts < other.ends and other.starts < one.ends


def _receivers(report: Report, facts: Facts) -> tuple[str, ...]:
    if report.is_balance:
        return facts.suppliers
    return (facts.connecting,) if report.by_agent and report.status == codes.CREATE else facts.operators


def direct_receivers(books: Books, value: Value, day: date) -> list[str]:
    """For a cluster or group that goes without a data provider: its other operators, and those that it drops."""
    timeline = books.timeline(value.code or "", day)
    former = [stretch.facts for stretch in known_from(timeline, day) if stretch.exists]
    operators = (mp_id for facts in (facts_from(value), *former) if facts for mp_id in facts.operators)
    return [mp_id for mp_id in dict.fromkeys(operators) if mp_id not in ("", books.owner.mp_id)]


def rerouting(books: Books, reports: Sequence[Report], before: Timelines) -> Rerouting | None:
    """The resources for which a data provider's other documents may now be due to somebody else."""
    if books.owner.role != Role.DATA_PROVIDER:
        return None
    since: dict[str, date] = {}
    for report in reports:
        old = before[report.code]
        if not old:  # Nothing can have come for a resource that is new.
            continue
        if day := _first_change(old, books.timeline(report.code, report.day), report.day):
            since[report.code] = day
    for code in _plants_that_lose_units(books, reports, before):
        since[code] = reports[0].day
    return Rerouting(owner=books.owner, since=since, reported_at=reports[0].reported_at) if since else None


def _first_change(old: Sequence[Stretch], new: Sequence[Stretch], since: date) -> date | None:
    """The first day on which the resource exists with other parties than it had."""
    days = {stretch.starts for stretch in (*old, *new) if stretch.starts > since}
    for day in (since, *sorted(days)):
        parties = _parties(on(new, day))
        if parties is not None and parties != _parties(on(old, day)):
            return day
    return None


def _plants_that_lose_units(books: Books, reports: Sequence[Report], before: Timelines) -> set[str]:
    """An outage that names only its TR is kept under the SR that the TR belonged to when it came."""
    new_plant_of: dict[str, str] = {}
    for report in reports:
        old = on(before[report.code], report.day)
        had = unit_codes(old.value) if old else []
        new_plant_of |= {unit: report.code for unit in unit_codes(report.value) if unit not in had}
    listings = unit_listings(books.owner.pk, new_plant_of, date.min)
    return {listing.plant for listing in listings if listing.plant != new_plant_of[listing.unit]}


def _parties(stretch: Stretch | None) -> tuple[object, ...] | None:
    """All that decides where a document about the resource goes."""
    facts = stretch.facts if stretch and stretch.exists else None
    if facts is None:
        return None
    operators = facts.connecting, facts.instructing, facts.affected, facts.further
    return operators, facts.dispatch_agent, facts.suppliers, facts.tolerated, facts.units


def still_holding(change: Rerouting) -> Iterator[tuple[Document, list[Forward]]]:
    """A new supplier needs the requesting operators' balance groups (Z14). Operators get the report that names them."""
    shares: dict[int, list[tuple[str, str]]] = defaultdict(list)
    for chunk in chunks(change.since):
        states = State.objects.filter(owner=change.owner, code__in=chunk, balance_report__isnull=False)
        for code, ends, suppliers, document_pk in states.values_list(
            "code", "ends", "suppliers", "balance_report__document"
        ):
            if ends > change.since[code]:
                shares[document_pk] += [(supplier, code) for supplier in suppliers.split()]
    for keys in chunks(sorted(shares)):
        for document in Document.objects.filter(pk__in=keys).order_by("pk"):
            yield document, spread(shares[document.pk], Role.SUPPLIER, sender=document.peer)


def holding_from(day: date) -> QuerySet[Any]:
    """The keys of the documents that a new supplier may yet be owed."""
    return State.objects.filter(ends__gt=day, balance_report__isnull=False).values("balance_report__document")
