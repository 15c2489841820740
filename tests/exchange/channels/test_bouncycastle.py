"""Both ways against a second implementation of S/MIME, the one that most of the market's Java systems use."""

import base64
import gzip
import subprocess
from pathlib import Path

import pytest
from django.utils import timezone

from rd2portal.exchange.channels.models import Channel
from rd2portal.exchange.channels.smime.envelope import Sealer, unseal
from tests.exchange.channels.pki import Identity
from tests.exchange.channels.steps import XML
from tests.services import program

LIBRARIES = ["bcprov", "bcutil", "bcpkix", "bcmail", "javax.mail", "javax.activation"]
JARS = [Path(f"/usr/share/java/{name}.jar") for name in LIBRARIES]
# Stored rather than compressed, so that a binary part holds every kind of line end.
AWKWARD = gzip.compress(XML + b"\r\n \n \r \r\r\n\0\xff" + b"x" * 2000 + b"\n", compresslevel=0) + b"\r"


@pytest.fixture(scope="module")
def peer(tmp_path_factory):
    if not all(jar.exists() for jar in JARS):
        pytest.skip("libbcmail-java is not installed")
    folder = tmp_path_factory.mktemp("bouncycastle")
    quick = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
    command = [program("java"), *quick, "-cp", ":".join(map(str, JARS)), Path(__file__).with_name("Peer.java")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as java:

        def ask(*words, given):
            (folder / "in").write_bytes(given)
            job = [word.file(folder) if isinstance(word, Identity) else word for word in words]
            print(*job, folder / "in", folder / "out", sep="\t", file=java.stdin, flush=True)
            assert java.stdout.readline() == "done\n"
            return (folder / "out").read_bytes()

        yield ask


def receive(mail):
    return unseal("mail.eml", mail, key="k", now=timezone.now())


READ = [
    "plain",
    "attributes",
    "attributes pkcs1",
    "enveloped",
    "enveloped cbc",
    "octet",
    "opaque",
    "opaque binary",
    "binary",
    "triple",
    "triple opaque",
    "triple binary octet attributes",
]


def test_mail_goes_both_ways_and_only_changed_mail_is_called_changed(peer, own, partner, us, them):
    """One test, so that parallel runs start Java once."""
    for form in READ:
        arrival = receive(peer("seal", form, them, us, given=AWKWARD))
        assert (form, arrival.quarantine, arrival.peer, arrival.name) == (form, "", partner.mp_id, "order.xml.gz")
        assert arrival.content == AWKWARD, form

    for cipher, digest in (("aes-128-gcm", "sha256"), ("aes-256-gcm", "sha512"), ("aes-128-cbc", "sha256")):
        channel = Channel(partner=partner, cipher=cipher, digest=digest)
        mail = Sealer.between(own, channel, now=timezone.now()).seal("order.xml", XML, {})
        assert gzip.decompress(peer("open", them, us, given=mail)) == XML

    for form in ("attributes", "enveloped"):
        der = bytearray(base64.b64decode(peer("seal", form, them, us, given=AWKWARD).partition(b"\r\n\r\n")[2]))
        assert receive(bytes(der)).quarantine == ""
        der[der.index(b"Redispatch") if form == "attributes" else len(der) // 2] ^= 1
        assert "verändert" in receive(bytes(der)).quarantine

    assert "Verfahren nicht (rc2)" in receive(peer("seal", "enveloped rc2", them, us, given=AWKWARD)).quarantine
