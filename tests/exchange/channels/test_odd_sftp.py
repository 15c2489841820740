"""SFTP servers that deny a step, take files on close, or remove them on download."""

from contextlib import contextmanager
from pathlib import Path

import paramiko
import pytest
from paramiko.sftp import CMD_CLOSE

from rd2portal.exchange.channels.base import FileFailed, Unreachable
from rd2portal.exchange.channels.configuring.diagnosis import check_channel
from rd2portal.exchange.channels.models import Certificate, Upload
from rd2portal.exchange.channels.registry import sender_for
from tests.exchange.channels import servers
from tests.exchange.channels.pki import envelope
from tests.exchange.channels.steps import XML, change, look, remote_source, send
from tests.exchange.channels.test_sftp import contents, to_them, to_us  # noqa: F401

# ruff: noqa: F811
STAT, RENAME, LIST = "stat,lstat,fstat", "rename,posix-rename", "opendir"


@pytest.fixture
def denying(sftp_channel, ssh_keys, tmp_path_factory):
    @contextmanager
    def start(*requests):
        with servers.sshd(tmp_path_factory.mktemp("sshd"), ssh_keys, ",".join(requests)) as server:
            change(sftp_channel, port=server.port, host_keys=server.host_keys[0])
            yield

    return start


@pytest.fixture
def taken_on_close(monkeypatch):
    """OpenSSH cannot do this, so the file is moved away for it as soon as it has answered the close."""
    taken, paths = [], {}
    request, open_file = paramiko.SFTPClient._request, paramiko.SFTPClient.open

    def opening(client, path, *arguments, **options):
        file = open_file(client, path, *arguments, **options)
        paths[file.handle] = Path(path.decode())
        return file

    def requesting(client, kind, *arguments):
        answer = request(client, kind, *arguments)
        if kind == CMD_CLOSE and (path := paths.pop(arguments[0], None)):
            taken.append((path.name, path.read_bytes()))
            path.unlink()
        return answer

    monkeypatch.setattr(paramiko.SFTPClient, "open", opening)
    monkeypatch.setattr(paramiko.SFTPClient, "_request", requesting)
    return taken


@pytest.mark.parametrize(
    ("denied", "upload"),
    [((STAT,), Upload.RENAME), ((STAT, LIST), Upload.RENAME), ((STAT, LIST, RENAME, "remove"), Upload.DIRECT)],
)
def test_each_file_arrives_once_and_overwrites_none(own, partner, sftp_channel, denying, to_them, denied, upload):
    change(sftp_channel, upload=upload)
    large = b"2" * 200_000

    with denying(*denied), sender_for(partner, own=own) as sender:
        names = [sender.send("a.xml", content) for content in (b"1", large, b"1")]

    assert names == ["a.xml", "a-2.xml", "a.xml"]
    assert contents(to_them) == {"a.xml": b"1", "a-2.xml": large}


def test_a_server_that_denies_renaming_is_told_and_served_directly(own, partner, sftp_channel, denying, to_them):
    with denying(RENAME):
        assert "erlaubt kein Umbenennen. Wählen Sie" in check_channel(sftp_channel)[0].fault
        with pytest.raises(Unreachable, match="kein Umbenennen") as raised:
            send(partner, own)
        assert (contents(to_them), raised.value.may_have_arrived) == ({}, False)
        assert not isinstance(raised.value, FileFailed)

        change(sftp_channel, upload=Upload.DIRECT)
        assert check_channel(sftp_channel)[0].fault == ""
        send(partner, own)

    assert contents(to_them) == {"order.xml": XML}


def test_a_server_that_takes_files_on_close_gets_no_pile_of_copies(own, partner, sftp_channel, taken_on_close):
    failures = []
    for _attempt in range(3):
        with pytest.raises(Unreachable, match="bevor wir sie umbenennen") as raised:
            send(partner, own)
        failures.append(raised.value.may_have_arrived)
    assert failures == [True, False, False]
    assert [content for _name, content in taken_on_close].count(XML) == 1
    assert "bevor wir sie umbenennen" in check_channel(sftp_channel)[0].fault

    change(sftp_channel, upload=Upload.DIRECT)
    assert check_channel(sftp_channel)[0].fault == ""
    taken_on_close.clear()
    send(partner, own)
    assert taken_on_close == [("order.xml", XML)]


def test_a_refused_write_is_not_taken_for_a_delivery(own, partner, denying, to_them):
    with denying("write"), pytest.raises(Unreachable) as raised:
        send(partner, own, content=b"x" * 100_000)

    assert (contents(to_them), raised.value.may_have_arrived) == ({}, False)


def test_a_file_that_the_server_removes_on_download_is_kept(partner, to_us, taken_on_close):
    (to_us / "a.xml").write_bytes(XML)

    (arrival,) = look(remote_source(), remove=True)

    assert (arrival.content, arrival.peer, arrival.fleeting) == (XML, partner.mp_id, True)


def test_the_only_copy_of_an_envelope_that_we_cannot_open_is_kept(own, us, them, sftp_channel, to_us, taken_on_close):
    change(sftp_channel, envelope=True)
    (to_us / "a.eml").write_bytes(mail := envelope(XML, signer=them, recipient=us))
    Certificate.objects.filter(partners=own).delete()

    (arrival,) = look(remote_source(), remove=True)

    assert arrival.content == mail and "kein eigenes S/MIME-Zertifikat" in arrival.quarantine


def test_files_are_collected_and_litter_is_left_where_stat_is_denied(denying, to_us):
    for name in ("a.xml", "Thumbs.db", "a.xml~"):
        (to_us / name).write_bytes(XML)

    with denying(STAT):
        (arrival,) = look(remote_source(), remove=True)

    assert (arrival.name, arrival.fleeting, set(contents(to_us))) == ("a.xml", False, {"Thumbs.db", "a.xml~"})


def test_the_connection_test_warns_of_a_server_that_forbids_deleting(sftp_channel, denying):
    with denying("remove"):
        assert "kein Löschen" in check_channel(sftp_channel)[1].warning
