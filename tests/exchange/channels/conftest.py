"""A hosted data provider and an outside grid operator, with the servers between them."""

from uuid import uuid4

import pytest

from rd2portal.exchange.channels import sftp, vault
from rd2portal.exchange.channels.models import Channel, Kind, Mailbox
from rd2portal.exchange.channels.smime import pem
from tests.exchange.channels import servers
from tests.exchange.channels.pki import identity
from tests.exchange.channels.steps import OUR_ADDRESS, THEIR_ADDRESS, THEIR_TOKEN, TOKEN
from tests.services import program


@pytest.fixture
def own(market):
    return market["DP"]


@pytest.fixture
def partner(market):
    return market["ANB"]


@pytest.fixture
def us(own):
    program("openssl")
    made = identity(OUR_ADDRESS)
    made.register(own)
    return made


@pytest.fixture
def them(partner):
    made = identity(THEIR_ADDRESS)
    made.register(partner)
    return made


@pytest.fixture(scope="session")
def tls():
    return identity(servers.HOST)


@pytest.fixture(scope="session")
def imap(tls):
    with servers.dovecot(tls) as server:
        yield server


@pytest.fixture
def smtp(tls):
    with servers.smtp_server(tls) as server:
        yield server


@pytest.fixture
def mailbox(own, tls, smtp, imap):
    mailbox = Mailbox.objects.create(
        address=OUR_ADDRESS,
        trusted_certificates=tls.pem,
        smtp_host=servers.HOST,
        smtp_port=smtp.port,
        smtp_username="us",
        smtp_password=vault.encrypt(servers.PASSWORD),
        imap_host=servers.HOST,
        imap_port=imap.tls_port,
        imap_username=uuid4().hex,
        imap_password=vault.encrypt(servers.PASSWORD),
    )
    mailbox.partners.add(own)
    return mailbox


@pytest.fixture
def mail_channel(partner, mailbox, us, them):
    return Channel.objects.create(partner=partner, kind=Kind.EMAIL, address=THEIR_ADDRESS)


@pytest.fixture(scope="session")
def ssh_keys():
    return servers.ssh_keys()


@pytest.fixture(scope="session")
def sshd(tmp_path_factory, ssh_keys):
    with servers.sshd(tmp_path_factory.mktemp("sshd"), ssh_keys) as server:
        yield server


@pytest.fixture
def sftp_channel(partner, sshd, ssh_keys, tmp_path, monkeypatch):
    monkeypatch.setattr(sftp, "SETTLE_SECONDS", 0)
    private, public = pem.write_ssh_pair(ssh_keys[0])
    for name in ("to-them", "to-us"):
        (tmp_path / name).mkdir()
    return Channel.objects.create(
        partner=partner,
        kind=Kind.SFTP,
        host=servers.HOST,
        port=sshd.port,
        username=sshd.user,
        ssh_key=vault.encrypt(private),
        ssh_public_key=public,
        host_keys=sshd.host_keys[0],
        send_folder=str(tmp_path / "to-them"),
        receive_folder=str(tmp_path / "to-us"),
    )


@pytest.fixture
def https(tls):
    with servers.https_server(tls) as server:
        yield server


@pytest.fixture
def https_channel(partner, https, tls):
    return Channel.objects.create(
        partner=partner,
        kind=Kind.HTTPS,
        url=https.url,
        trusted_certificates=tls.pem,
        token=vault.encrypt(TOKEN),
        inbound_token_hash=vault.token_hash(THEIR_TOKEN),
    )
