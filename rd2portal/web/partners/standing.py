"""How the exchange with each partner is going, from the books that an actor manages, in a fixed number of queries."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.db.models import Avg, Count, F, Max, Min, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce

from rd2portal.exchange.models import UNDELIVERED, Direction, Document, DocumentQuerySet, Link, Status
from rd2portal.formats.versions import ACKNOWLEDGEMENT
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.web.partners import health

WINDOW = timedelta(days=7)
WINDOW_ROWS = 100_000  # A busier installation looks back less far, so that the page costs the same whatever is stored.
_STUCK_AFTER = timedelta(minutes=3)


@dataclass(slots=True)
class Standing:
    mp_id: str
    partner: Partner | None = None  # None where documents wait for a partner who is not registered.
    failing: Link | None = None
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
    def is_alarming(self) -> bool:
        return bool(self.failing or self.is_stuck or self.overdue or self.open_rejections or self.unprocessed)

    @property
    def badness(self) -> tuple[int, ...]:
        """What keeps documents from arriving, then what is open, then what has gone wrong lately."""
        rejections = self.rejected_by_them.total() + self.rejected_by_us.total()
        stuck = self.unprocessed + (self.undelivered if self.is_stuck else 0)
        is_active = bool(self.last_contact or self.undelivered)
        return bool(self.failing), stuck, self.overdue, self.open_rejections, rejections, self.late_answers, is_active


@dataclass(frozen=True, slots=True)
class Survey:
    standings: list[Standing]  # Worst first.
    since: datetime
    failing_sources: list[Link]  # Mailboxes and folders, which many partners share.


def survey(actor: Actor, now: datetime) -> Survey:
    books = Document.objects.permitted(actor, Right.MANAGE).order_by()
    standings = _registered(actor, books)
    _add_backlog(standings, books, now)
    recent, since = _recent(books, now)
    _add_ack_times(standings, recent)
    _add_rejections(standings, recent)
    sources = _add_channels(standings, actor)
    return Survey(sorted(standings.values(), key=lambda each: each.badness, reverse=True), since, sources)


def _registered(actor: Actor, books: DocumentQuerySet) -> dict[str, Standing]:
    """Every partner but the actor's own, unless those exchange documents with each other."""
    own = actor.partner_ids(Right.MANAGE)
    partners = Partner.objects.permitted(actor).select_related("channel").prefetch_related("contacts")
    if len(own) == 1:
        partners = partners.exclude(pk__in=own)
    from_them = books.filter(peer=OuterRef("mp_id"), direction=Direction.IN).order_by("-pk")
    return {
        partner.mp_id: Standing(partner.mp_id, partner, last_contact=partner.last_contact)
        for partner in partners.annotate(last_contact=Subquery(from_them.values("recorded_at")[:1]))
    }


def _add_backlog(standings: dict[str, Standing], books: DocumentQuerySet, now: datetime) -> None:
    waiting = books.filter(status__in=UNDELIVERED).values_list("peer")
    for peer, count, since in waiting.annotate(Count("pk"), since=Min(Coalesce("queued_at", "recorded_at"))):
        standing = standings.setdefault(peer, Standing(peer))
        standing.undelivered, standing.undelivered_since = count, since
        standing.is_stuck = standing.partner is None or now - since > _STUCK_AFTER
    troubled = books.filter(status__in=(Status.OVERDUE, Status.REJECTED, Status.FAILED), dismissed=False)
    for peer, direction, status, count in troubled.values_list("peer", "direction", "status").annotate(Count("pk")):
        if peer not in standings:
            continue
        if status == Status.OVERDUE:
            standings[peer].overdue = count
        elif status == Status.FAILED:
            standings[peer].unprocessed = count
        elif direction == Direction.OUT:
            standings[peer].open_rejections = count


def _recent(books: DocumentQuerySet, now: datetime) -> tuple[DocumentQuerySet, datetime]:
    """The documents of the window, and its start."""
    newest = Document.objects.aggregate(pk=Max("pk"))["pk"] or 0
    bound = newest - WINDOW_ROWS
    before = Document.objects.filter(pk__lte=bound).order_by("-pk").values_list("recorded_at", flat=True).first()
    since = max(filter(None, (before, now - WINDOW)))
    return books.filter(pk__gt=bound, recorded_at__gte=since), since


def _add_ack_times(standings: dict[str, Standing], recent: DocumentQuerySet) -> None:
    answered = recent.filter(direction=Direction.OUT, delivered_at__isnull=False, decided_at__isnull=False)
    took = F("decided_at") - F("delivered_at")
    figures = (
        answered.exclude(status=Status.DISCARDED)
        .values("peer")
        .annotate(count=Count("pk"), too_late=Count("pk", filter=Q(decided_at__gt=F("due_at"))))
        .annotate(mean=Avg(took), longest=Max(took))
    )
    for peer, count, too_late, mean, longest in figures.values_list("peer", "count", "too_late", "mean", "longest"):
        if standing := standings.get(peer):
            standing.answers, standing.late_answers = count, too_late
            # A quick partner's ACK can come before the delivery is recorded.
            standing.mean_ack_time, standing.longest_ack_time = max(mean, timedelta()), max(longest, timedelta())


def _add_rejections(standings: dict[str, Standing], recent: DocumentQuerySet) -> None:
    rejected = recent.filter(status=Status.REJECTED).exclude(format=ACKNOWLEDGEMENT)
    for peer, direction, codes, count in rejected.values_list("peer", "direction", "reason_codes").annotate(
        Count("pk")
    ):
        if standing := standings.get(peer):
            reasons = standing.rejected_by_them if direction == Direction.OUT else standing.rejected_by_us
            reasons.update(dict.fromkeys(codes.split() or [""], count))


def _add_channels(standings: dict[str, Standing], actor: Actor) -> list[Link]:
    """Gives the failing links that are no single partner's."""
    by_source = {
        f"sftp:{standing.partner.channel.pk}": standing
        for standing in standings.values()
        if standing.partner and hasattr(standing.partner, "channel")
    }
    shared = []
    for link in health.failing_links(actor):
        standing = (standings if link.direction == Direction.OUT else by_source).get(link.key)
        if standing:
            standing.failing = standing.failing or link
        elif link.direction == Direction.IN:
            shared.append(link)
    return shared
