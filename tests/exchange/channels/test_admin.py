import html

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.contrib.admin.models import LogEntry

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.models import Certificate, Channel, Mailbox
from rd2portal.exchange.channels.smime import pem
from rd2portal.market.models import AuditEntry
from tests.exchange.channels import servers
from tests.exchange.channels.pki import identity
from tests.exchange.channels.steps import OUR_ADDRESS, THEIR_TOKEN, TOKEN, push

CHANNEL = {"cipher": "aes-128-gcm", "digest": "sha256", "port": 22, "api_version": "1.0.0"}
HTTPS = CHANNEL | {"kind": "https", "url": "https://operator.example/api", "new_token": TOKEN}
MAILBOX = {
    "address": OUR_ADDRESS,
    "smtp_host": "mail.example",
    "smtp_port": 587,
    "smtp_security": "starttls",
    "smtp_username": "us",
    "new_smtp_password": "hunter2",
    "imap_port": 993,
    "imap_security": "tls",
    "imap_folder": "INBOX",
}


def submit(client, model, fields, row=None):
    place = f"{row.pk}/change" if row else "add"
    return client.post(f"/admin/channels/{model}/{place}/", fields, follow=True)


def errors(response):
    return {field: " ".join(texts) for field, texts in response.context["adminform"].form.errors.items()}


def text(response):
    return html.unescape(response.content.decode())


def assert_hidden(client, row, *secrets):
    """Neither a page nor a table has the secret in clear, and the logs do not even have its ciphertext."""
    base = f"/admin/channels/{row._meta.model_name}/"
    pages = [text(client.get(base + page)) for page in ("", f"{row.pk}/change/", f"{row.pk}/history/")]
    shown = str([pages, list(AuditEntry.objects.values()), list(LogEntry.objects.values())])
    assert AuditEntry.objects.filter(subject_type=row._meta.label_lower).exists()
    for secret in secrets:
        assert secret not in shown + str(list(type(row).objects.values()))
    assert not any(getattr(row, field) in shown for field in row.SECRETS if getattr(row, field))


def test_tokens_can_be_set_kept_and_dropped_but_never_read(admin_client, client, partner):
    fields = HTTPS | {"partner": partner.pk}
    submit(admin_client, "channel", fields | {"new_inbound_token": THEIR_TOKEN})
    channel = Channel.objects.get()
    submit(admin_client, "channel", fields | {"new_token": "", "api_version": "2"}, channel)

    channel.refresh_from_db()
    assert (vault.decrypt(channel.token), channel.api_version) == (TOKEN, "2")
    assert push(client).status_code == 202
    assert_hidden(admin_client, channel, TOKEN, THEIR_TOKEN)

    submit(admin_client, "channel", fields | {"drop_inbound_token": "on"}, channel)
    assert push(client).status_code == 401


def test_a_stored_token_does_not_follow_a_changed_address(admin_client, partner, https_channel):
    response = submit(admin_client, "channel", HTTPS | {"partner": partner.pk, "new_token": ""}, https_channel)

    assert "neu eingegeben" in errors(response)["new_token"]


def test_an_sftp_channel_is_entered_and_tested_in_one_go(
    admin_client, partner, sshd, ssh_keys, tmp_path, django_capture_on_commit_callbacks
):
    locked = ssh_keys[1].private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.BestAvailableEncryption(b"hunter2")
    )
    fields = CHANNEL | {
        "partner": partner.pk,
        "kind": "sftp",
        "host": servers.HOST,
        "port": sshd.port,
        "username": sshd.user,
        "new_ssh_key": locked.decode(),
        "passphrase": "hunter2",
        "host_keys": f"# from ssh-keyscan\r\n[{servers.HOST}]:{sshd.port} {sshd.host_keys[0]}\r\n",
        "send_folder": str(tmp_path),
        "receive_folder": "/missing",
        "_test": "1",
    }

    with django_capture_on_commit_callbacks(execute=True):
        response = admin_client.post("/admin/channels/channel/add/", fields)

    _saved, sending, collecting = (str(message) for message in response.wsgi_request._messages)
    assert sending.endswith("in Ordnung.") and "„/missing“ gibt es" in collecting
    channel = Channel.objects.get()
    assert pem.write_ssh_pair(ssh_keys[1])[1] in text(admin_client.get(response.url))
    assert_hidden(admin_client, channel, "hunter2", "PRIVATE KEY")


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"url": "http://operator.example"}, "url"),
        ({"url": "https://me:hunter2@operator.example"}, "url"),
        ({"url": "https://operator.example:99999"}, "url"),
        ({"new_token": ""}, "new_token"),
        ({"new_token": "zwei Wörter"}, "new_token"),
        ({"new_inbound_token": "short"}, "new_inbound_token"),
        ({"trusted_certificates": "Hallo"}, "trusted_certificates"),
        ({"kind": "email"}, "address"),
        ({"kind": "sftp"}, "new_ssh_key"),
        ({"host": "sftp://operator.example"}, "host"),
        ({"host_keys": "SHA256:abcdef"}, "host_keys"),
        ({"host_keys": "ssh-ed25519 AAAA"}, "host_keys"),
        ({"new_ssh_key": "ssh-ed25519 AAAA"}, "new_ssh_key"),
        ({"send_folder": "in", "receive_folder": "in/"}, "receive_folder"),
    ],
)
def test_a_wrong_channel_entry_is_pointed_at_and_no_secret_is_echoed(admin_client, partner, changes, field):
    response = submit(admin_client, "channel", HTTPS | {"partner": partner.pk} | changes)

    assert field in errors(response)
    assert TOKEN not in text(response)


