"""Which of a partner's stored files are decided next. Mostly the oldest, with three exceptions.

An activation lets other files pass while earlier master data about its resource are undecided; those master data pass
the other bulk work; and a file that has killed a worker goes last.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from itertools import islice

from django.db.models import Q

from rd2portal.exchange.models import Document, DocumentQuerySet, Lane, Status
from rd2portal.exchange.patience import has_waited_enough
from rd2portal.formats.files.parsing import as_text
from rd2portal.formats.versions import ACKNOWLEDGEMENT, ACTIVATION, STAMMDATEN

_BATCH_FILES = 250
_BATCH_BYTES = 2_000_000
# A file whose batch has broken off is taken alone. If that breaks off too, the file is the likely cause.
_ALONE_AFTER = 1
_SUSPECT_AFTER = 2
_QUOTED_CODE = re.compile(r"""["']\s*([ABCD][A-Z0-9]{9}[0-9])\s*["']""")


def next_batch(peer: str, lane: str, now: datetime, *, before: int | None = None) -> list[int]:
    """The keys of the files to decide together; with `before`, only lower ones."""
    waiting = _received(peer, lane)
    if before is not None:
        waiting = waiting.filter(pk__lt=before)
    if lane == Lane.BULK:
        pressing = Q(format=ACKNOWLEDGEMENT) | Q(format=STAMMDATEN, pk__lte=last_awaited(peer, now))
        return _fill(_in_turn(waiting.filter(pressing), [], now)) or _fill(_in_turn(waiting, [], now))
    return _fill(_in_turn(waiting, _master_data(peer), now))


def last_awaited(peer: str, now: datetime) -> int:
    """The key of the latest master data that one of the partner's activations waits for, or 0."""
    if not (master_data := _master_data(peer)):
        return 0
    later = _received(peer, Lane.URGENT).filter(pk__gt=master_data[0].pk, format=ACTIVATION)
    return max((_awaited(row, master_data, now) for row in later), default=0)


def _received(peer: str, lane: str) -> DocumentQuerySet:
    rows = Document.objects.filter(status=Status.RECEIVED, peer=peer, lane=lane).order_by("pk")
    return rows.only("format", "size", "sha256", "attempts", "recorded_at")


def _master_data(peer: str) -> list[Document]:
    return list(_received(peer, Lane.BULK).filter(format=STAMMDATEN))


def _fill(rows: Iterator[Document]) -> list[int]:
    chosen: list[Document] = []
    total = 0
    for row in islice(rows, _BATCH_FILES):
        total += row.size
        if chosen and (total > _BATCH_BYTES or not _may_share_a_batch(chosen[0], row)):
            break
        chosen.append(row)
    return [row.pk for row in chosen]


def _may_share_a_batch(first: Document, other: Document) -> bool:
    """Master data change the routes that other files keep fixed. Two batches that did both would deadlock."""
    if max(first.attempts, other.attempts) >= _ALONE_AFTER:
        return False
    return (first.format == STAMMDATEN) == (other.format == STAMMDATEN)


def _in_turn(waiting: DocumentQuerySet, master_data: list[Document], now: datetime) -> Iterator[Document]:
    """A file that is passed keeps back the later ones about its resources. A suspect comes once nothing else can."""
    kept_back: set[str] = set()
    suspect, found = None, False
    for row in waiting.in_pages(_BATCH_FILES):
        is_suspect = row.attempts >= _SUSPECT_AFTER
        follows_a_passed_file = bool(kept_back) and not kept_back.isdisjoint(_codes(row))
        if follows_a_passed_file or _awaited(row, master_data, now):
            kept_back |= _codes(row)
        elif is_suspect:
            suspect = suspect or row
            kept_back |= _codes(row)
        else:
            found = True
            yield row
    if suspect and not found:
        yield suspect


def _awaited(row: Document, master_data: list[Document], now: datetime) -> int:
    """The key of the latest of these master data that the file waits for, or 0."""
    if not master_data or row.format != ACTIVATION:
        return 0
    earlier = (each for each in master_data if each.pk < row.pk)
    latest = max((each.pk for each in earlier if not _codes(each).isdisjoint(_codes(row))), default=0)
    if latest and has_waited_enough(row.pk, since=row.recorded_at, now=now):
        return 0
    return latest


def _codes(row: Document) -> frozenset[str]:
    return _codes_in(row.pk, row.sha256)


@lru_cache(maxsize=2048)
def _codes_in(pk: int, _sha256: str) -> frozenset[str]:
    """The resources that an unchecked file names. It is searched as text: parsing it may take long, or be fatal."""
    return frozenset(_QUOTED_CODE.findall(as_text(Document.objects.with_content().get(pk=pk).content)))
