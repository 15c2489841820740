"""How long an activation waits for master data, on the way in and on the way out."""

import time
from datetime import datetime, timedelta
from functools import lru_cache

LONGEST_WAIT = timedelta(minutes=1)
# The minute may have gone by in an outage, or only on a wrong clock. The master data still get this chance.
LEAST_WATCH_SECONDS = 10


def has_waited_enough(pk: int, *, since: datetime, now: datetime) -> bool:
    """For a document that is found waiting. This process must itself have seen it wait for a while."""
    first_seen = _first_seen(pk, since)
    return abs(now - since) >= LONGEST_WAIT and time.monotonic() - first_seen >= LEAST_WATCH_SECONDS


@lru_cache(maxsize=100_000)
def _first_seen(_pk: int, _since: datetime) -> float:
    return time.monotonic()
