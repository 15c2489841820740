"""What is due, and the jobs that do it. Workers and `rd2portal process` run the same jobs."""

from datetime import datetime

from django.utils import timezone

from rd2portal.exchange import links, restoring
from rd2portal.exchange.channels.registry import sources
from rd2portal.exchange.handlers import registry
from rd2portal.exchange.inbound import collecting, intake, intake_order
from rd2portal.exchange.locks import alone
from rd2portal.exchange.models import Direction, Document, DocumentQuerySet, Lane, Link, Status
from rd2portal.exchange.outbound import delivery, delivery_order, export
from rd2portal.exchange.wake import wake

RETRY_QUEUE = "retry"


def _lanes(documents: DocumentQuerySet) -> set[tuple[str, str]]:
    return set(documents.order_by().values_list("peer", "lane").distinct())


def _received() -> DocumentQuerySet:
    return Document.objects.filter(status=Status.RECEIVED)


def _exported() -> DocumentQuerySet:
    return restoring.unpaused(Document.objects.filter(status=Status.EXPORTED))


def take_in(peer: str, lane: str) -> None:
    """Decide a batch of a partner's files, then queue up again behind the other partners."""
    with alone(f"in {peer} {lane}") as held:
        if not held:
            return
        decided = intake.take_in_batch(peer, lane)
    # Looked at after the lock is gone, because a wake-up that came while it was held has been dropped.
    now = timezone.now()
    left = _lanes(_received().filter(peer=peer))
    if (peer, Lane.URGENT) in left and intake_order.next_batch(peer, Lane.URGENT, now):
        wake("exchange.take_in", queue=Lane.URGENT, peer=peer, lane=Lane.URGENT)
    if (peer, Lane.BULK) not in left:
        return
    if lane == Lane.BULK:
        wake("exchange.take_in", queue=lane, peer=peer, lane=lane)
    if (decided or lane == Lane.URGENT) and intake_order.last_awaited(peer, now):
        # The workers for bulk may all be busy with other partners.
        wake("exchange.take_in", queue=RETRY_QUEUE, peer=peer, lane=Lane.BULK)


def dispatch(peer: str, lane: str, *, retry: bool = False) -> bool:
    """Export and deliver what a partner's lane holds; True if anything left.

    A failing lane is tried only as a `retry`, which has a queue of its own, so its time-outs hold up nobody else.
    """
    moved = lane == Lane.URGENT and _deliver_awaited(peer, retry)
    with alone(f"out {peer} {lane}") as held:
        if held:
            export.export(peer, lane, timezone.now())
            moved |= _deliver(peer, lane, retry)
    if moved:
        for _peer, left in _lanes(Document.objects.filter(status__in=(Status.QUEUED, Status.EXPORTED), peer=peer)):
            wake("exchange.dispatch", queue=left, peer=peer, lane=left)
        if retry and delivery.set_aside_and_due(timezone.now()).filter(peer=peer, lane=lane).exists():
            wake("exchange.redeliver", queue=RETRY_QUEUE, peer=peer, lane=lane)
    return moved


def _deliver_awaited(peer: str, retry: bool) -> bool:
    """Send the master data that activations are to follow, unless another worker is on that lane and does."""
    awaited = delivery_order.awaited_master_data(peer)
    moved = False
    if awaited.exists() and _may_try(peer, Lane.URGENT, retry):
        with alone(f"out {peer} {Lane.BULK}") as held:
            if held:
                export.export(peer, Lane.BULK, timezone.now(), only=awaited)
                while delivery.deliver_batch(peer, Lane.BULK, only_awaited=True):
                    moved = True
    return moved


def _deliver(peer: str, lane: str, retry: bool) -> bool:
    moved = False
    while _may_try(peer, lane, retry) and delivery.deliver_batch(peer, lane):
        moved = True
    if retry and _may_try(peer, lane, retry):
        moved |= delivery.retry_set_aside(peer, lane)  # One at a time, so that new documents come in between.
    return moved


