import gzip
import os
import random
from pathlib import Path

import paramiko
import pytest
from cryptography.hazmat.primitives.asymmetric import ed25519

from rd2portal.exchange.channels import sftp, vault
from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.configuring.diagnosis import check_channel
from rd2portal.exchange.channels.registry import sender_for
from rd2portal.exchange.channels.smime import pem
from rd2portal.formats.message import write
from tests.builders.activation import order
from tests.exchange.channels import servers
from tests.exchange.channels.pki import envelope, opened
from tests.exchange.channels.steps import XML, change, look, remote_source, send


@pytest.fixture
def to_them(sftp_channel):
    return Path(sftp_channel.send_folder)


@pytest.fixture
def to_us(sftp_channel):
    return Path(sftp_channel.receive_folder)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def key_fields(key):
    private, public = pem.write_ssh_pair(key)
    return {"ssh_key": vault.encrypt(private), "ssh_public_key": public}


@pytest.mark.parametrize("number", range(3), ids=["ed25519", "rsa", "ecdsa"])
def test_every_usual_key_type_logs_in_and_can_be_pinned(own, partner, sftp_channel, sshd, ssh_keys, to_them, number):
    change(sftp_channel, host_keys=sshd.host_keys[number], **key_fields(ssh_keys[number]))

    send(partner, own)

    assert contents(to_them) == {"order.xml": XML}


def test_a_file_is_whole_under_a_hidden_name_before_it_gets_its_own(own, partner, to_them, monkeypatch):
    seen, rename = [], paramiko.SFTPClient.rename
    monkeypatch.setattr(paramiko.SFTPClient, "rename", lambda *call: (seen.append(contents(to_them)), rename(*call)))

    send(partner, own)

    ((name, content),) = seen[0].items()
    assert name.startswith(".") and name.endswith(".tmp") and content == XML


def test_a_remote_file_is_never_overwritten_or_doubled_and_leftovers_go(own, partner, to_them):
    (to_them / ".rd2portal-left.tmp").touch()
    os.utime(to_them / ".rd2portal-left.tmp", (1000, 1000))

    with sender_for(partner, own=own) as sender:
        names = [sender.send("a.xml", content) for content in (b"1", b"2", b"1")]

    assert names == ["a.xml", "a-2.xml", "a.xml"]
    assert contents(to_them) == {"a.xml": b"1", "a-2.xml": b"2"}


def test_finished_files_are_collected_oldest_first_and_stay_until_removed(partner, to_us):
    large = random.Random(1).randbytes(3_000_000)
    files = {"b.xml": large, os.fsdecode(b"Gr\xf6\xdfe.xml"): XML, "a.xml": b"", "c.xml.part": XML, ".d.xml": XML}
    for age, (name, content) in enumerate(files.items()):
        (to_us / name).write_bytes(content)
        os.utime(to_us / name, (1000 + age,) * 2)
    (to_us / "link.xml").symlink_to(to_us / ".d.xml")

    arrivals = look(remote_source())

    assert [(file.name, file.content) for file in arrivals] == [("b.xml", large), ("Größe.xml", XML), ("a.xml", b"")]
    assert {file.peer for file in arrivals} == {partner.mp_id}
    assert look(remote_source(), remove=True) == arrivals
    assert set(contents(to_us)) == {"c.xml.part", ".d.xml", "link.xml"}


def test_remote_files_of_the_same_second_come_by_name(to_us):
    for name, size in (("order_1.xml", 9), ("order_2.xml", 1)):
        (to_us / name).write_bytes(b"x" * size)
        os.utime(to_us / name, (1000, 1000))

    assert [arrival.name for arrival in look(remote_source())] == ["order_1.xml", "order_2.xml"]


def test_a_remote_file_that_is_still_growing_is_left_alone(to_us, monkeypatch):
    (to_us / "a.xml").write_bytes(b"<a>")
    listed = sftp.SftpSource.files

    def list_and_grow(source):
        files = listed(source)
        (to_us / "a.xml").write_bytes(b"<a></a>")
        return files

    monkeypatch.setattr(sftp.SftpSource, "files", list_and_grow)

    assert look(remote_source()) == []


def test_a_remote_file_replaced_after_reading_is_not_removed(to_us):
    (to_us / "a.xml").write_bytes(b"<a/>")
    with remote_source() as source:
        (arrival,) = source.waiting()
        (to_us / "a.xml").write_bytes(b"<newer/>")
        source.remove(arrival)

    assert contents(to_us) == {"a.xml": b"<newer/>"}


def test_an_unreadable_remote_file_is_reported_after_the_others(to_us):
    for name in ("a.xml", "b.xml", "c.xml"):
        (to_us / name).write_bytes(XML)
    names = []

    with pytest.raises(Unreachable), remote_source() as source:
        for arrival in source.waiting():
            names.append(arrival.name)
            if arrival.name == "a.xml":
                (to_us / "b.xml").unlink()
                (to_us / "b.xml").mkdir()

    assert names == ["a.xml", "c.xml"]


def test_partners_who_share_a_remote_folder_keep_their_own_files(market, sftp_channel, to_us):
    change(sftp_channel, pk=None, partner=market["VNB"])
    for name in ("ANB", "VNB"):
        (to_us / name).write_bytes(write(order(market[name].party), "1.1f"))

    assert {file.name: file.peer for file in look(remote_source())} == {
        name: market[name].mp_id for name in ("ANB", "VNB")
    }


def test_sftp_carries_the_envelope_both_ways_and_then_takes_nothing_else(
    own, partner, us, them, sftp_channel, to_them, to_us
):
    change(sftp_channel, envelope=True)
    (to_us / "a.eml").write_bytes(envelope(XML, signer=them, recipient=us))
    (to_us / "b.xml").write_bytes(XML)

    assert send(partner, own) == "order.xml"
    sealed, plain = look(remote_source())

    assert opened((to_them / "order.xml.eml").read_bytes(), signer=us, recipient=them) == ("order.xml.gz", XML)
    assert (sealed.peer, gzip.decompress(sealed.content)) == (partner.mp_id, XML)
    assert (plain.peer, bool(plain.quarantine)) == ("", True)


def test_the_connection_test_leaves_nothing_on_the_server(sftp_channel, to_them):
    assert [outcome.fault for outcome in check_channel(sftp_channel)] == ["", ""]
    assert contents(to_them) == {}


STRANGER = ed25519.Ed25519PrivateKey.generate()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            lambda: {"host_keys": pem.write_ssh_pair(STRANGER)[1]},
            "anderen Hostschlüssel als hinterlegt (ssh-ed25519 SHA256:",
        ),
        (lambda: key_fields(STRANGER), "mit unserem SSH-Schlüssel nicht herein"),
        (lambda: {"send_folder": "/missing/in", "receive_folder": "/missing/out"}, "Den Ordner „/missing/"),
    ],
)
def test_the_connection_test_says_what_is_wrong_with_sftp(sftp_channel, changes, cause):
    change(sftp_channel, **changes())

    sending, collecting = check_channel(sftp_channel)

    assert cause in sending.fault and cause in collecting.fault


@pytest.mark.parametrize("drip", [b"", b"S"])
def test_a_silent_or_dawdling_ssh_server_runs_into_the_timeout(settings, own, partner, sftp_channel, drip):
    settings.CHANNEL_TIMEOUT = 0.1
    with servers.stalling_server(drip) as port, pytest.raises(Unreachable, match="nicht rechtzeitig"):
        change(sftp_channel, port=port)
        send(partner, own)
