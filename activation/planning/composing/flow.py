"""Previewing, sending and approving drafts, through the flow that all formats share."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation.planning import wording
from activation.planning.composing import plausibility
from activation.planning.composing.documents import Composer, begun, compose_series, resources_of
from activation.planning.composing.spans import compose_span
from activation.planning.models import Draft, Report
from activation.planning.reading.in_force import outlooks
from activation.planning.reading.sums import sums
from activation.planning.receiving import checks, splitting, store
from rd2portal.exchange import ledger
from rd2portal.exchange.drafts.typed import Composed, TypedFlow
from rd2portal.exchange.locks import take_turn
from rd2portal.exchange.models import Document
from rd2portal.exchange.outbound import sending
from rd2portal.formats.findings import Finding
from rd2portal.formats.message import open_message
from rd2portal.formats.planning.blocks import within
from rd2portal.formats.planning.values import PlanningDocument
from rd2portal.market.access import Actor
from rd2portal.market.audit import Action
from rd2portal.market.errors import Refused
from stammdaten.queries import facts_of
from stammdaten.values import SR

_LOGGED = (
    *("document_type", "code", "day", "last_day", "control_area", "withdraws", "packed_columns", "status"),
    *("requester", "unit", "starts_at", "ends_at", "power", "rated", "reason", "planned"),
)


def take_owners_turn(owner_id: int) -> None:
    """Next versions start from the books, so one partner's are composed one after the other."""
    take_turn(f"compose planning {owner_id}")


def doubts(composed: Sequence[tuple[Draft, Sequence[PlanningDocument]]], composer: Composer) -> list[list[Finding]]:
    """The warnings for each of some drafts of one type and period, in a constant number of queries."""
    found = [list(plausibility.of_draft(draft, documents, composer)) for draft, documents in composed]
    if composer.topic.usual:
        day = composed[0][0].day
        facts = [composer.facts(draft.code, day) for draft, documents in composed if documents]
        known = outlooks(composer.owner.pk, facts, day)
        groups = [each for each in facts if each.kind != SR]
        totals = sums(composer.owner, groups, day, {draft.code: draft.columns for draft, _documents in composed})
        for findings, (draft, documents) in zip(found, composed, strict=True):
            if documents:
                findings += plausibility.of_plan(draft, documents[0], known[draft.code], totals.get(draft.code))
    return found


class PlanningFlow(TypedFlow[Draft]):
    name = "planning"
    title = gettext_lazy("Planungsentwürfe")
    list_url_name = "planning:drafts"
    model = Draft
    created = Action("planning.drafted", gettext_lazy("Planungsentwurf angelegt"))
    saved = Action("planning.draft_saved", gettext_lazy("Planungsentwurf geändert"))
    discarded = Action("planning.draft_discarded", gettext_lazy("Planungsentwurf verworfen"))

    def rows(self) -> QuerySet[Draft]:
        return Draft.objects.select_related("owner")

    def take_turns(self, drafts: Sequence[Draft]) -> None:
        for owner_id in sorted({draft.owner_id for draft in drafts}):
            take_owners_turn(owner_id)

    def state(self, draft: Draft) -> dict[str, Any]:
        return {name.removeprefix("packed_"): getattr(draft, name) for name in _LOGGED}

    def gist(self, draft: Draft) -> str:
        return wording.gist(draft)

    def url_after(self, documents: Sequence[Document]) -> str:
        return documents[0].get_absolute_url() if len(documents) == 1 else reverse("planning:reports")

    def compose(self, draft: Draft, now: datetime) -> list[Composed]:
        composer = Composer([draft], now)
        values = compose_span(draft, composer) if draft.is_span else compose_series(draft, composer)
        return [Composed(value.format, value) for value in values]

    def advise(self, draft: Draft, composed: Sequence[Composed], now: datetime) -> list[Finding]:
        values = [each.value for each in composed]
        (findings,) = doubts([(draft, values)], Composer([draft], now))
        if values:  # What the receiver's books will say, as far as ours can tell.
            written = sending.preview(format=values[0].format, value=values[0], now=now)
            if written.conformant:
                findings += checks.objections(draft.owner, open_message(written.content))
        return findings

    def enter(self, draft: Draft, document: Document, composed: Composed, actor: Actor, now: datetime) -> None:
        day = composed.value.day
        store.enter_value(document, composed.value, facts_of(draft.owner_id, resources_of(draft), day))
        if draft.unit or draft.withdraws:  # The file itself names only the TR, or nothing.
            ledger.mention(document, set(resources_of(draft)) - {series.subject for series in composed.value.series})


FLOW = PlanningFlow()


def recheck(document: Document, now: datetime) -> None:
    """Refuse planning data or costs that would change a quarter hour which has begun since they were composed."""
    holding = {report.code: report.series for report in store.reports_of(document).filter(current=True)}
    for report in Report.objects.filter(document=document, current=False):
        period = report.period
        count = begun(period, now)
        for series in report.series:
            old = splitting.counterpart(series, holding.get(report.code, ()))
            pairs = zip(within(old, period)[:count], within(series, period), strict=False) if old else ()
            if any(None not in pair and pair[0] != pair[1] for pair in pairs):
                raise Refused(_("Das Dokument ändert Viertelstunden, die inzwischen begonnen haben. Bitte neu senden."))
