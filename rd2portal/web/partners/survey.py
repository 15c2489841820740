"""How the exchange with each partner is going, from the documents that an actor manages, in a few queries."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.db.models import Avg, Count, F, Max, Min, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce

from rd2portal.exchange.models import UNDELIVERED, Direction, Document, DocumentQuerySet, Link, Status
from rd2portal.formats.versions import ACKNOWLEDGEMENT
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.web.partners import health, hooks
from rd2portal.web.registry import Item

WINDOW = timedelta(days=7)
WINDOW_ROWS = 100_000  # A busier installation looks back less far, so that the page costs the same whatever is stored.
_STUCK_AFTER = timedelta(minutes=3)


@dataclass(slots=True)
class PartnerState:
    mp_id: str
    partner: Partner | None = None  # None where documents wait for a partner who is not registered.
    failing: Link | None = None
    reachability: Item | None = None  # What was last reported of it.
    # Now.
    undelivered: int = 0
    undelivered_since: datetime | None = None
    unprocessed: int = 0
    overdue: int = 0
    open_rejections: int = 0
    # Within the window.
    answers: int = 0
    late_answers: int = 0
    mean_ack_time: timedelta | None = None
    longest_ack_time: timedelta | None = None
    rejected_by_them: Counter[str] = field(default_factory=Counter)  # By reason code; "" where none was given.
    rejected_by_us: Counter[str] = field(default_factory=Counter)
    last_contact: datetime | None = None
    is_stuck: bool = False

    @property
    def is_cut_off(self) -> bool:
        return bool(self.failing or (self.reachability and self.reachability.is_alarming))

    @property
    def is_alarming(self) -> bool:
        return bool(self.is_cut_off or self.is_stuck or self.overdue or self.open_rejections or self.unprocessed)

    @property
    def badness(self) -> tuple[int, ...]:
        """What keeps documents from arriving, then what is open, then what has gone wrong lately."""
        rejections = self.rejected_by_them.total() + self.rejected_by_us.total()
        stuck = self.unprocessed + (self.undelivered if self.is_stuck else 0)
        is_active = bool(self.last_contact or self.undelivered)
        return self.is_cut_off, stuck, self.overdue, self.open_rejections, rejections, self.late_answers, is_active


@dataclass(frozen=True, slots=True)
class Survey:
    states: list[PartnerState]  # Worst first.
    since: datetime
    failing_sources: list[Link]  # Mailboxes and folders, which many partners share.


def survey(actor: Actor, now: datetime) -> Survey:
    managed = Document.objects.permitted(actor, Right.MANAGE).order_by()
    states = _registered(actor, managed)
    _add_backlog(states, managed, now)
    recent, since = _recent(managed, now)
    _add_ack_times(states, recent)
    _add_rejections(states, recent)
    for mp_id, reported in hooks.reachability_of(actor, list(states)).items():
        states[mp_id].reachability = reported
    sources = _add_channels(states, actor)
    return Survey(sorted(states.values(), key=lambda each: each.badness, reverse=True), since, sources)


def _registered(actor: Actor, managed: DocumentQuerySet) -> dict[str, PartnerState]:
    """Every partner but the actor's own, unless those exchange documents with each other."""
    own = actor.partner_ids(Right.MANAGE)
    partners = Partner.objects.permitted(actor).select_related("channel").prefetch_related("contacts")
    if len(own) == 1:
        partners = partners.exclude(pk__in=own)
    from_them = managed.filter(peer=OuterRef("mp_id"), direction=Direction.IN).order_by("-pk")
    return {
        partner.mp_id: PartnerState(partner.mp_id, partner, last_contact=partner.last_contact)
        for partner in partners.annotate(last_contact=Subquery(from_them.values("recorded_at")[:1]))
    }


def _add_backlog(states: dict[str, PartnerState], managed: DocumentQuerySet, now: datetime) -> None:
    waiting = managed.filter(status__in=UNDELIVERED).values_list("peer")
    for peer, count, since in waiting.annotate(Count("pk"), since=Min(Coalesce("queued_at", "recorded_at"))):
        state = states.setdefault(peer, PartnerState(peer))
        state.undelivered, state.undelivered_since = count, since
        state.is_stuck = state.partner is None or now - since > _STUCK_AFTER
    troubled = managed.filter(status__in=(Status.OVERDUE, Status.REJECTED, Status.FAILED), dismissed=False)
    for peer, direction, status, count in troubled.values_list("peer", "direction", "status").annotate(Count("pk")):
        if peer not in states:
            continue
        if status == Status.OVERDUE:
            states[peer].overdue = count
        elif status == Status.FAILED:
            states[peer].unprocessed = count
        elif direction == Direction.OUT:
            states[peer].open_rejections = count


def _recent(managed: DocumentQuerySet, now: datetime) -> tuple[DocumentQuerySet, datetime]:
    """The documents of the window, and its start."""
    newest = Document.objects.aggregate(pk=Max("pk"))["pk"] or 0
    bound = newest - WINDOW_ROWS
    before = Document.objects.filter(pk__lte=bound).order_by("-pk").values_list("recorded_at", flat=True).first()
    since = max(filter(None, (before, now - WINDOW)))
    return managed.filter(pk__gt=bound, recorded_at__gte=since), since


def _add_ack_times(states: dict[str, PartnerState], recent: DocumentQuerySet) -> None:
    answered = recent.filter(direction=Direction.OUT, delivered_at__isnull=False, decided_at__isnull=False)
    took = F("decided_at") - F("delivered_at")
    figures = (
        answered.exclude(status=Status.DISCARDED)
        .values("peer")
        .annotate(count=Count("pk"), too_late=Count("pk", filter=Q(decided_at__gt=F("due_at"))))
        .annotate(mean=Avg(took), longest=Max(took))
    )
    for peer, count, too_late, mean, longest in figures.values_list("peer", "count", "too_late", "mean", "longest"):
        if state := states.get(peer):
            state.answers, state.late_answers = count, too_late
            # A quick partner's ACK can come before the delivery is recorded.
            state.mean_ack_time, state.longest_ack_time = max(mean, timedelta()), max(longest, timedelta())


def _add_rejections(states: dict[str, PartnerState], recent: DocumentQuerySet) -> None:
    rejected = recent.filter(status=Status.REJECTED).exclude(format=ACKNOWLEDGEMENT)
    for peer, direction, codes, count in rejected.values_list("peer", "direction", "reason_codes").annotate(
        Count("pk")
    ):
        if state := states.get(peer):
            reasons = state.rejected_by_them if direction == Direction.OUT else state.rejected_by_us
            reasons.update(dict.fromkeys(codes.split() or [""], count))


def _add_channels(states: dict[str, PartnerState], actor: Actor) -> list[Link]:
    """Gives the failing links that are no single partner's."""
    by_source = {
        f"sftp:{state.partner.channel.pk}": state
        for state in states.values()
        if state.partner and hasattr(state.partner, "channel")
    }
    shared = []
    for link in health.failing_links(actor):
        state = (states if link.direction == Direction.OUT else by_source).get(link.key)
        if state:
            state.failing = state.failing or link
        elif link.direction == Direction.IN:
            shared.append(link)
    return shared
