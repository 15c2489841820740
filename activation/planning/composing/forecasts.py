"""A forecast system's delivery: one day for many resources, of which only what has changed leaves.

Writing and checking the files is most of the work, so `prepare` does it before any transaction begins.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext as _

from activation.planning.composing import drafts, flow
from activation.planning.composing.documents import Composer, compose_series
from activation.planning.models import Draft
from activation.planning.reading.sums import sums
from activation.planning.receiving import store
from rd2portal.exchange import ledger
from rd2portal.exchange.drafts import approval
from rd2portal.exchange.models import Document
from rd2portal.exchange.outbound import sending
from rd2portal.formats.findings import Finding, weigh
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.values import PlanningDocument
from rd2portal.market.access import Actor, Right
from rd2portal.market.errors import Outdated, Refused
from rd2portal.market.models import Partner
from rd2portal.market.wording import say
from stammdaten.values import SR, Facts


@dataclass(slots=True, kw_only=True)
class Delivery:
    owner: Partner
    facts: Mapping[str, Facts] = field(default_factory=dict)
    written: list[tuple[PlanningDocument, sending.Preview]] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    refused: dict[str, str] = field(default_factory=dict)  # The reason, by resource. The others leave all the same.
    warnings: list[Finding] = field(default_factory=list)
    sent: dict[str, list[Document]] = field(default_factory=dict)  # By resource, one for each receiver.


def prepare(
    *,
    actor: Actor,
    owner: Partner,
    document_type: str,
    day: date,
    resources: Mapping[str, drafts.Given],
    now: datetime,
    summed: Collection[str] = (),
    control_area: str = "",
) -> Delivery:
    """`summed` are the clusters and groups whose plans are added up from their members', these included."""
    actor.require(Right.EDIT, owner.pk)
    wishes = {code: drafts.blank(owner, document_type, code, day) for code in (*resources, *summed)}
    delivery = Delivery(owner=owner)
    if not wishes:
        return delivery
    composer = Composer(list(wishes.values()), now)
    delivery.facts = composer.known(day)
    composed: list[tuple[Draft, list[PlanningDocument]]] = []

    def add(code: str, columns: drafts.Given) -> None:
        draft = wishes[code]
        draft.control_area = control_area
        drafts.fill(draft, columns)
        values = compose_series(draft, composer)
        previews = [
            sending.preview(format=each.format, value=each, now=now, directory=composer.directory) for each in values
        ]
        if errors := [finding for preview in previews for finding in preview.findings if finding.is_error]:
            raise Refused(say(errors[0].message))
        delivery.written += zip(values, previews, strict=True)
        composed.append((draft, values))

    for code, columns in resources.items():
        try:
            add(code, columns)
        except Refused as refusal:
            delivery.refused[code] = str(refusal)
    groups = [facts for code in summed if (facts := delivery.facts.get(code)) and facts.kind != SR]
    totals = sums(owner, groups, day, {draft.code: draft.columns for draft, _values in composed}) if groups else {}
    for code in summed:
        try:
            composer.facts(code, day)
            if code not in totals or document_type != kinds.PLAN:
                raise Refused(_("Nur die Planungsdaten eines Clusters oder einer Steuergruppe lassen sich summieren."))
            add(code, drafts.require_sum(code, totals[code]))
        except Refused as refusal:
            delivery.refused[code] = str(refusal)

    delivery.unchanged = [draft.code for draft, values in composed if not values]
    if changed := [(draft, values) for draft, values in composed if values]:
        doubts = (finding for findings in flow.doubts(changed, composer) for finding in findings)
        delivery.warnings = weigh(doubts, composer.directory.severities)
    return delivery


def send(delivery: Delivery, *, actor: Actor, now: datetime) -> Delivery:
    """Queue what was prepared. If the partner requires approval, one approval is for all of it."""
    with transaction.atomic(), ledger.waking_once():
        flow.take_owners_turn(delivery.owner.pk)
        for value, preview in delivery.written:
            try:
                document = sending.send_previewed(actor=actor, sender=delivery.owner, composed=preview, now=now)
            except Refused as refusal:  # Another call has taken this version since `prepare`.
                raise Outdated(str(refusal)) from refusal
            store.enter_value(document, value, delivery.facts)
            delivery.sent.setdefault(value.series[0].subject, []).append(document)
        documents = [document for each in delivery.sent.values() for document in each]
        approval.submit(documents, [actor.user.pk] if actor.user else [])
    return delivery
