"""From a draft to a Kaskade document."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation.cascade import handlers, rules, wording
from activation.cascade.coverage import passed_on
from activation.cascade.models import TERMS, Draft, Measure, Step
from activation.cascade.stages import ASKING, next_stages
from rd2portal.exchange.drafts.review import Total
from rd2portal.exchange.drafts.typed import Composed, TypedFlow
from rd2portal.exchange.locks import take_turns
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.exchange.outbound.numbering import next_version
from rd2portal.formats.cascade import codes
from rd2portal.formats.cascade.values import CascadeDocument, Point, Reference
from rd2portal.formats.findings import Finding
from rd2portal.formats.parties import Party
from rd2portal.market.access import Actor
from rd2portal.market.audit import Action
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from rd2portal.web import display


class CascadeFlow(TypedFlow[Draft]):
    name = "cascade"
    title = gettext_lazy("Entwürfe zu Notfallmaßnahmen")
    list_url_name = "cascade:drafts"
    model = Draft
    created = Action("cascade.drafted", gettext_lazy("Entwurf zur Notfallmaßnahme angelegt"))
    saved = Action("cascade.draft-saved", gettext_lazy("Entwurf zur Notfallmaßnahme geändert"))
    discarded = Action("cascade.draft-discarded", gettext_lazy("Entwurf zur Notfallmaßnahme verworfen"))

    def state(self, draft: Draft) -> dict[str, Any]:
        return {name: getattr(draft, name) for name in ("identification", "peer", "test", *TERMS)}

    def take_turns(self, drafts: Sequence[Draft]) -> None:
        take_turns(f"cascade {draft.owner_id} {draft.identification}" for draft in drafts)

    def compose(self, draft: Draft, now: datetime) -> list[Composed]:
        # Read anew, since the draft before this one may have been about the same measure.
        measure = Measure.objects.whole().get(pk=draft.measure_id) if draft.measure_id else None
        _require_current(draft, measure, now)
        receiver = Partner.objects.filter(mp_id=draft.peer).first()
        request = measure.holding if measure and draft.stage not in ASKING else None
        value = CascadeDocument(
            document_id=draft.identification,
            version=_next_revision(measure),
            document_type=codes.TEST if draft.test else codes.EMERGENCY,
            stage=draft.stage,
            created_at=now.replace(microsecond=0),
            sender=draft.owner.party,
            receiver=receiver.party if receiver else Party(draft.peer),
            reference=_reference_to(request) if request else None,
            business_type=draft.business_type,
            points=tuple(Point(**point) for point in draft.points),
            control_area=draft.control_area,
            start=draft.start,
            end=draft.end,
            resolution=None if draft.quantity is None else "PT1M",
            quantity=draft.quantity,
            reason=draft.reason,
            reason_text=draft.reason_text or None,
        )
        return [Composed(value.format, value)]

    def advise(self, draft: Draft, composed: Sequence[Composed], now: datetime) -> Iterator[Finding]:
        if _starts_far_from(now, draft):
            yield rules.FAR_START.finding()
        if _adds_to_a_share(draft):
            yield rules.SECOND_SHARE.finding()
        asked = draft.based_on.quantity if draft.based_on and (draft.parent or draft.stage == codes.OBSTACLE) else None
        if asked and draft.quantity and draft.quantity > asked:
            yield rules.ABOVE_REQUEST.finding(found=display.number(draft.quantity), expected=display.number(asked))

    def enter(self, draft: Draft, document: Document, composed: Composed, actor: Actor, now: datetime) -> None:
        step = handlers.enter(document, composed.value)
        if draft.parent_id:
            Measure.objects.filter(pk=step.measure_id).update(parent=draft.parent_id)

    def gist(self, draft: Draft) -> str:
        return wording.gist(draft)

    def totals(self, drafts: Sequence[Draft]) -> list[Total]:
        tests = sum(draft.test for draft in drafts)
        totals = []
        if tests:
            totals.append(Total(wording.TEST, _("%(n)d von %(all)d") % {"n": tests, "all": len(drafts)}))
        if real := len(drafts) - tests:
            totals.append(Total(wording.REAL, _("%(n)d von %(all)d") % {"n": real, "all": len(drafts)}, alarming=True))
        for parent in dict.fromkeys(draft.parent for draft in drafts if draft.parent):
            drafted = sum(draft.quantity or 0 for draft in drafts if draft.parent == parent)
            shared, asked = passed_on(parent) + drafted, parent.quantity
            label = _("Damit weitergegeben von %(measure)s") % {"measure": parent}
            totals.append(Total(label, wording.part_of(shared, asked), alarming=bool(asked and shared > asked)))
        return totals

    def url_after(self, documents: Sequence[Document]) -> str:
        measures = {step.measure for step in Step.objects.filter(document__in=documents).select_related("measure")}
        pages = {measure.parent_id or measure.pk for measure in measures}
        return reverse("cascade:detail", args=list(pages)) if len(pages) == 1 else reverse("cascade:list")


def _starts_far_from(now: datetime, draft: Draft) -> bool:
    keeps_its_start = draft.measure and draft.based_on and draft.based_on.start == draft.start
    if draft.stage not in ASKING or draft.start is None or keeps_its_start:
        return False
    is_too_late = draft.stage == codes.REQUEST and draft.start > now + timedelta(days=1)
    return is_too_late or draft.start < now - timedelta(hours=1)


def _adds_to_a_share(draft: Draft) -> bool:
    """Whether its receiver has, or is about to get, another share of the same measure."""
    if draft.parent is None:
        return False
    sent = draft.parent.whole_shares().filter(peer=draft.peer)
    drafted = draft.parent.drafted_shares.filter(peer=draft.peer).exclude(pk=draft.pk)
    return any(codes.LIFTING in next_stages(share) for share in sent) or drafted.exists()


def _require_current(draft: Draft, measure: Measure | None, now: datetime) -> None:
    if measure and any(step.document.status == Status.APPROVAL for step in measure.history):
        raise Refused(_("Eine Nachricht zu dieser Maßnahme wartet auf Freigabe. Bitte erst freigeben oder verwerfen."))
    if measure and draft.stage not in next_stages(measure):
        raise Refused(_("Dieser Schritt passt nicht zum Stand der Maßnahme."))
    above = measure or draft.parent
    holding = above.holding if above else None
    if draft.parent and holding and holding.stage == codes.LIFTING:
        raise Refused(_("Die Maßnahme, von der dies ein Anteil ist, wurde inzwischen aufgehoben."))
    if holding != draft.based_on:
        raise Refused(_("Die Maßnahme hat sich geändert. Bitte den Entwurf öffnen, prüfen und neu speichern."))
    if draft.stage in ASKING and draft.end <= now:
        raise Refused(_("Das voraussichtliche Ende ist schon vorbei. Bitte den Entwurf ändern."))


def _next_revision(measure: Measure | None) -> int:
    """Each side counts its own messages."""
    documents = [step.document for step in measure.history] if measure else []
    used = [document for document in documents if document.direction == Direction.OUT and _uses_number(document)]
    return next_version(max(used, key=lambda document: document.version or 0)) if used else 1


def _uses_number(document: Document) -> bool:
    if document.status == Status.REJECTED:
        return "Z14" in document.reason_codes.split()  # The partner knows that number already.
    return document.status != Status.DISCARDED or document.may_have_arrived


def _reference_to(step: Step) -> Reference:
    return Reference(document_id=step.document.document_id, version=step.document.version, created_at=step.created_at)


FLOW = CascadeFlow()
