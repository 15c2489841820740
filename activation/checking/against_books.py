"""The checks against stored data, in the order that decides the ACK's code: Z13, Z15, Z14, Z16."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

from activation import rules
from activation.checking import footnotes
from activation.curves import Curve
from activation.models import Activation
from activation.parties import case_of, in_charge, known_facts, may_request
from activation.timeline.endings import Ending, ending
from rd2portal.exchange.models import Document, Status
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.step_checks import check_as, in_step
from rd2portal.formats.activation.steps import Step, find_steps
from rd2portal.formats.activation.values import ActivationDocument
from rd2portal.formats.codes import label
from rd2portal.formats.findings import FieldPath, Finding, Rule, Severity, weigh
from rd2portal.formats.parties import Role
from rd2portal.formats.text import Text
from rd2portal.formats.versions import Version
from rd2portal.market.directory import Directory
from rd2portal.market.models import Partner
from stammdaten.values import Facts

_RESOURCE: FieldPath = ("series", 0, "resource")
# No process gives these the master data of an SR.
_WITHOUT_MASTER_DATA = (Role.SUPPLIER, Role.BALANCE_RESPONSIBLE, Role.PLANT_OPERATOR)
_WITH_FULL_MASTER_DATA = (Role.DATA_PROVIDER, Role.GRID_OPERATOR)
_INSTRUCTING = Text("der anweisende Netzbetreiber", "the instructing operator")
_REQUESTING = Text("ein anfordernder (vorgelagerter) Netzbetreiber", "a requesting (upstream) operator")
_EXECUTING = Text("der Ausführende", "the one who carries out orders")


@dataclass(frozen=True, slots=True, kw_only=True)
class Assessment:
    findings: list[Finding]  # Unweighed. If a stage stopped the document, they are that stage's and the rest is empty.
    facts: Facts | None = None
    author: str = ""  # The first sender of the chain.
    addressee: str = ""  # Who is to carry out and answer an order.
    order: Activation | None = None  # What a response or update answers.
    previous: Activation | None = None  # The version that is in effect until this one comes.
    # The earlier version that this one only ends or shortens. Its resource may be gone, and `facts` None.
    ends: Activation | None = None
    withdraws: bool = False  # It leaves nothing after the running quarter hour.


class _Stop(Exception):
    def __init__(self, finding: Finding) -> None:
        self.finding = finding


def assess(value: ActivationDocument, version: Version, owner: Partner, directory: Directory) -> Assessment:
    """Hold a document that the owner receives or sends against the owner's books.

    A version that only ends its author's order passes, whatever has become of the resource since.
    """
    review = _Review(value, version, owner, directory)
    try:
        assessment = review.run()
    except _Stop as stop:
        assessment = Assessment(findings=[stop.finding])
    ended = review.ending()
    if ended is None:
        return assessment
    if any(finding.is_error for finding in weigh(assessment.findings, directory.severities)):
        assessment = Assessment(findings=[], author=ended.order.author, addressee=ended.order.addressee)
    return replace(assessment, ends=ended.order, withdraws=ended.withdraws)


def is_forward(value: ActivationDocument) -> bool:
    """By the roles, so that a first sender gains nothing by filling the Original elements."""
    if value.sender_role == Role.DISPATCH_AGENT:
        return value.document_type == codes.ORDER
    return value.sender_role != Role.GRID_OPERATOR


def _answering(order: Activation, facts: Facts) -> tuple[str, ...]:
    """The order's addressee, and whoever has taken over that part since."""
    if not order.addressee:
        return ()
    return order.addressee, facts.dispatch_agent if order.author == in_charge(facts) else in_charge(facts)


