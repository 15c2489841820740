"""Who gets which of an accepted document's resources."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from rd2portal.exchange.handlers import Forward, Incoming
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten import codes
from stammdaten import rules
from stammdaten.books import Books
from stammdaten.timeline import Report, on
from stammdaten.values import Facts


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


def onward(incoming: Incoming, books: Books, reports: Sequence[Report]) -> list[Forward]:
    """By the data that hold on the document's day, the document itself included."""
    balancing = incoming.document.document_type == codes.BALANCE_GROUPS
    if incoming.receiver.role == Role.DATA_PROVIDER:
        role = Role.SUPPLIER if balancing else Role.GRID_OPERATOR
        shares = (
            (mp_id, report.code)
            for report in reports
            if (stretch := on(books.timeline(report.code), report.day)) and stretch.facts
            for mp_id in _receivers(report, stretch.facts)
        )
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


def _receivers(report: Report, facts: Facts) -> tuple[str, ...]:
    if report.is_balance:
        return facts.suppliers
    return (facts.connecting,) if report.by_agent and report.status == codes.CREATE else facts.operators
