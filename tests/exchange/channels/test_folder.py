import errno
import os
import time

import pytest
from django.utils import timezone

from rd2portal.exchange.channels import folder
from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.folder import FolderSender, FolderSource
from rd2portal.exchange.channels.outbox import lying_in_outbox, outbox_of
from rd2portal.exchange.models import Document
from tests.exchange.channels.steps import look

PEER, OTHER = "9900000000001", "9900000000002"


def drop(inbox, name, content=b"<a/>", *, age=60, peer=PEER):
    path = inbox / peer / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    os.utime(path, (int(time.time()) - age,) * 2)
    return path


def test_files_of_all_partners_come_oldest_first_and_then_by_name(tmp_path):
    drop(tmp_path, "a.xml", age=10)
    for path in (drop(tmp_path, "c.xml"), drop(tmp_path, "b.xml", peer=OTHER)):
        os.utime(path, (1000, 1000))

    arrivals = look(FolderSource(tmp_path))

    assert [(arrival.name, arrival.peer) for arrival in arrivals] == [
        ("b.xml", OTHER),
        ("c.xml", PEER),
        ("a.xml", PEER),
    ]


def test_unfinished_files_links_pipes_and_folders_are_left_alone(tmp_path, monkeypatch):
    for name in (".hidden.xml", "a.xml.tmp", "b.xml.PART"):
        target = drop(tmp_path, name)
    drop(tmp_path, "deep.xml", peer=f"{PEER}/archive")
    (tmp_path / PEER / "link.xml").symlink_to(target)
    (tmp_path / OTHER).symlink_to(tmp_path / PEER / "archive")
    os.mkfifo(tmp_path / PEER / "pipe.xml")
    monkeypatch.setattr(folder, "SETTLE_SECONDS", -10)

    assert look(FolderSource(tmp_path)) == []


@pytest.mark.parametrize("ahead", [0, 3600])
def test_a_file_is_taken_two_seconds_after_it_was_written_even_by_a_fast_clock(tmp_path, time_machine, ahead):
    written = drop(tmp_path, "a.xml").stat().st_ctime
    os.utime(tmp_path / PEER / "a.xml", (written + ahead,) * 2)

    time_machine.move_to(written + 1.9, tick=False)
    assert look(FolderSource(tmp_path)) == []
    time_machine.move_to(written + 3, tick=False)
    assert len(look(FolderSource(tmp_path))) == 1


def test_a_missing_inbox_is_an_empty_one(tmp_path):
    assert look(FolderSource(tmp_path / "inbox")) == []


@pytest.mark.parametrize(
    ("name", "shown"),
    [(b"Gr\xf6\xdfe.xml", "Größe.xml"), ("Größe.xml".encode(), "Größe.xml"), (b"a\nb.xml", "a_b.xml")],
)
def test_an_odd_name_becomes_text_and_the_file_is_still_removed(tmp_path, name, shown):
    path = drop(tmp_path, os.fsdecode(name))

    (arrival,) = look(FolderSource(tmp_path), remove=True)

    assert (arrival.name, path.exists()) == (shown, False)


@pytest.mark.parametrize("place", ["", "Stadtwerke"])
def test_a_file_outside_a_partners_folder_is_quarantined(tmp_path, place):
    drop(tmp_path, "a.xml", peer=place)

    (arrival,) = look(FolderSource(tmp_path))

    assert arrival.peer == ""
    assert f"inbox/{place}" in arrival.quarantine


def test_a_file_keeps_its_key_until_it_is_sent_again(tmp_path):
    drop(tmp_path, "a.xml")
    (first,), (again,) = look(FolderSource(tmp_path)), look(FolderSource(tmp_path), remove=True)
    time.sleep(0.02)  # File times tick more slowly than the clock.
    drop(tmp_path, "a.xml")

    assert first.key == again.key != look(FolderSource(tmp_path))[0].key


def test_a_file_replaced_after_reading_is_not_removed(tmp_path):
    path = drop(tmp_path, "a.xml")
    with FolderSource(tmp_path) as source:
        (arrival,) = source.waiting()
        drop(tmp_path, "a.xml", b"<newer/>")
        source.remove(arrival)

    assert path.read_bytes() == b"<newer/>"


def test_a_file_that_grows_before_its_turn_waits_for_the_next_look(tmp_path):
    drop(tmp_path, "a.xml", age=90)
    growing = drop(tmp_path, "b.xml", b"<b>")
    with FolderSource(tmp_path) as source:
        waiting = source.waiting()
        next(waiting)
        growing.write_bytes(b"<b></b>")

        assert list(waiting) == []


def test_a_huge_file_is_read_only_one_byte_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "MAX_BYTES", 10)
    drop(tmp_path, "a.xml", b"x" * 100)

    assert look(FolderSource(tmp_path))[0].content == b"x" * 11


