"""From a draft to a document: the preview, and sending."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation import books, rules
from activation.advice import advise
from activation.drafts import outdated
from activation.models import Activation, Draft
from activation.queries import last_answer
from activation.stages import Assessment, assess
from activation.ways import Way, way_of
from rd2portal.exchange import sending
from rd2portal.exchange.locks import take_turn
from rd2portal.formats import versions
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import ActivationDocument, ActivationSeries, Schedule
from rd2portal.formats.days import Period
from rd2portal.formats.findings import Finding, weigh
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.directory import Directory
from rd2portal.market.errors import NotConformant, Outdated, Refused

SENT = Action("activation.sent", gettext_lazy("Abrufentwurf abgeschickt"))

_PREFIXES = {codes.ORDER: "ACO", codes.RESPONSE: "ACR", codes.UPDATE: "AAR"}


@dataclass(frozen=True, slots=True, kw_only=True)
class DraftPreview:
    way: Way
    document: ActivationDocument  # A first version gets its final ID only when it is sent.
    content: bytes  # Empty where the version due cannot hold the values.
    findings: list[Finding]  # Errors first.
    assessment: Assessment

    @property
    def conformant(self) -> bool:
        return not any(finding.is_error for finding in self.findings)


def batch_of(draft: Draft) -> QuerySet[Draft]:
    return Draft.objects.filter(batch=draft.batch).order_by("day")


def preview_draft(*, actor: Actor, draft_id: int, now: datetime) -> DraftPreview:
    return preview(Draft.objects.permitted(actor).get(pk=draft_id), now)


def preview(draft: Draft, now: datetime) -> DraftPreview:
    """Everything that the receiver would object to, as far as the owner's books can tell."""
    way, directory = way_of(draft, now), Directory()
    value = _compose(draft, way, directory, now)
    assessment = assess(value, way.version, draft.owner, directory)
    if draft.control_area:
        written = sending.preview(format=versions.ACTIVATION, value=value, now=now)
    else:
        unknown = rules.AREA_KNOWN.finding(("series", 0, "connecting_area"), resource=draft.resource)
        written = sending.Preview(b"", [unknown])
    ours = weigh([*assessment.findings, *advise(draft, way, now)], directory.severities)
    # Where the file's own check has faulted a field already, it is the same mistake in other words.
    faulted = {finding.field for finding in written.findings if finding.is_error}
    findings = written.findings + [finding for finding in ours if finding.field not in faulted]
    findings.sort(key=lambda finding: not finding.is_error)
    return DraftPreview(way=way, document=value, content=written.content, findings=findings, assessment=assessment)


@transaction.atomic
def send_draft(
    *, actor: Actor, draft_id: int, now: datetime, revisions: Mapping[int, int] | None = None
) -> list[Activation]:
    """Send a draft with the other days of its measure, or none of them. Sending it again sends nothing.

    `revisions` are those that the clerk has seen, by draft.
    """
    chosen = Draft.objects.permitted(actor).get(pk=draft_id)
    actor.require(Right.EDIT, chosen.owner_id)
    take_turn(f"activate {chosen.owner_id} {chosen.resource}")
    batch = list(batch_of(chosen).select_for_update())
    if chosen not in batch:
        raise outdated()
    for draft in batch:
        if draft.sent is None and (revisions or {}).get(draft.pk, draft.revision) != draft.revision:
            raise outdated()
    return [draft.sent or _send(draft, actor, now) for draft in batch]


def _send(draft: Draft, actor: Actor, now: datetime) -> Activation:
    _require_up_to_date(draft)
    composed = preview(draft, now)
    if not composed.conformant:
        raise NotConformant(composed.findings)
    if draft.replaces and draft.replaces.peer != composed.way.receiver.mp_id:
        raise Refused(_("Die vorige Version ging an einen anderen Empfänger. Bitte einen neuen Abruf anlegen."))
    value = composed.document
    document = sending.send(actor=actor, sender=draft.owner, format=versions.ACTIVATION, value=value, now=now)
    draft.sent = activation = books.enter(document, value, replace(composed.assessment, order=draft.order))
    draft.save(update_fields=["sent"])
    facts = {"resource": draft.resource, "day": draft.day, "warnings": [finding.rule for finding in composed.findings]}
    SENT.record(activation, actor=actor, owner_id=draft.owner_id, now=now, after=facts)
    return activation


def _require_up_to_date(draft: Draft) -> None:
    if draft.replaces and not draft.replaces.latest:
        raise Outdated(_("Inzwischen wurde eine neuere Version gesendet. Bitte von ihr ausgehen."))
    basis = draft.order or draft.source
    if basis and not basis.current:
        raise Outdated(_("Der zugrunde liegende Abruf gilt so nicht mehr. Bitte von seiner gültigen Version ausgehen."))
    if draft.order and draft.document_type == codes.RESPONSE and last_answer(draft.order) not in (None, draft.replaces):
        raise Outdated(_("Der Abruf wurde inzwischen beantwortet."))


def _compose(draft: Draft, way: Way, directory: Directory, now: datetime) -> ActivationDocument:
    period, previous, order = Period.of_day(draft.day), draft.replaces, draft.order
    agent_provides = way.step.provider_role == Role.DISPATCH_AGENT
    provider = way.facts.dispatch_agent if agent_provides else way.addressee or draft.owner.mp_id
    series = tuple(
        ActivationSeries(
            series_id=f"TS-{curve.direction}",
            provider=directory.party(provider) if provider else None,
            business_type=curve.business_type,
            connecting_area=draft.control_area,
            unit=curve.unit,
            direction=curve.direction,
            status=draft.status,
            resource=draft.resource,
            planning_id=draft.planning_id or None,
            planning_version=draft.planning_version,
            period=period,
            quantities=curve.quantities,
            interval_reasons=curve.interval_reasons,
            reasons=curve.reasons,
        )
        for curve in draft.curves
    )
    schedules = tuple(
        Schedule(
            series_id=f"BA-{number}",
            in_area=draft.control_area,
            out_area=draft.control_area,
            in_party=transfer.in_party,
            out_party=transfer.out_party,
            period=period,
            quantities=transfer.quantities,
        )
        for number, transfer in enumerate(draft.transfers, 1)
    )
    return ActivationDocument(
        document_id=previous.identification
        if previous
        else sending.new_document_id(_PREFIXES[draft.document_type], now),
        version=previous.version + 1 if previous else 1,
        document_type=draft.document_type,
        process_type=draft.process_type,
        created_at=now.replace(microsecond=0),
        sender=draft.owner.party,
        sender_role=draft.owner.role,
        receiver=way.receiver,
        receiver_role=way.step.receiver_role.value,
        period=period,
        order_id=order.identification if order else None,
        order_version=order.version if order else None,
        series=series,
        schedules=schedules,
    )
