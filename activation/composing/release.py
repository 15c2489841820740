"""From a draft to a document: the preview, and sending."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from uuid import UUID

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation import books, rules
from activation.checking.advice import advise
from activation.checking.against_books import Assessment, assess
from activation.composing import informing
from activation.composing.drafts import Drafts
from activation.composing.totals import totals
from activation.models import Activation, Draft
from activation.pages import wording
from activation.planning.reading import order_warnings
from activation.process_steps import Way, way_of
from activation.queries import last_answer
from activation.timeline import freezing
from rd2portal.exchange.drafts.flow import Parcel, chunks
from rd2portal.exchange.drafts.review import Checked, Line, Review
from rd2portal.exchange.locks import take_turns
from rd2portal.exchange.models import Document
from rd2portal.exchange.outbound import numbering, sending
from rd2portal.formats import versions
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import ActivationDocument, ActivationSeries, Schedule
from rd2portal.formats.days import Period
from rd2portal.formats.findings import Finding, weigh
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor
from rd2portal.market.audit import Action
from rd2portal.market.directory import Directory
from rd2portal.market.errors import NotConformant, Outdated, Refused

SENT = Action("activation.sent", gettext_lazy("Abrufentwurf abgeschickt"))

_ByDraft = Mapping[int, Sequence[Finding]]
_PREFIXES = {codes.ORDER: "ACO", codes.RESPONSE: "ACR", codes.UPDATE: "AAR"}


@dataclass(frozen=True, slots=True, kw_only=True)
class DraftPreview(Checked):
    way: Way
    document: ActivationDocument  # A first version gets its final ID only when it is sent.
    content: bytes  # Empty where the version due cannot hold the values.
    findings: list[Finding]  # Errors first.
    assessment: Assessment


def batch_of(draft: Draft) -> QuerySet[Draft]:
    return Draft.objects.filter(batch=draft.batch).order_by("day")


def preview_draft(*, actor: Actor, draft_id: int, now: datetime) -> DraftPreview:
    return preview(Draft.objects.permitted(actor).get(pk=draft_id), now)


def preview(
    draft: Draft, now: datetime, directory: Directory | None = None, against_plans: _ByDraft | None = None
) -> DraftPreview:
    """Everything that the receiver would object to, as far as the owner's books can tell.

    `against_plans` are the warnings from planning data, where those of many drafts were worked out at once.
    """
    freezing.refresh(draft, now)
    directory = directory or Directory()
    way = way_of(draft, now, directory)
    value = _compose(draft, way, directory, now)
    assessment = assess(value, way.version, draft.owner, directory)
    if draft.control_area:
        written = sending.preview(format=versions.ACTIVATION, value=value, now=now, directory=directory)
    else:
        unknown = rules.AREA_KNOWN.finding(("series", 0, "connecting_area"), resource=draft.resource)
        written = sending.Preview(b"", [unknown])
    if against_plans is None:
        against_plans = _against_plans([draft], directory, now)
    advice = [*advise(draft, way, now), *against_plans.get(draft.pk, ())]
    ours = weigh([*assessment.findings, *advice], directory.severities)
    # Where the file's own check has faulted a field already, it is the same mistake in other words.
    faulted = {finding.field for finding in written.findings if finding.is_error}
    findings = written.findings + [finding for finding in ours if finding.field not in faulted]
    findings.sort(key=lambda finding: not finding.is_error)
    return DraftPreview(way=way, document=value, content=written.content, findings=findings, assessment=assessment)


def _against_plans(drafts: Sequence[Draft], directory: Directory, now: datetime) -> _ByDraft:
    ordering = []
    for draft in drafts:
        if not draft.only_ends:
            with suppress(Refused):  # Its own preview names the cause.
                ordering.append((draft, way_of(draft, now, directory)))
    return order_warnings.of_each(ordering, now)


def send_draft(
    *, actor: Actor, draft_id: int, now: datetime, revisions: Mapping[int, int] | None = None
) -> list[Activation]:
    """Send a draft with the other days of its measure, or none of them. Sending it again sends nothing.

    `revisions` are those that the clerk has seen, by draft.
    """
    FLOW.send(actor=actor, draft_ids=[draft_id], now=now, revisions=revisions)
    return sent_with(draft_id)


def sent_with(draft_id: int) -> list[Activation]:
    """What a sent draft and the other days of its measure have become."""
    batch = Draft.objects.filter(pk=draft_id).values("batch")
    return list(Activation.objects.filter(draft__batch__in=batch).order_by("day"))


class ActivationFlow(Drafts):
    title = gettext_lazy("Abrufentwürfe")
    list_url_name = "activation:drafts"

    def rows(self) -> QuerySet[Draft]:
        return Draft.objects.select_related("owner", "order", "replaces", "source")

    def with_companions(self, drafts: Sequence[Draft]) -> list[int]:
        """The other days of each measure."""
        batches = list({draft.batch for draft in drafts})
        return [
            pk for some in chunks(batches) for pk in Draft.objects.filter(batch__in=some).values_list("pk", flat=True)
        ]

    def take_turns(self, drafts: Sequence[Draft]) -> None:
        take_turns(f"activate {draft.owner_id} {draft.resource}" for draft in drafts)

    def is_sent(self, draft: Draft) -> bool:
        return draft.sent_id is not None

    def url_after(self, documents: Sequence[Document]) -> str:
        if len(documents) == 1:
            return Activation.objects.get(document=documents[0]).get_absolute_url()
        return reverse("activation:list")

    def check(self, actor: Actor, drafts: Sequence[Draft], now: datetime) -> Review:
        directory, lines, composable = Directory(), [], []
        against_plans = _against_plans(drafts, directory, now)
        for draft in drafts:
            try:
                checked = preview_to_send(draft, directory, now, against_plans)
            except Refused as refusal:
                lines.append(Line(draft=draft, title=str(draft), gist=_gist(draft), refusal=str(refusal)))
                continue
            way = checked.way
            composable.append((draft, way))
            lines.append(
                Line(
                    draft=draft,
                    title=f"{way.name} {draft}".strip(),
                    gist=_gist(draft),
                    receivers=[way.receiver.mp_id],
                    findings=checked.findings,
                    content=checked.content,
                )
            )
        together = _findings_together([draft for draft, _way in composable], directory, now)
        return Review(lines=lines, totals=totals(composable, now), findings=together, refusal=_clash(drafts))

    def release(self, actor: Actor, drafts: Sequence[Draft], now: datetime) -> list[Parcel]:
        """The days of one measure are approved together."""
        unsent, directory = [draft for draft in drafts if not draft.sent_id], Directory()
        if clash := _clash(unsent):
            raise Refused(clash)
        together = _findings_together(unsent, directory, now)
        if any(finding.is_error for finding in together):
            raise NotConformant(together)
        measures: dict[UUID, list[Draft]] = defaultdict(list)
        for draft in unsent:
            measures[draft.batch].append(draft)
        parcels, against_plans = [], _against_plans(unsent, directory, now)
        for days in measures.values():
            documents, warnings = [], list(together)
            for draft in sorted(days, key=lambda draft: draft.day):
                checked = preview_to_send(draft, directory, now, against_plans)
                documents.append(_send(draft, checked, actor, now))
                warnings += checked.findings
            parcels.append(Parcel(documents, [draft.pk for draft in days], warnings))
        return parcels


FLOW = ActivationFlow()


def _gist(draft: Draft) -> str:
    if draft.only_ends:
        return wording.ending(draft)
    return f"{wording.kind(draft)}: {wording.whole(draft)}"


def _findings_together(drafts: Sequence[Draft], directory: Directory, now: datetime) -> list[Finding]:
    """What no draft does by itself: breaking a grid constraint between them."""
    ordering = [draft for draft in drafts if not draft.only_ends]
    return weigh(order_warnings.together(ordering, now), directory.severities)


def _clash(drafts: Sequence[Draft]) -> str:
    """Each draft is checked against the books, which do not hold the others yet."""
    subjects = Counter(
        (draft.resource, draft.day, draft.owner_id, draft.status, draft.process_type, draft.order_id)
        for draft in drafts
    )
    for (resource, day, *_rest), count in subjects.items():
        if count > 1:
            text = _("Für %(resource)s am %(day)s sind mehrere Entwürfe gewählt. Bitte nur einen davon senden.")
            return text % {"resource": resource, "day": f"{day:%d.%m.%Y}"}
    return ""


def preview_to_send(
    draft: Draft, directory: Directory, now: datetime, against_plans: _ByDraft | None = None
) -> DraftPreview:
    """The preview of a draft that nothing has overtaken. Raises Refused for any other."""
    _require_up_to_date(draft)
    composed = preview(draft, now, directory, against_plans)
    if composed.conformant and draft.replaces and draft.replaces.peer != composed.way.receiver.mp_id:
        raise Refused(_("Die vorige Version ging an einen anderen Empfänger. Bitte einen neuen Abruf anlegen."))
    return composed


def _send(draft: Draft, composed: DraftPreview, actor: Actor, now: datetime) -> Document:
    if not composed.conformant:
        raise NotConformant(composed.findings)
    written = sending.Preview(composed.content, composed.findings)
    document = sending.send_previewed(actor=actor, sender=draft.owner, composed=written, now=now)
    assessment = replace(composed.assessment, order=draft.order)
    draft.sent = activation = books.enter(document, composed.document, assessment, draft)
    draft.save(update_fields=["sent", "packed_curves", "packed_transfers"])
    facts = {"resource": draft.resource, "day": draft.day, "warnings": [finding.rule for finding in composed.findings]}
    SENT.record(activation, actor=actor, owner_id=draft.owner_id, now=now, after=facts)
    return document


def _require_up_to_date(draft: Draft) -> None:
    if draft.replaces and not draft.replaces.latest:
        raise Outdated(_("Inzwischen wurde eine neuere Version gesendet. Bitte von ihr ausgehen."))
    basis = draft.order or draft.source
    if basis and not basis.current and not draft.only_ends:
        raise Outdated(_("Der zugrunde liegende Abruf gilt so nicht mehr. Bitte von seiner gültigen Version ausgehen."))
    informing.require_confirmed_values(draft)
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
    if previous:
        document_id, version = previous.identification, numbering.next_version(previous.document)
    else:
        document_id, version = sending.new_document_id(_PREFIXES[draft.document_type], now), 1
    return ActivationDocument(
        document_id=document_id,
        version=version,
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
