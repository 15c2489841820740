"""What is due, and the jobs that do it. Workers and `rd2portal process` run the same jobs."""

from datetime import datetime

from django.utils import timezone

from rd2portal.exchange import collecting, delivery, export, intake, links
from rd2portal.exchange.channels.registry import sources
from rd2portal.exchange.handlers import registry
from rd2portal.exchange.locks import alone
from rd2portal.exchange.models import Direction, Document, DocumentQuerySet, Link, Status
from rd2portal.exchange.wake import wake

RETRY_QUEUE = "retry"


def _lanes(documents: DocumentQuerySet) -> set[tuple[str, str]]:
    return set(documents.order_by().values_list("peer", "lane").distinct())


def _received() -> DocumentQuerySet:
    return Document.objects.filter(status=Status.RECEIVED)


def _exported() -> DocumentQuerySet:
    return Document.objects.filter(status=Status.EXPORTED)


def take_in(peer: str, lane: str) -> None:
    """Decide a batch of a partner's files, then queue up again behind the other partners."""
    with alone(f"in {peer} {lane}") as held:
        if held:
            intake.take_in_batch(peer, lane)
    # Looked at after the lock is gone, because a wake-up that came while it was held has been dropped.
    if held and _received().filter(peer=peer, lane=lane).exists():
        wake("exchange.take_in", queue=lane, peer=peer, lane=lane)


def dispatch(peer: str, lane: str, *, retry: bool = False) -> bool:
    """Export and deliver what a partner's lane holds; True if anything left.

    A failing partner is tried only as a `retry`, which has a queue of its own, so its time-outs hold up nobody else.
    """
    moved = False
    with alone(f"out {peer} {lane}") as held:
        if held:
            export.export(peer, lane, timezone.now())
            link = Link.objects.filter(direction=Direction.OUT, key=peer).first()
            if link is None or (retry and link.next_attempt_at <= timezone.now()):
                while delivery.deliver_batch(peer, lane):
                    moved = True
    if moved and Document.objects.filter(status__in=(Status.QUEUED, Status.EXPORTED), peer=peer, lane=lane).exists():
        wake("exchange.dispatch", queue=lane, peer=peer, lane=lane)
    return moved


def poll(now: datetime) -> None:
    """Have each source that is due emptied."""
    health = links.by_key(Direction.IN)
    current = sources()
    for source in current:
        link = health.get(source.key)
        if link is None or link.next_attempt_at <= now:
            wake("exchange.collect", queue=RETRY_QUEUE if link and link.failures else "urgent", key=source.key)
    if gone := health.keys() - {source.key for source in current}:
        Link.objects.filter(direction=Direction.IN, key__in=gone).delete()


def sweep(now: datetime) -> None:
    """Wake a worker for whatever a lost message, a dead worker or a failing partner has left behind."""
    for peer, lane in _lanes(_received()):
        wake("exchange.take_in", queue=lane, peer=peer, lane=lane)
    failing = links.by_key(Direction.OUT)
    exported = _lanes(_exported())
    for peer, lane in _lanes(export.due(now)) | {(peer, lane) for peer, lane in exported if peer not in failing}:
        wake("exchange.dispatch", queue=lane, peer=peer, lane=lane)
    for peer, lane in exported:
        if peer in failing and failing[peer].next_attempt_at <= now:
            wake("exchange.redeliver", queue=RETRY_QUEUE, peer=peer, lane=lane)


def work_until_idle() -> None:
    """Do in this process all that workers would, with files in their order of arrival.

    What is held or backing off gets one try at once: whoever runs this has usually just mended the cause.
    """
    now = timezone.now()
    Link.objects.filter(direction=Direction.OUT).update(next_attempt_at=now)
    Document.objects.filter(status=Status.HELD).update(due_at=now)
    for source in sources():
        collecting.collect(source)
    while _take_in_oldest() | _dispatch_all():
        pass
    for chore in registry.chores:
        chore(timezone.now())


def _take_in_oldest() -> bool:
    """Decide some of the files that have waited longest. Lanes that a worker is on are left to it."""
    waiting = _received().order_by("pk")
    while oldest := waiting.values_list("peer", "lane").first():
        peer, lane = oldest
        waiting = waiting.exclude(peer=peer, lane=lane)
        with alone(f"in {peer} {lane}") as held:
            if held:
                return intake.take_in_batch(peer, lane, before=waiting.values_list("pk", flat=True).first())
    return False


def _dispatch_all() -> bool:
    lanes = _lanes(export.due(timezone.now())) | _lanes(_exported())
    return sum(dispatch(peer, lane, retry=True) for peer, lane in sorted(lanes)) > 0
