"""Moving old documents' bytes into archive files, and back. Their rows stay, and so their IDs stay used.

An archive is a ZIP with each file under its document's number and a `SHA256SUMS` that `sha256sum --check` reads.
"""

import hashlib
import os
import secrets
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date, datetime
from itertools import islice
from pathlib import Path

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy

from rd2portal.exchange.models import UNDELIVERED, Archive, Document, DocumentQuerySet, Status
from rd2portal.formats.days import day_bounds
from rd2portal.formats.files.filenames import safe_name
from rd2portal.market.access import COMMAND_LINE
from rd2portal.market.audit import Action

ARCHIVED = Action("archive.written", gettext_lazy("Dokumente archiviert"))
BROUGHT_BACK = Action("archive.read", gettext_lazy("Dokumente aus dem Archiv zurückgeholt"))
# Each gives the keys of documents that hold on a day or later, though their own `day` is earlier.
keepers: list[Callable[[date], QuerySet]] = []

_SUMS = "SHA256SUMS"
_FILES_IN_ONE = 50_000
_BYTES_IN_ONE = 2_000_000_000
_ROWS_AT_ONCE = 500  # Keeps each transaction short, for orders may be waiting for the database.
_SETTLED = Q(status__in=(Status.ACCEPTED, Status.REJECTED, Status.REPEATED, Status.DISCARDED, Status.OVERDUE)) | Q(
    status=Status.DELIVERED, due_at=None
)


class ArchiveFault(Exception):
    """An archive cannot be written or is not what it should be. The message says why."""


def archivable(before: date) -> DocumentQuerySet:
    """Recorded before that day and about an earlier one; not while they hold, or anything about them is unfinished."""
    old = Document.objects.filter(_SETTLED, recorded_at__lt=day_bounds(before)[0], archive=None)
    unfinished = Document.objects.filter(parent=OuterRef("pk"), status__in=(Status.RECEIVED, *UNDELIVERED))
    old = old.exclude(sha256="").exclude(day__gte=before).filter(~Exists(unfinished))
    for keeper in keepers:
        holding = keeper(before)
        old = old.exclude(pk__in=holding).exclude(parent__in=holding, routing__isnull=False)
    return old


def archive(folder: Path, *, before: date, now: datetime) -> Iterator[Archive]:
    """Write as many files as it takes. No byte leaves the database before its file has been read back and checked."""
    after = 0
    while pks := _next_share(before, after):
        after = pks[-1]
        path = folder.resolve() / f"rd2portal-{pks[0]}-{pks[-1]}-{secrets.token_hex(3)}.zip"
        _write(path, pks)
        record = Archive.objects.create(path=str(path), sha256=_digest(path), before=before, written_at=now)
        for share in _shares(pks):
            with transaction.atomic():  # Asked again, since a clerk may have resent one meanwhile.
                locked = archivable(before).filter(pk__in=share).select_for_update(no_key=True)
                moved = Document.objects.filter(pk__in=list(locked.values_list("pk", flat=True)))
                moved.update(packed=b"", archive=record)
        facts = {"documents": record.documents.count(), "before": before.isoformat(), "sha256": record.sha256}
        ARCHIVED.record(record, actor=COMMAND_LINE, owner_id=None, now=now, after=facts)
        yield record


def verify(path: Path) -> tuple[Archive, int]:
    """Check an archive, wherever it lies now, against itself and the ledger. Gives its row and its number of files."""
    sums = _checked_sums(path)
    record = Archive.objects.filter(sha256=_digest(path)).first()
    if record is None:
        raise ArchiveFault(f"{path} has been changed, or was not written by this installation.")
    for pk, sha256 in record.documents.values_list("pk", "sha256").iterator():
        if sums.get(pk) != sha256:
            raise ArchiveFault(f"{path} does not hold document {pk} as the ledger knows it.")
    return record, len(sums)


def bring_back(path: Path, *, only: Collection[int] = (), now: datetime) -> int:
    """Put the bytes into the ledger again, and give the number of documents. The file stays as it is.

    Each file is checked against the ledger by itself, so what is whole in a damaged archive can still be had.
    """
    count, record = 0, None
    with _opened(path) as file:
        entries = {_number(name): name for name in file.namelist() if name != _SUMS}
        if missing := set(only) - entries.keys():
            raise ArchiveFault(f"{path} does not hold document {min(missing)}.")
        for share in _shares(sorted(only or entries)):
            with transaction.atomic():
                for row in Document.objects.filter(pk__in=share, archive__isnull=False).select_related("archive"):
                    expected = row.sha256
                    row.set_content(_read(file, entries[row.pk], path))
                    if row.sha256 != expected:
                        raise ArchiveFault(f"{path} does not hold document {row.pk} as the ledger knows it.")
                    count += Document.objects.filter(pk=row.pk).update(packed=row.packed, archive=None)
                    record = row.archive
    if record:
        BROUGHT_BACK.record(record, actor=COMMAND_LINE, owner_id=None, now=now, after={"documents": count})
    return count


def numbers_in(path: Path) -> set[int]:
    """The documents that an archive holds, unchecked."""
    with _opened(path) as file:
        return {_number(name) for name in file.namelist() if name != _SUMS}


def entry_name(document: Document) -> str:
    return f"{document.pk}/{safe_name(document.file_name or 'document.xml')}"


def _next_share(before: date, after: int) -> list[int]:
    pks, total = [], 0
    for pk, size in archivable(before).filter(pk__gt=after).order_by("pk").values_list("pk", "size")[:_FILES_IN_ONE]:
        if total > _BYTES_IN_ONE:
            break
        pks.append(pk)
        total += size
    return pks


def _shares(pks: Iterable[int]) -> Iterator[list[int]]:
    remaining = iter(pks)
    while share := list(islice(remaining, _ROWS_AT_ONCE)):
        yield share


def _write(path: Path, pks: list[int]) -> None:
    draft = path.with_suffix(".unfinished")
    sums = []
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as stream:
            with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as file:
                for share in _shares(pks):
                    for row in Document.objects.with_content().filter(pk__in=share).in_pages(20):
                        file.writestr(entry_name(row), row.content)
                        sums.append(f"{row.sha256}  {entry_name(row)}\n")
                file.writestr(_SUMS, "".join(sums))
            stream.flush()
            os.fsync(stream.fileno())
        _checked_sums(draft)
        draft.rename(path)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        raise ArchiveFault(f"Cannot write {path}: {error}") from error
    finally:
        if draft.exists():
            draft.unlink()


def _checked_sums(path: Path) -> dict[int, str]:
    sums = {}
    with _opened(path) as file:
        for line in _read(file, _SUMS, path).decode(errors="replace").splitlines():
            sha256, _, name = line.partition("  ")
            if hashlib.sha256(_read(file, name, path)).hexdigest() != sha256:
                raise ArchiveFault(f"{name} in {path} does not have its checksum.")
            sums[_number(name)] = sha256
    return sums


def _opened(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except (OSError, zipfile.BadZipFile) as error:
        raise ArchiveFault(f"Cannot read {path}: {error}") from error


def _read(file: zipfile.ZipFile, name: str, path: Path) -> bytes:
    try:
        return file.read(name)
    except (KeyError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise ArchiveFault(f"Cannot read {name} in {path}: {error}") from error


def _number(name: str) -> int:
    number = name.partition("/")[0]
    if not (number.isascii() and number.isdigit() and len(number) < 19):
        raise ArchiveFault(f"{name!r} is not a file of an archive of rd2portal.")
    return int(number)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