def test_an_unreadable_file_is_reported_after_the_others_were_taken(tmp_path):
    drop(tmp_path, "a.xml", age=90)
    spoilt = drop(tmp_path, "b.xml", age=80)
    drop(tmp_path, "c.xml", age=70)
    names = []

    with pytest.raises(Unreachable, match=r"b\.xml"), FolderSource(tmp_path) as source:
        for arrival in source.waiting():
            names.append(arrival.name)
            spoilt.unlink()
            spoilt.symlink_to("a.xml")

    assert names == ["a.xml", "c.xml"]


@pytest.mark.parametrize("hard_links", [True, False])
def test_the_outbox_never_overwrites_and_never_doubles(tmp_path, monkeypatch, hard_links):
    def refuse(*_arguments, **_options):
        raise OSError(errno.EPERM, "no hard links on this share")

    if not hard_links:
        monkeypatch.setattr(os, "link", refuse)
    with FolderSender(tmp_path / PEER) as sender:
        names = [sender.send("a.xml", content) for content in (b"1", b"2", b"1", b"3", b"2")]

    assert names == ["a.xml", "a-2.xml", "a.xml", "a-3.xml", "a-2.xml"]
    assert {path.name: path.read_bytes() for path in (tmp_path / PEER).iterdir()} == {
        "a.xml": b"1",
        "a-2.xml": b"2",
        "a-3.xml": b"3",
    }


def test_a_name_cannot_lead_out_of_the_outbox(tmp_path):
    with FolderSender(tmp_path / PEER) as sender:
        name = sender.send("../" + "ü" * 300 + ".xml", b"1")

    assert list(tmp_path.rglob("*.xml")) == [tmp_path / PEER / name]


def test_a_full_disk_leaves_nothing_behind(tmp_path, monkeypatch):
    def full(*_arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    with (
        pytest.raises(Unreachable, match="No space left"),
        FolderSender(tmp_path) as sender,
        monkeypatch.context() as patch,
    ):
        patch.setattr(os, "fsync", full)
        sender.prepare([b"1", b"2"])
        sender.send("a.xml", b"1")

    assert list(tmp_path.iterdir()) == []


def test_an_outbox_that_is_no_folder_is_named(tmp_path):
    (tmp_path / PEER).touch()

    with pytest.raises(Unreachable, match=PEER), FolderSender(tmp_path / PEER):
        pass


def test_only_our_own_old_temporary_files_are_swept(tmp_path):
    drop(tmp_path, ".rd2portal-old.tmp", age=7200)
    kept = {drop(tmp_path, ".rd2portal-new.tmp"), drop(tmp_path, ".theirs.tmp", age=7200)}

    with FolderSender(tmp_path / PEER):
        assert set((tmp_path / PEER).iterdir()) == kept


def test_litter_is_left_alone(tmp_path):
    for name in ("Thumbs.db", "DESKTOP.INI", "~$Liste.xlsx", "a.xml~", "a~1.xml"):
        drop(tmp_path, name)
    drop(tmp_path, "Thumbs.db", peer="")
    drop(tmp_path, "old.xml", peer="$RECYCLE.BIN")

    assert [arrival.name for arrival in look(FolderSource(tmp_path))] == ["a~1.xml"]


def test_under_a_clock_that_was_set_back_files_are_watched_instead(tmp_path, time_machine, monkeypatch):
    drop(tmp_path, "a.xml", age=0)
    growing, waits = drop(tmp_path, "b.xml", b"<b>", age=0), []
    time_machine.move_to(time.time() - 3600)
    monkeypatch.setattr(time, "sleep", lambda seconds: (waits.append(seconds), growing.write_bytes(b"<b></b>")))

    assert [arrival.name for arrival in look(FolderSource(tmp_path), remove=True)] == ["a.xml"]
    assert waits == [2]


def test_a_file_lies_in_the_outbox_until_it_is_picked_up(settings, tmp_path):
    settings.FOLDER_CHANNEL_DIR = tmp_path
    with FolderSender(outbox_of(PEER)) as sender:
        name = sender.send("a.xml", b"<a/>")
    document = Document(pk=7, direction="out", peer=PEER, file_name=name, size=4, delivered_at=timezone.now())

    assert lying_in_outbox([document]) == {7}
    (tmp_path / "outbox" / PEER / name).unlink()
    assert lying_in_outbox([document]) == set()


def test_prepared_files_are_synced_before_they_show_and_those_not_sent_leave_nothing(tmp_path, monkeypatch):
    synced, sync = set(), os.fsync
    monkeypatch.setattr(os, "fsync", lambda descriptor: (sync(descriptor), synced.add(os.fstat(descriptor).st_ino)))

    with FolderSender(tmp_path) as sender:
        sender.prepare([b"1", b"2", b"1", b"never sent"])
        assert not list(tmp_path.glob("*.xml"))
        for name, content in (("c.xml", b"2"), ("b.xml", b"1"), ("a.xml", b"1")):
            sender.send(name, content)
            assert (tmp_path / name).stat().st_ino in synced

    files = sorted(tmp_path.iterdir(), key=lambda path: path.stat().st_mtime_ns)
    assert [(path.name, path.read_bytes()) for path in files] == [("c.xml", b"2"), ("b.xml", b"1"), ("a.xml", b"1")]
