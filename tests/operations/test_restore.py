"""After a restore nothing leaves before a manager has looked at it."""

import io
import shutil

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone

from rd2portal.exchange.models import Document, Restore, Status
from rd2portal.exchange.outbound import numbering, sending
from rd2portal.formats.message import write
from rd2portal.formats.versions import ACTIVATION
from rd2portal.market.models import AuditEntry
from rd2portal.operations import restores
from rd2portal.web.api import feed
from rd2portal.web.api.errors import Failure
from tests.builders.activation import order
from tests.builders.parties import resource_id
from tests.builders.stammdaten import enriched
from tests.processes import MP, Installation
from tests.web.conftest import client_of


@pytest.fixture(autouse=True)
def own_data_folder(settings, tmp_path):
    settings.DATA_DIR = tmp_path


def send(market, **changes):
    market.host("ANB")
    clerk, value = market.actor("ANB"), order(**changes)
    return sending.send(actor=clerk, sender=market["ANB"], format=ACTIVATION, value=value, now=timezone.now())


def restored(*arguments):
    output = io.StringIO()
    call_command("restored", *map(str, arguments), stdout=output)
    return output.getvalue()


def test_a_manager_stops_what_no_longer_holds_and_only_then_the_rest_leaves(market):
    withdrawn, good = send(market, document_id="ZERO", level="0"), send(market, document_id="GOOD")
    restores.declare(timezone.now())
    later = send(market, document_id="LATER", resource=resource_id("C", 2))
    market.process()
    assert market.collect() == []
    clerk, manager = (client_of(market.user("ANB", role)) for role in ("clerk", "manager"))
    assert "Das Senden ist angehalten" in clerk.get(reverse("documents:list")).text
    assert [row.record for row in manager.get(reverse("operations:restore")).context["rows"]] == [
        withdrawn,
        good,
        later,
    ]

    manager.post(reverse("operations:restore"), {"action": "discard", "selected": withdrawn.pk})
    resuming = {"partner": market["ANB"].pk, "skipped_versions": 5}
    assert clerk.post(reverse("operations:resume"), resuming | {"checked": "on"}).status_code == 403
    assert manager.post(reverse("operations:resume"), resuming).context["form"].errors.keys() == {"checked"}
    manager.post(reverse("operations:resume"), resuming | {"checked": "on"})
    market.process()

    assert [file.value.document_id for file in market.collect()] == ["GOOD", "LATER"]
    rows = [Document.objects.get(pk=row.pk) for row in (withdrawn, good, later)]
    assert (rows[0].status, rows[0].may_have_arrived) == (Status.DISCARDED, True)
    assert [numbering.next_version(row) for row in rows] == [7, 7, 2]
    assert AuditEntry.objects.filter(action__startswith="restore.").count() == 2


def test_skipping_leaves_numbers_for_a_withdrawal():
    assert [numbering.next_version(Document(version=n, skipped_versions=20)) for n in (980, 995)] == [990, 996]


def test_the_command_does_the_same(market):
    stale, _good = send(market, document_id="ZERO"), send(market, document_id="GOOD")
    with pytest.raises(CommandError, match="not paused"):
        restored("--resume")
    assert "ZERO v1" in restored()
    with pytest.raises(CommandError, match="not queued: 999999"):
        restored("--stop", stale.pk, 999999, "--resume")

    restored("--stop", stale.pk, "--resume")
    market.process()

    assert [file.value.document_id for file in market.collect()] == ["GOOD"]
    assert Restore.objects.count() == 1


@pytest.mark.parametrize("unfinished", [False, True])
def test_acks_go_on_and_so_do_new_forwards_unless_the_backup_held_unfinished_work(plants, unfinished):
    if unfinished:
        plants.exchange("ANB", order(document_id="OLD"))
        Document.objects.filter(peer=MP["EIV"]).update(status=Status.EXPORTED)
    restores.declare(timezone.now())

    codes, forwards = plants.exchange("ANB", order(resource=resource_id("C", 2)))

    assert (codes, list(forwards)) == (["A01"], [] if unfinished else ["EIV"])


def test_a_cursor_from_the_lost_time_is_refused_however_far_the_feed_has_come_since(plants):
    reader = plants.actor("DP")
    in_backup = feed.changes_after(reader, 0, 100).cursor
    newest = Document.objects.latest("pk").pk
    restores.declare(timezone.now())
    plants.exchange("ANB", order())

    with pytest.raises(Failure):
        feed.changes_after(reader, in_backup + 1, 100)
    page = feed.changes_after(reader, in_backup, 100)
    assert (len(page.rows), page.rows[0].pk > newest + 10**6) == (3, True)
    assert feed.changes_after(reader, page.cursor, 100).rows == []


def test_a_backup_and_a_database_file_put_back_are_noticed_without_being_told(tmp_path):
    def forwards_after_process():
        portal.run("process")
        files = portal.outbox("EIV")
        for file in files:
            file.unlink()
        return len(files)

    with Installation() as portal:
        portal.set_up("DP")
        blocker, database = portal.folder / "outbox" / MP["EIV"], portal.folder / "rd2.sqlite3"
        blocker.parent.mkdir()
        blocker.touch()
        portal.drop("ANB", "1.xml", write(enriched(), "1.4b"))
        portal.drop("ANB", "2.xml", write(order(), "1.1f"))
        portal.run("process")
        portal.run("backup", tmp_path / "backup")
        shutil.copy(database, tmp_path / "copy")
        blocker.unlink()
        portal.drop("ANB", "3.xml", write(order(version=2), "1.1f"))
        assert forwards_after_process() == 2

        shutil.copy(tmp_path / "copy", database)
        assert forwards_after_process() == 0

        portal.env |= {"RD2_DATA_DIR": str(tmp_path / "backup"), "RD2_FOLDER_CHANNEL_DIR": str(portal.folder)}
        assert forwards_after_process() == 0
        portal.run("restored", "--resume")
        assert forwards_after_process() == 1
