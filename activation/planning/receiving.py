"""Planning data, outages, costs and constraints: checked and passed on by the resources that they name."""

from collections.abc import Callable, Iterator
from datetime import date

from rd2portal.exchange import ledger
from rd2portal.exchange.handlers import Forward, Handler, Incoming
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.formats import versions
from rd2portal.formats.days import german_day
from rd2portal.formats.findings import Finding
from rd2portal.formats.identifiers import resource_kind
from rd2portal.formats.others.values import OtherDocument
from rd2portal.formats.parties import Role
from stammdaten import rules
from stammdaten.models import PlanningDay
from stammdaten.queries import facts_by_unit, facts_of
from stammdaten.rights import day_text
from stammdaten.routing import spread
from stammdaten.values import Facts

FORMATS = (versions.PLANNING, versions.OUTAGE, versions.COSTS, versions.CONSTRAINT)
_PLANNING_DATA = "A14"


def _next_above(facts: Facts, sender: str) -> tuple[str, ...]:
    place = facts.chain.index(sender) + 1 if sender in facts.chain else 0
    return facts.chain[place : place + 1]


# By document type. Every other one goes to all of a resource's operators.
_RECEIVERS: dict[str, Callable[[Facts, str], tuple[str, ...]]] = {
    "Z11": lambda facts, sender: (facts.connecting,),
    "Z08": _next_above,
}


def receive(incoming: Incoming) -> list[Forward]:
    value: OtherDocument = incoming.message.value
    owner, sender, day = incoming.receiver, incoming.sender.mp_id, value.day or german_day(incoming.now)
    units = [code for code in value.resources if resource_kind(code) == "TR"]
    known = facts_of(owner.pk, value.resources, day) | facts_by_unit(owner.pk, units, day)
    incoming.enforce(_unknown(value, known, day))
    incoming.enforce(_not_entitled(value, known, day))
    ledger.mention(incoming.document, (known[code].code for code in units))
    if (value.format, value.document_type) == (versions.PLANNING, _PLANNING_DATA):
        _note_planning(incoming.document, value, known, day)
    if owner.role != Role.DATA_PROVIDER:
        return []
    if value.withdrawn and not known:
        return _as_before(incoming)
    receivers = _RECEIVERS.get(value.document_type, lambda facts, sender: facts.operators)
    shares = ((mp_id, code) for code, facts in known.items() for mp_id in receivers(facts, sender))
    return spread(shares, Role.GRID_OPERATOR, sender=sender)


def _unknown(value: OtherDocument, known: dict[str, Facts], day: date) -> Iterator[Finding]:
    for index, series in enumerate(value.series):
        for code in series.resources[:1]:
            if code not in known:
                yield rules.RESOURCE_KNOWN.finding(("series", index), resource=code, day=day_text(day))
            elif strays := [unit for unit in series.resources[1:] if unit not in (code, *known[code].units)]:
                yield rules.UNIT_KNOWN.finding(("series", index), resource=code, found=strays[0], day=day_text(day))


def _not_entitled(value: OtherDocument, known: dict[str, Facts], day: date) -> Iterator[Finding]:
    sender = value.sender.mp_id
    for code, facts in known.items():
        if value.sender_role == Role.DISPATCH_AGENT and sender != facts.dispatch_agent:
            yield rules.AGENT_REPORTS.finding(("sender",), resource=code, found=sender, day=day_text(day))
        elif value.sender_role == Role.GRID_OPERATOR and sender not in facts.operators:
            yield rules.IN_CHAIN.finding(("sender",), resource=code, found=sender, day=day_text(day))


def _note_planning(document: Document, value: OtherDocument, known: dict[str, Facts], day: date) -> None:
    origin = value.origin if value.sender_role == Role.DATA_PROVIDER else None
    author = ((origin and origin.sender) or value.sender).mp_id
    stored = PlanningDay.objects.filter(owner=document.owner_id, code__in=list(known), day=day, by_agent=True)
    planned = set(stored.values_list("code", flat=True))
    rows = (
        PlanningDay(
            owner_id=document.owner_id,
            code=code,
            day=day,
            document=document,
            identification=(origin and origin.document_id) or value.document_id,
            version=(origin and origin.version) or value.version or 1,
            by_agent=author == facts.dispatch_agent,
        )
        for code, facts in known.items()
        if author == facts.dispatch_agent or code not in planned
    )
    PlanningDay.objects.bulk_create(
        rows,
        update_conflicts=True,
        unique_fields=["owner", "code", "day"],
        update_fields=["document", "identification", "version", "by_agent"],
    )


def _as_before(incoming: Incoming) -> list[Forward]:
    earlier = ledger.versions_of(incoming.document).filter(status=Status.ACCEPTED)
    passed_on = Document.objects.filter(parent__in=earlier, direction=Direction.OUT, format=incoming.document.format)
    receivers = passed_on.exclude(status=Status.DISCARDED).order_by("pk").values_list("peer", flat=True)
    if not receivers:
        incoming.enforce([rules.NOBODY_TO_TELL.finding()])
    return [Forward(mp_id=mp_id, role=Role.GRID_OPERATOR.value) for mp_id in receivers]


HANDLER = Handler(receive=receive)