def test_the_list_action_tests_each_chosen_channel(admin_client, market, https_channel, https):
    https.statuses.append(401)
    folder = Channel.objects.create(partner=market["EIV"], kind="folder")
    chosen = {"action": "test_connection", "_selected_action": [https_channel.pk, folder.pk]}

    page = text(admin_client.post("/admin/channels/channel/", chosen, follow=True))

    assert "HTTP 401" in page and f"{folder} – Senden als {market['DP']}: in Ordnung." in page


def test_a_mailbox_password_is_kept_secret_and_a_partner_has_one_mailbox(admin_client, own):
    submit(admin_client, "mailbox", MAILBOX | {"partners": [own.pk]})

    mailbox = Mailbox.objects.get()
    assert vault.decrypt(mailbox.smtp_password) == "hunter2"
    assert_hidden(admin_client, mailbox, "hunter2")
    second = submit(admin_client, "mailbox", MAILBOX | {"partners": [own.pk], "address": "b@provider.example"})
    assert "schon ein Postfach" in errors(second)["partners"]


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"smtp_security": "none"}, "smtp_security"),
        ({"new_smtp_password": ""}, "new_smtp_password"),
        ({"imap_host": "mail.example"}, "imap_username"),
        ({"imap_security": "none"}, "imap_security"),
    ],
)
def test_a_wrong_mailbox_entry_is_pointed_at(admin_client, own, changes, field):
    assert field in errors(submit(admin_client, "mailbox", MAILBOX | {"partners": [own.pk]} | changes))


def test_our_certificate_is_read_its_key_hidden_and_it_can_be_revoked(admin_client, own):
    ours = identity(OUR_ADDRESS, days=(0, 20))
    fields = {"partners": [own.pk], "purpose": "smime", "pem": ours.pem, "new_private_key": ours.key_pem}
    submit(admin_client, "certificate", fields)

    row = Certificate.objects.get()
    assert (row.addresses, (row.valid_until - row.valid_from).days) == ([OUR_ADDRESS], 20)
    assert OUR_ADDRESS in text(admin_client.get("/admin/channels/certificate/?validity=expiring"))
    assert "schon hinterlegt" in errors(submit(admin_client, "certificate", fields))["pem"]

    submit(admin_client, "certificate", {"partners": [own.pk], "revoked": "on", "pem": "other"}, row)
    row.refresh_from_db()
    assert (row.revoked, row.pem, vault.decrypt(row.private_key)) == (True, ours.pem, ours.key_pem)
    assert_hidden(admin_client, row, ours.key_pem.splitlines()[5])


@pytest.mark.parametrize(
    ("holders", "changes", "field", "cause"),
    [
        ("DP", lambda ours: {}, "new_private_key", "zwingend"),
        ("DP", lambda ours: {"new_private_key": identity("else.example").key_pem}, "new_private_key", "gehört nicht"),
        ("ANB", lambda ours: {"new_private_key": ours.key_pem}, "partners", "mit privatem Schlüssel"),
        ("ANB DP", lambda ours: {}, "partners", "entweder"),
        ("ANB", lambda ours: {"pem": ours.pem[:400]}, "pem", "kein lesbares"),
        ("ANB", lambda ours: {"pem": ours.pem + ours.key_pem}, "pem", "öffentlich"),
        (
            "ANB",
            lambda ours: {"pem": identity("e.example", key=ec.generate_private_key(ec.SECP256R1())).pem},
            "pem",
            "RSA",
        ),
    ],
)
def test_a_wrong_certificate_entry_is_explained(admin_client, market, holders, changes, field, cause):
    ours = identity(OUR_ADDRESS)
    fields = {"partners": [market[name].pk for name in holders.split()], "purpose": "smime", "pem": ours.pem}

    assert cause in errors(submit(admin_client, "certificate", fields | changes(ours)))[field]