class _Review:
    def __init__(self, value: ActivationDocument, version: Version, owner: Partner, directory: Directory) -> None:
        self.value, self.version, self.owner, self.directory = value, version, owner, directory
        self.outgoing = value.sender.mp_id == owner.mp_id
        self.is_order = value.document_type == codes.ORDER
        self.forwarded = is_forward(value)
        origin = value.origin if self.forwarded else None
        self.author = (origin.sender if origin and origin.sender else value.sender).mp_id
        # The others may lack what the operators reported, and the data provider has judged with all of it.
        self.knows_all = owner.role in _WITH_FULL_MASTER_DATA

    def run(self) -> Assessment:
        value = self.value
        facts = known_facts(self.owner, value.resource, value.day, self.directory)
        if facts is None:
            if self.owner.role not in _WITHOUT_MASTER_DATA:
                self._stop(rules.RESOURCE_KNOWN, _RESOURCE, found=value.resource)
            return Assessment(findings=list(self._same_subject()), author=self.author)
        if self.is_order:
            self._check_receiver(facts)
            order, addressee = None, self._addressee(facts)
        else:
            order, addressee = self._order(facts), ""
            if self.knows_all and not self.forwarded and self.author not in (in_charge(facts), facts.dispatch_agent):
                self._stop(rules.SENDER_ENTITLED, ("sender",), found=self.author, expected=_EXECUTING)
        findings = [*self._same_subject(), *self._table(facts)]
        previous = next((each for each in self._earlier if each.current), None)
        return Assessment(
            findings=findings, facts=facts, author=self.author, addressee=addressee, order=order, previous=previous
        )

    def _stop(self, broken: Rule, field: FieldPath, **values: object) -> NoReturn:
        day = footnotes.day_of(self.value)
        raise _Stop(broken.finding(field, resource=self.value.resource, day=day, **values))  # type: ignore[arg-type]

    def _check_receiver(self, facts: Facts) -> None:
        due = {Role.GRID_OPERATOR.value: in_charge(facts), Role.DISPATCH_AGENT.value: facts.dispatch_agent}
        receiver = self.value.receiver.mp_id
        if due.get(self.value.receiver_role, receiver) != receiver:
            self._stop(rules.RECEIVER_IN_CHARGE, ("receiver",), found=receiver)

    def _addressee(self, facts: Facts) -> str:
        """Stops an order that its author has no right to."""
        value, author, informs = self.value, self.author, self.value.status != codes.ORDERED
        if not self.knows_all:
            return "" if informs else facts.dispatch_agent
        if facts.kind == "SR" and author == in_charge(facts) and value.receiver_role != Role.GRID_OPERATOR:
            if not (informs or facts.tolerated or facts.dispatch_agent):
                self._stop(rules.AGENT_KNOWN, _RESOURCE)
            return "" if informs else facts.dispatch_agent
        # Before it has enriched a report, an operator's books do not say who is upstream.
        vouched_for = self.forwarded and not facts.affected
        if informs or not (vouched_for or may_request(facts, author)):
            field = ("series", 0, "origin", "sender") if self.forwarded else ("sender",)
            self._stop(rules.SENDER_ENTITLED, field, found=author, expected=_INSTRUCTING if informs else _REQUESTING)
        return in_charge(facts)

    def _order(self, facts: Facts) -> Activation:
        value = self.value
        candidates = list(
            Activation.objects.filter(
                resource=value.resource,
                day=value.day,
                owner=self.owner,
                document_type=codes.ORDER,
                version=value.order_version or 0,
                outgoing=self.owner.role == Role.GRID_OPERATOR and not self.outgoing,
            ).defer("packed_curves", "packed_transfers")
        )
        candidates = [order for order in candidates if self.author in _answering(order, facts)]
        if self.outgoing:
            candidates = [order for order in candidates if order.peer == value.receiver.mp_id]
        named = self._forwarded_as(candidates) or [
            order for order in candidates if value.order_id in (order.identification, order.original_id)
        ]
        found = f"{value.order_id} v{value.order_version}"
        if not named:
            self._stop(rules.ORDER_KNOWN, ("order_id",), found=found, expected=self.author)
        if len({order.author for order in named}) > 1:
            self._stop(rules.ORDER_AMBIGUOUS, ("order_id",), found=found)
        return max(named, key=lambda order: order.pk)  # A version that was rejected may have been sent anew.

    def _forwarded_as(self, orders: list[Activation]) -> list[Activation]:
        if not orders or self.owner.role != Role.DATA_PROVIDER:
            return []
        forwards = Document.objects.filter(document_id=self.value.order_id or "", peer=self.author, owner=self.owner)
        originals = set(forwards.values_list("parent", flat=True))
        return [order for order in orders if order.document_id in originals]

    @cached_property
    def _earlier(self) -> list[Activation]:
        """The document's versions that the owner has sent or accepted, lowest first."""
        value = self.value
        if value.version == 1:
            return []
        versions = Activation.objects.filter(
            identification=value.document_id,
            peer=(value.receiver if self.outgoing else value.sender).mp_id,
            owner=self.owner,
            document_type=value.document_type,
            outgoing=self.outgoing,
        )
        sent = versions.exclude(document__status__in=(Status.APPROVAL, Status.DISCARDED))
        return list(sent.order_by("version", "pk"))

    def ending(self) -> Ending | None:
        value = self.value
        subject = (value.resource, value.day, value.status, self.author)
        earlier = [each for each in self._earlier if (each.resource, each.day, each.status, each.author) == subject]
        if not self.is_order or any(each.current and each not in earlier for each in self._earlier):
            return None
        return ending([Curve.of(series) for series in value.series], earlier, value.created_at)

    def _same_subject(self) -> Iterator[Finding]:
        """Otherwise a new version would silently end an order whose receiver is never told."""
        value = self.value
        for resource, day in ((each.resource, each.day) for each in self._earlier if each.current):
            if (resource, day) != (value.resource, value.day):
                found, expected = f"{value.resource} {value.day}", f"{resource} {day}"
                yield rules.SAME_SUBJECT.finding(
                    ("document_id",), resource=value.resource, found=found, expected=expected
                )

    def _table(self, facts: Facts) -> Iterator[Finding]:
        """The file fits some step of the table; only the master data say which one it has to fit."""
        value, case = self.value, case_of(facts)
        steps = self._steps(facts)
        step = next((step for step in steps if step.status == value.status), None)
        if not self.knows_all:
            doubts = footnotes.check(value, step, facts, self.owner) if step else ()
            yield from (replace(finding, severity=Severity.WARNING) for finding in doubts)
        elif step:
            yield from check_as(value, step)
            yield from in_step(value, step, footnotes.check(value, step, facts, self.owner))
        else:
            yield rules.CASE.finding(
                ("series", 0, "status"),
                resource=value.resource,
                found=label(codes.STATUSES, value.status),
                expected=", ".join(dict.fromkeys(step.status for step in steps)),
                case=case.value if facts.kind == "SR" else facts.kind,
            )

    def _steps(self, facts: Facts) -> list[Step]:
        value = self.value
        steps = find_steps(
            self.version,
            sender_role=value.sender_role,
            receiver_role=value.receiver_role,
            document_type=value.document_type,
            kind=facts.kind,
            case=case_of(facts),
        )
        if not self.is_order or self.forwarded:
            return list(steps)
        sender = "anwNB" if self.author == in_charge(facts) else "anfNB"
        return [step for step in steps if step.sender == sender]