def _may_try(peer: str, lane: str, retry: bool) -> bool:
    now = timezone.now()
    failing = {link.lane: link for link in links.failing_lanes().filter(key=peer)}
    if any(links.is_quiet(link, now) for link in failing.values()):
        return False
    return lane not in failing or (retry and _is_worth_a_try(failing[lane], now))


def _is_worth_a_try(link: Link, now: datetime) -> bool:
    """Where the lane has failed over a file, that may be the cause, so a new order does not wait for the back-off."""
    if links.is_due(link, now):
        return True
    if link.lane != Lane.URGENT or link.attempted_at is None:
        return False
    waiting = _exported().filter(peer=link.key, lane=link.lane)
    return waiting.filter(attempts__gt=0).exists() and waiting.filter(exported_at__gt=link.attempted_at).exists()


def poll(now: datetime) -> None:
    """Have each source that is due emptied."""
    health = links.by_key(Direction.IN)
    current = sources()
    for source in current:
        link = health.get(source.key)
        if link is None or links.is_due(link, now):
            wake("exchange.collect", queue=RETRY_QUEUE if link and link.failures else "urgent", key=source.key)
    if gone := health.keys() - {source.key for source in current}:
        Link.objects.filter(direction=Direction.IN, key__in=gone).delete()


def sweep(now: datetime) -> None:
    """Wake a worker for whatever a lost message, a dead worker or a failing partner has left behind."""
    for peer, lane in _lanes(_received()):
        wake("exchange.take_in", queue=lane, peer=peer, lane=lane)
    failing = {(link.key, link.lane): link for link in links.failing_lanes()}
    exported = _lanes(_exported())
    for peer, lane in _lanes(export.due(now)) | (exported - failing.keys()):
        wake("exchange.dispatch", queue=lane, peer=peer, lane=lane)
    for idle in failing.keys() - exported:  # A clerk has stopped what it failed over.
        if not links.is_quiet(failing[idle], now):
            links.failing_lanes().filter(pk=failing[idle].pk).delete()
    due_again = {lane for lane in exported & failing.keys() if _is_worth_a_try(failing[lane], now)}
    for peer, lane in due_again | _lanes(delivery.set_aside_and_due(now)):
        # After an outage the urgent lane goes first and takes its master data along; side by side it could overtake.
        if lane == Lane.URGENT or (peer, Lane.URGENT) not in due_again:
            wake("exchange.redeliver", queue=RETRY_QUEUE, peer=peer, lane=lane)


def work_until_idle() -> None:
    """Do in this process all that workers would, with files in their order of arrival.

    What is held or backing off gets one try at once, since whoever runs this has usually just mended the cause. Only
    a pause that a server has asked for is kept.
    """
    now = timezone.now()
    Link.objects.filter(direction=Direction.OUT).update(next_attempt_at=now)
    Document.objects.filter(status=Status.HELD).update(due_at=now)
    quiet = {key for key, link in links.by_key(Direction.IN).items() if links.is_quiet(link, now)}
    for source in sources():
        if source.key not in quiet:
            collecting.collect(source)
    busy = True
    while busy:
        has_decided = _take_in_oldest()
        has_delivered = _dispatch_all()
        busy = has_decided or has_delivered
    for chore in registry.chores:
        chore(timezone.now())


def _take_in_oldest() -> bool:
    """Decide some of the files that have waited longest. Lanes that a worker is on are left to it."""
    waiting = _received().order_by("pk")
    while oldest := waiting.values_list("peer", "lane").first():
        peer, lane = oldest
        waiting = waiting.exclude(peer=peer, lane=lane)
        with alone(f"in {peer} {lane}") as held:
            before = waiting.values_list("pk", flat=True).first()
            if held and intake.take_in_batch(peer, lane, before=before, all_lanes=True):
                return True
    return False


def _dispatch_all() -> bool:
    now = timezone.now()
    lanes = _lanes(export.due(now)) | _lanes(_exported()) | _lanes(delivery.set_aside_and_due(now))
    moved = [dispatch(peer, lane, retry=True) for peer, lane in sorted(lanes)]
    return any(moved)
