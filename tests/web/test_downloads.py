"""Large exports and evidence are made in the background."""

import io
import zipfile

import pytest
from django.urls import reverse
from django.utils import timezone

from rd2portal.market.models import Membership
from rd2portal.web.documents import evidence
from rd2portal.web.downloads import work
from rd2portal.web.downloads.models import Download, Part
from tests.builders.activation import DAY, SR, order
from tests.web.conftest import client_of

BROWSER = {"Accept": "text/html"}


@pytest.fixture
def user(plants, monkeypatch):
    monkeypatch.setattr(work, "ROWS_AT_ONCE", 2)
    monkeypatch.setattr(work, "_PART_BYTES", 100)
    monkeypatch.setattr(evidence, "MAX_DOCUMENTS", 2)
    plants.exchange("ANB", order())
    return plants.user("DP", "reader")


def file_of(client):
    return client.get(reverse("downloads:file", args=[Download.objects.get().pk]))


def test_a_long_list_is_exported_in_the_background_with_its_filters_and_progress(plants, user):
    client, url = client_of(user), reverse("documents:list") + "?direction=out&export=csv"
    at_once = client.get(url)

    for _click in range(2):
        page = client.get(url, headers=BROWSER, follow=True)
    assert ("im Hintergrund" in page.text, file_of(client).status_code) == (True, 404)
    plants.process()

    assert file_of(client).getvalue() == at_once.getvalue()
    assert "dokumente.csv" in client.get(Download.objects.get().get_absolute_url()).text
    assert work.percent_of(Download.objects.get()) == 66  # When the last of three rows began.


def test_evidence_has_no_limit(plants, user):
    client = client_of(user)
    client.post(reverse("documents:evidence"), {"resource": SR, "first": DAY, "last": DAY})
    plants.process()

    archive = zipfile.ZipFile(io.BytesIO(file_of(client).getvalue()))
    assert len(archive.namelist()) == len(archive.read("index.csv").splitlines()) == 8


def test_the_file_is_its_users_alone_while_they_are_a_member_and_for_three_days(plants, user):
    client = client_of(user)
    client.get(reverse("documents:list") + "?export=xlsx", headers=BROWSER)
    plants.process()
    assert file_of(client).status_code == 200

    assert file_of(client_of(plants.user("DP", "manager"))).status_code == 404
    Membership.objects.filter(user=user).delete()
    assert file_of(client).status_code == 404
    work.sweep(timezone.now() + work.KEPT)
    assert not Part.objects.exists()
