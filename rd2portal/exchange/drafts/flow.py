"""The use cases that every kind of draft has. A subclass of `Flow` says what is special to its kind."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Generic, TypeVar

from django.db import transaction
from django.db.models import Model, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from rd2portal.exchange import ledger
from rd2portal.exchange.drafts import approval
from rd2portal.exchange.drafts.review import Review
from rd2portal.exchange.models import Document, Status
from rd2portal.formats.findings import Finding
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.errors import Outdated
from rd2portal.market.models import AuditEntry

_Draft = TypeVar("_Draft", bound=Model)
_Item = TypeVar("_Item")


def outdated() -> Outdated:
    return Outdated(_("Jemand anderes hat den Entwurf inzwischen geändert. Bitte neu laden und prüfen."))


@dataclass(frozen=True, slots=True)
class Parcel:
    """Documents that are approved together, and the drafts that they were made from."""

    documents: Sequence[Document]
    draft_ids: Sequence[int]
    warnings: Sequence[Finding] = ()


@dataclass(frozen=True, slots=True)
class Sent:
    documents: list[Document] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)


class Flow(Generic[_Draft]):
    """The model has an `owner`, a revision, `get_absolute_url` and a manager with `permitted`."""

    name: str  # In addresses.
    title: StrOrPromise  # Of the list of drafts.
    list_url_name: str
    model: type[_Draft]
    discarded: Action
    revision_field = "revision"

    # What a kind of draft defines.

    def check(self, actor: Actor, drafts: Sequence[_Draft], now: datetime) -> Review:
        """Everything that sending would say, without changing anything."""
        raise NotImplementedError

    def release(self, actor: Actor, drafts: Sequence[_Draft], now: datetime) -> list[Parcel]:
        """Queue the documents and use up the drafts, or raise. The drafts are locked and are the ones seen."""
        raise NotImplementedError

    def state(self, draft: _Draft) -> dict[str, Any]:
        """What the audit log keeps of a draft."""
        raise NotImplementedError

    def rows(self) -> QuerySet[_Draft]:
        return self.model._default_manager.all()

    def with_companions(self, drafts: Sequence[_Draft]) -> Collection[int]:
        """The keys of these drafts, and of those without which they must not leave."""
        return [draft.pk for draft in drafts]

    def take_turns(self, drafts: Sequence[_Draft]) -> None:
        """Locks to take before the drafts' own rows are locked."""

    def is_sent(self, draft: _Draft) -> bool:
        """For a kind whose drafts stay after sending."""
        return False

    def url_after(self, documents: Sequence[Document]) -> str:
        """Where a clerk goes on after sending."""
        return documents[0].get_absolute_url() if len(documents) == 1 else reverse("documents:list")

    # The use cases.

    def open(self, actor: Actor, draft_id: int, revision: int | None = None) -> _Draft:
        """Lock a draft for a change, in the caller's transaction. `revision` is the one that the clerk has seen."""
        (draft,) = self.load(actor, [draft_id], lock=True)
        if revision is not None and self.revision_of(draft) != revision:
            raise outdated()
        return draft

    def review(self, *, actor: Actor, draft_ids: Collection[int], now: datetime) -> Review:
        drafts = self.load(actor, self.with_companions(self.load(actor, draft_ids)))
        return self.check(actor, [draft for draft in drafts if not self.is_sent(draft)], now)

    def send(
        self,
        *,
        actor: Actor,
        draft_ids: Collection[int],
        now: datetime,
        revisions: Mapping[int, int] | None = None,
        as_one: bool = False,
    ) -> Sent:
        """Send all of the drafts, or none. With `as_one` they are also approved together.

        `revisions` are those that the clerk has seen, by draft.
        """
        with transaction.atomic(), ledger.waking_once():
            chosen = self.load(actor, draft_ids)
            self.take_turns(chosen)
            drafts = self.load(actor, {*draft_ids, *self.with_companions(chosen)}, lock=True)
            for draft in drafts:
                seen = (revisions or {}).get(draft.pk, self.revision_of(draft))
                if seen != self.revision_of(draft) and not self.is_sent(draft):
                    raise outdated()
            parcels = self.release(actor, drafts, now)
            if as_one:
                parcels = [_joined(parcels)]
            for parcel in parcels:
                if any(document.status == Status.APPROVAL for document in parcel.documents):
                    approval.submit(parcel.documents, self.authors(parcel.draft_ids))
        whole = _joined(parcels)
        return Sent(list(whole.documents), list(whole.warnings))

    @transaction.atomic
    def discard(self, *, actor: Actor, draft_id: int, now: datetime) -> None:
        draft: Any = self.open(actor, draft_id)
        self.discarded.record(draft, actor=actor, owner_id=draft.owner_id, now=now, before=self.state(draft))
        draft.delete()

    def load(self, actor: Actor, draft_ids: Collection[int], *, lock: bool = False) -> list[_Draft]:
        """All of these drafts, if the actor may edit them."""
        rows: Any = self.rows()
        rows = rows.permitted(actor).order_by("pk")
        if lock:
            rows = rows.select_for_update(of=("self",))
        wanted = sorted(set(draft_ids))
        drafts = [draft for chunk in chunks(wanted) for draft in rows.filter(pk__in=chunk)]
        if len(drafts) < len(wanted):
            raise rows.model.DoesNotExist
        for draft in drafts:
            actor.require(Right.EDIT, draft.owner_id)
        return drafts

    def revision_of(self, draft: _Draft) -> int:
        return int(getattr(draft, self.revision_field))

    def authors(self, draft_ids: Iterable[int]) -> set[int]:
        """The users who wrote or changed these drafts, by the audit log."""
        entries = AuditEntry.objects.filter(subject_type=self.model._meta.label_lower, user__isnull=False)
        return {
            user
            for chunk in chunks([str(pk) for pk in draft_ids])
            for user in entries.filter(subject_id__in=chunk).values_list("user", flat=True)
        }


def chunks(items: Sequence[_Item], size: int = 500) -> Iterator[Sequence[_Item]]:
    """Pieces that fit into one SQL statement."""
    for start in range(0, len(items), size):
        yield items[start : start + size]


def _joined(parcels: Sequence[Parcel]) -> Parcel:
    return Parcel(
        [document for parcel in parcels for document in parcel.documents],
        list({pk for parcel in parcels for pk in parcel.draft_ids}),
        list(dict.fromkeys(warning for parcel in parcels for warning in parcel.warnings)),
    )


flows: dict[str, Flow[Any]] = {}  # By name. An app enters its own in its module `portal`.
