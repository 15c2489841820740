"""Noticing that a machine's clock has jumped, or differs from the database's."""

import logging
import socket
import time
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.core.cache import cache
from django.db import connection

from rd2portal.exchange.models import Document, Status
from rd2portal.market.directory import Directory

log = logging.getLogger(__name__)

_KEY = "clock-fault"
TOLERANCE_SECONDS = 10
SHOWN_FOR = timedelta(minutes=15)

_wall_at_boot = time.time() - time.monotonic()


@dataclass(frozen=True, slots=True)
class ClockFault:
    machine: str
    seconds: int  # By how much it has jumped, or is ahead of the database's.
    has_jumped: bool
    at: datetime

    def is_recent(self, now: datetime) -> bool:
        """A clock that differs has written `at` wrongly by just as much."""
        error = timedelta(0) if self.has_jumped else timedelta(seconds=abs(self.seconds))
        return abs(now - self.at) < SHOWN_FOR + error


def check(now: datetime) -> None:
    """Each worker does this with its heartbeat."""
    jump, lead = _jump(), _lead()
    seconds = jump or lead
    if seconds:
        how = "has jumped by" if jump else "differs from the database's by"
        log.warning("This machine's clock %s %+d s.", how, seconds)
        cache.set(_KEY, ClockFault(socket.gethostname(), seconds, bool(jump), now), timeout=None)
    _restart_deadlines(now)


def fault(now: datetime) -> ClockFault | None:
    found: ClockFault | None = cache.get(_KEY)
    return found if found and found.is_recent(now) else None


def _jump() -> int:
    global _wall_at_boot
    before, _wall_at_boot = _wall_at_boot, time.time() - time.monotonic()
    return _beyond_tolerance(_wall_at_boot - before)


def _lead() -> int:
    """The seconds by which this machine's clock is ahead of the database's."""
    if connection.vendor != "postgresql":
        return 0
    with connection.cursor() as cursor:
        asked = time.time()
        cursor.execute("SELECT clock_timestamp()")
        theirs, answered = cursor.fetchone()[0].timestamp(), time.time()
    if theirs < asked:
        return _beyond_tolerance(asked - theirs)
    if theirs > answered:
        return _beyond_tolerance(answered - theirs)
    return 0  # However slow the answer was.


def _beyond_tolerance(seconds: float) -> int:
    return round(seconds) if abs(seconds) > TOLERANCE_SECONDS else 0


def _restart_deadlines(now: datetime) -> None:
    """What was delivered before the clock was set back would otherwise turn overdue that much too late."""
    ahead = now + timedelta(seconds=TOLERANCE_SECONDS)
    running = Document.objects.filter(status=Status.DELIVERED, due_at__gt=ahead, delivered_at__gt=ahead)
    directory = Directory()
    for peer, document_type in set(running.values_list("peer", "document_type")):
        latest = now + directory.ack_deadline(peer, document_type)
        running.filter(peer=peer, document_type=document_type, due_at__gt=latest).update(due_at=latest)
