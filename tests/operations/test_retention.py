"""Old documents' bytes go into an archive and come back; their IDs stay used."""

import csv
import io
import subprocess
import zipfile
from datetime import timedelta
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone

from acknowledgements.deadlines import mark_overdue
from rd2portal.exchange import actions, retention
from rd2portal.exchange.models import Archive, Document, Status
from rd2portal.formats.days import german_day
from rd2portal.market.errors import Refused
from tests.builders import others
from tests.builders.activation import DAY, SR, order
from tests.builders.parties import resource_id
from tests.market_fixture import MP
from tests.web.conftest import client_of


def archive(*arguments):
    output = io.StringIO()
    call_command("archive", *map(str, arguments), stdout=output)
    return output.getvalue()


def contents():
    return {row.pk: row.content for row in Document.objects.with_content()}


@pytest.fixture
def years_later(plants, time_machine):
    """Gives the day, nine years after an order."""
    plants.exchange("ANB", order())
    time_machine.move_to(timezone.now() + timedelta(days=9 * 365))
    mark_overdue(timezone.now())
    return german_day(timezone.now())


@pytest.fixture
def archived(years_later, tmp_path):
    """The archive's path, and what the ledger held before."""
    before = contents()
    archive("--before", years_later, tmp_path / "archive")
    (path,) = (tmp_path / "archive").iterdir()
    return path, before


def test_the_bytes_leave_are_verifiable_with_common_tools_and_come_back_whole(archived, tmp_path):
    path, before = archived
    assert set(contents().values()) == {b""}
    zipfile.ZipFile(path).extractall(tmp_path / "unpacked")
    assert subprocess.run(["sha256sum", "--check", "--quiet", "SHA256SUMS"], cwd=tmp_path / "unpacked").returncode == 0
    moved = path.rename(tmp_path / "elsewhere.zip")
    assert f"all {len(before)} files" in archive("--verify", moved)

    assert "1 documents are back" in archive("--bring-back", moved, "--document", min(before))
    archive("--bring-back", moved)

    assert contents() == before
    assert not Document.objects.filter(archive__isnull=False).exists()


def test_nothing_is_archived_unless_asked_nor_what_is_younger_or_unfinished(plants, years_later, tmp_path):
    Document.objects.filter(peer=MP["EIV"]).update(status=Status.HELD)
    plants.process()
    assert "would be archived" in archive("--before", years_later, tmp_path, "--dry-run")
    Document.objects.filter(peer=MP["EIV"]).update(status=Status.HELD)
    young = Document.objects.latest("pk").pk
    plants.exchange("ANB", order(document_id="NEW", resource=resource_id("C", 2)))
    assert not Archive.objects.exists()
    Document.objects.filter(peer=MP["EIV"], pk__lte=young).update(status=Status.HELD)

    archive("--before", years_later, tmp_path)

    kept = Document.objects.filter(archive=None, pk__lte=young)
    assert set(kept.values_list("document_type", "direction")) == {("A96", "in"), ("A96", "out")}
    assert not Document.objects.filter(archive__isnull=False, pk__gt=young).exists()


def test_costs_that_still_hold_stay(plants, time_machine, tmp_path):
    today = german_day(timezone.now())
    sheet = others.costs(day=today)
    end = sheet.split(b'TimePeriodCovered v="')[1][18:35]
    assert plants.exchange("EIV", sheet.replace(end, f"{today.year + 2}".encode() + end[4:]))[0] == ["A01"]
    time_machine.move_to(timezone.now() + timedelta(days=30))
    mark_overdue(timezone.now())

    archive("--before", today + timedelta(days=20), tmp_path)

    assert set(Document.objects.filter(archive=None).values_list("format", flat=True)) == {"Kostenblatt"}


def test_an_archived_id_is_still_taken_and_its_repeat_still_a_repeat(plants, archived):
    assert plants.exchange("ANB", order(level="60")) == (["A02", "Z14"], {})
    assert plants.exchange("ANB", order()) == (["A01"], {})


def test_an_archived_document_is_not_sent_again(plants, archived):
    forward = Document.objects.get(peer=MP["EIV"])

    with pytest.raises(Refused, match=archived[0].name):
        actions.perform("resend", document_id=forward.pk, actor=plants.actor("DP"), now=timezone.now())


def test_evidence_page_and_api_say_where_a_file_went(plants, archived):
    path, before = archived
    client, document = client_of(plants.user("DP")), Document.objects.get(document_id="ORDER-1")

    evidence = client.post(reverse("documents:evidence"), {"resource": SR, "first": DAY, "last": DAY})

    index = zipfile.ZipFile(io.BytesIO(evidence.getvalue())).read("index.csv").decode("utf-8-sig")
    (row,) = [row for row in csv.DictReader(io.StringIO(index), delimiter=";") if row["Nr."] == str(document.pk)]
    assert (row["Datei"], row["Archiv"]) == ("", path.name)
    assert zipfile.ZipFile(path).read(row["Datei im Archiv"]) == before[document.pk]
    assert path.name in client.get(document.get_absolute_url()).text
    assert path.name in client.get(f"/api/v1/documents/{document.pk}/xml/").text


def test_a_changed_archive_is_noticed_and_its_changed_file_never_comes_back(archived, tmp_path):
    path, before = archived
    with zipfile.ZipFile(path) as original, zipfile.ZipFile(tmp_path / "changed.zip", "w") as changed:
        for name in original.namelist():
            changed.writestr(name, original.read(name).replace(b"ORDER-1", b"ORDER-2"))
    (tmp_path / "cut.zip").write_bytes(path.read_bytes()[:500])

    for action in ("--verify", "--bring-back"):
        for name, cause in (("changed.zip", "checksum|as the ledger knows"), ("cut.zip", "Cannot read")):
            with pytest.raises(CommandError, match=cause):
                archive(action, tmp_path / name)

    assert all(content in (b"", before[pk]) for pk, content in contents().items())


def test_where_the_archive_cannot_be_written_the_bytes_stay(years_later, tmp_path):
    before = contents()
    (tmp_path / "file").touch()

    with pytest.raises(CommandError, match="Cannot write"):
        archive("--before", years_later, tmp_path / "file")
    with pytest.raises(CommandError, match="future"):
        archive("--before", years_later + timedelta(days=1), tmp_path)

    assert contents() == before


def test_a_folder_of_archives_is_verified_and_searched_as_a_whole(years_later, tmp_path, monkeypatch):
    before, folder = contents(), tmp_path / "archive"
    monkeypatch.setattr(retention, "_FILES_IN_ONE", 2)
    archive("--before", years_later, folder)
    first, *_, last = (Path(record.path) for record in Archive.objects.order_by("pk"))
    first.unlink()

    assert f"Not verified, though the ledger relies on it: {first}" in archive("--verify", folder)
    assert archive("--bring-back", folder, "--document", max(before)) == f"{last}: 1 documents are back.\n"
    with pytest.raises(CommandError, match=f"No archive here holds document {min(before)}"):
        archive("--bring-back", folder, "--document", min(before))
