"""The flow of drafts that each become typed documents of their own, and are deleted once sent."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

from django_stubs_ext import StrOrPromise

from rd2portal.exchange.drafts.base import DraftBase
from rd2portal.exchange.drafts.flow import Flow, Parcel
from rd2portal.exchange.drafts.review import Line, Review, Total
from rd2portal.exchange.models import Document
from rd2portal.exchange.outbound import sending
from rd2portal.formats.findings import Finding, weigh
from rd2portal.market.access import Actor
from rd2portal.market.audit import Action
from rd2portal.market.directory import Directory
from rd2portal.market.errors import NotConformant, Refused

_Draft = TypeVar("_Draft", bound=DraftBase)


@dataclass(frozen=True, slots=True)
class Composed:
    format: str
    value: Any  # What `formats.message.write` takes, with a `sender` and a `receiver`.


class TypedFlow(Flow[_Draft]):
    created: Action
    saved: Action

    def compose(self, draft: _Draft, now: datetime) -> Sequence[Composed]:
        """The draft's documents, which are approved together. Raises Refused where there can be none."""
        raise NotImplementedError

    def advise(self, draft: _Draft, composed: Sequence[Composed], now: datetime) -> Iterable[Finding]:
        """The findings that need the owner's books, unweighed."""
        return ()

    def enter(self, draft: _Draft, document: Document, composed: Composed, actor: Actor, now: datetime) -> None:
        """Keep a queued document in the owner's books. It does not hold while it waits for approval."""

    def gist(self, draft: _Draft) -> StrOrPromise:
        return ""

    def totals(self, drafts: Sequence[_Draft]) -> list[Total]:
        return []

    def store(self, draft: _Draft, *, actor: Actor, now: datetime, before: dict[str, Any] | None = None) -> _Draft:
        """Save a new draft, or one from `open` whose `state` was `before`, and log it."""
        action = self.created
        if draft.pk:
            action = self.saved
            draft.revision += 1
        draft.changed_at, draft.changed_by = now, actor.user
        draft.save()
        action.record(draft, actor=actor, owner_id=draft.owner.pk, now=now, before=before, after=self.state(draft))
        return draft

    def check(self, actor: Actor, drafts: Sequence[_Draft], now: datetime) -> Review:
        directory = Directory()
        return Review(lines=[self._line(draft, directory, now) for draft in drafts], totals=self.totals(drafts))

    def release(self, actor: Actor, drafts: Sequence[_Draft], now: datetime) -> list[Parcel]:
        directory, parcels = Directory(), []
        for draft in drafts:
            composed = self.compose(draft, now)
            written, findings = self._written(draft, composed, directory, now)
            if any(finding.is_error for finding in findings):
                raise NotConformant(findings)
            documents = []
            for each, preview in zip(composed, written, strict=True):
                documents.append(sending.send_previewed(actor=actor, sender=draft.owner, composed=preview, now=now))
                self.enter(draft, documents[-1], each, actor, now)
            parcels.append(Parcel(documents, [draft.pk], findings))
            draft.delete()
        return parcels

    def _line(self, draft: _Draft, directory: Directory, now: datetime) -> Line:
        try:
            composed = self.compose(draft, now)
            written, findings = self._written(draft, composed, directory, now)
        except Refused as refusal:
            return Line(draft=draft, title=str(draft), gist=self.gist(draft), refusal=str(refusal))
        return Line(
            draft=draft,
            title=str(draft),
            gist=self.gist(draft),
            receivers=list(dict.fromkeys(each.value.receiver.mp_id for each in composed)),
            findings=findings,
            content=written[0].content if written else b"",
        )

    def _written(
        self, draft: _Draft, composed: Sequence[Composed], directory: Directory, now: datetime
    ) -> tuple[list[sending.Preview], list[Finding]]:
        written = [
            sending.preview(format=each.format, value=each.value, now=now, directory=directory) for each in composed
        ]
        findings = [finding for preview in written for finding in preview.findings]
        findings += weigh(self.advise(draft, composed, now), directory.severities)
        return written, sorted(dict.fromkeys(findings), key=lambda finding: not finding.is_error)
