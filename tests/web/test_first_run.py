"""The set-up link, the steps and the checklist."""

from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from rd2portal.exchange.channels.models import Channel, Mailbox
from rd2portal.market.models import AuditEntry, Partner
from rd2portal.web.firstrun import links, steps
from rd2portal.web.firstrun.models import SetupLink
from tests.builders.parties import ANB, DP
from tests.services import free_port

PASSWORD = "nur-zum-testen-gedacht"
CHANNEL = {"port": 22, "api_version": "1.0.0", "cipher": "aes-128-gcm", "digest": "sha256"}


def account(name):
    return {"username": name, "password1": PASSWORD, "password2": PASSWORD}


def open_steps():
    return [each.step.name for each in steps.progress(steps.current()) if each.is_open]


@pytest.fixture
def admin(db, client, settings, tmp_path):
    settings.FOLDER_CHANNEL_DIR = tmp_path
    assert client.post(links.issue("", timezone.now()), account("erste")).url == "/setup/company/"
    return client


@pytest.fixture
def with_provider(admin):
    admin.post("/setup/company/", {"name": "Beispielnetz", "mp_id": ANB.mp_id, "role": "A18"})
    response = admin.post("/setup/provider/", {"kind": "outside", "name": "Drehscheibe", "mp_id": DP.mp_id})
    assert response.url == "/setup/channel/"
    return admin


def test_only_the_newest_link_works_and_only_once(db):
    earlier, link = (links.issue("", timezone.now()) for _ in range(2))
    assert link.partition("=")[2] not in str(SetupLink.objects.values().get())

    for wrong in (earlier, link[:-1], "/setup/start/", "/setup/start/?token=%00"):
        assert Client().post(wrong, account("fremd")).status_code == 403
    assert Client().post(link, account("erste") | {"password1": "kurz", "password2": "kurz"}).status_code == 200
    assert Client().post(link, account("erste")).status_code == 302
    assert Client().post(link, account("zweite")).status_code == 403
    assert list(User.objects.values_list("username", "is_superuser")) == [("erste", True)]


def test_a_link_ends_after_a_day_and_as_soon_as_there_is_any_user(db, client):
    assert client.get(links.issue("", timezone.now() - timedelta(hours=25))).status_code == 403
    link = call_command("setup_link")
    assert client.get(link).status_code == 200

    User.objects.create(username="anders", is_active=False)

    assert client.post(link, account("fremd")).status_code == 403
    with pytest.raises(CommandError, match="a user already"):
        call_command("setup_link")


def test_an_administrator_without_a_company_is_led_to_enter_one(admin):
    page = admin.get("/").text

    assert ("Unternehmen eintragen" in page, "Die Administration kann" in page) == (True, False)
    assert admin.get("/setup/channel/").url == "/setup/company/"
    assert "Prüfziffer" in admin.post("/setup/company/", {"name": "N", "mp_id": "9900000000001", "role": "A18"}).text


def test_the_checklist_stays_until_each_step_is_done_or_not_needed(with_provider):
    admin, company = with_provider, Partner.objects.get(hosted=True)
    assert (company.data_provider.mp_id, company.memberships.get().role) == (DP.mp_id, "manager")

    admin.post("/setup/channel/", {"skip": ""})
    assert open_steps() == ["channel", "colleagues", "plants"]
    admin.post("/setup/channel/", CHANNEL | {"kind": "folder"})
    admin.post("/setup/colleagues/", account("zweite") | {"role": "clerk"})
    assert (open_steps(), "Einrichtung fortsetzen" in admin.get("/").text) == (["plants"], True)

    assert admin.post("/setup/plants/", {"skip": ""}).url == "/"
    assert "Einrichtung fortsetzen" not in admin.get("/").text
    assert "pbkdf2" not in str(list(AuditEntry.objects.values_list("after"))).lower()

    colleague = Client()
    assert colleague.login(username="zweite", password=PASSWORD)
    assert colleague.post("/setup/colleagues/", account("dritte") | {"role": "manager"}).status_code == 403


def test_a_channel_counts_only_while_its_test_passes(with_provider):
    admin = with_provider
    admin.post("/setup/channel/", CHANNEL | {"kind": "folder"})
    nobody = {"smtp_host": "127.0.0.1", "smtp_port": free_port(), "smtp_security": "starttls"}
    imap = {"imap_port": 993, "imap_security": "tls", "imap_folder": "INBOX"}

    admin.post("/setup/channel/mailbox/", {"address": "netz@example.org"} | nobody | imap)
    page = admin.post("/setup/channel/", CHANNEL | {"kind": "email", "address": "dp@example.org"}, follow=True)

    assert (Channel.objects.get().kind, Mailbox.objects.get().partners.get().mp_id) == ("email", ANB.mp_id)
    assert ("channel" in open_steps(), "alert-danger" in page.text) == (True, True)


def test_without_a_data_provider_the_channel_can_wait(admin):
    admin.post("/setup/company/", {"name": "Beispielnetz", "mp_id": ANB.mp_id, "role": "A18"})
    assert "eigene MP-ID" in admin.post("/setup/provider/", {"kind": "outside", "name": "X", "mp_id": ANB.mp_id}).text

    assert "noch kein externer Marktpartner" in admin.post("/setup/provider/", {"kind": "none"}, follow=True).text
    admin.post("/setup/channel/", {"skip": ""})

    assert (Partner.objects.get().without_data_provider, open_steps()) == (True, ["colleagues", "plants"])
