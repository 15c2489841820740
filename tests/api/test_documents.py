"""The ledger, ACKs, partners and rules through the API."""

import gzip
import hashlib
from datetime import timedelta
from xml.etree.ElementTree import canonicalize

import pytest
from django.utils import timezone

from rd2portal.exchange import retention
from rd2portal.exchange.models import Document
from rd2portal.formats import catalogue
from rd2portal.formats.message import write
from rd2portal.market.models import Partner, RuleSeverity
from tests.api.conftest import ok, refusal
from tests.builders.acknowledgement import ack
from tests.builders.activation import order
from tests.builders.others import status_request
from tests.builders.parties import ANB, EIV, NB2, VNB


@pytest.fixture
def api(market, client_for):
    market.host("ANB")
    return client_for(market.user("ANB"))


def submit(api, number=1, receiver=VNB):
    return ok(api.post("documents/submit/", status_request(ANB, receiver, document_id=f"PING-{number}")), 202)["id"]


def answer(market, number=1, **options):
    market.process()
    market.drop("VNB", ack(VNB, ANB, of=(f"PING-{number}", None, "A60"), **options))
    market.process()


def test_a_submitted_file_is_delivered_and_downloads_as_the_same_bytes(market, api):
    pk = submit(api)
    market.process()

    (file,) = market.collect()
    document, download = ok(api.get(f"documents/{pk}/")), api.get(f"documents/{pk}/xml/")
    assert (document["status"], document["sha256"]) == ("delivered", hashlib.sha256(file.content).hexdigest())
    assert download.content == file.content
    assert download["Content-Disposition"] == f'attachment; filename="{file.name}"'


def test_the_bytes_of_an_archived_document_are_refused_with_their_whereabouts(market, api, tmp_path):
    pk = submit(api)
    answer(market)
    now = timezone.now()
    (archive,) = retention.archive(tmp_path, before=now.date() + timedelta(days=2), now=now)

    response = api.get(f"documents/{pk}/xml/")

    assert refusal(response) == (409, "refused", [])
    assert str(archive) in response.json()["message"]


def test_a_rejection_shows_on_the_document_in_its_chain_and_as_an_ack(market, api):
    pk = submit(api)

    answer(market, codes=("A02", "Z15"), text="Unbekannter Absender")

    document = ok(api.get(f"documents/{pk}/"))
    (hop,) = ok(api.get(f"documents/{pk}/chain/"))["hops"]
    (record,) = api.rows("acknowledgements/", subject=pk, accepted="false")
    assert document["status"] == hop["status"] == "rejected"
    assert "Z15" in document["reason_codes"] and "Unbekannter Absender" in document["reason"]
    assert hop["acknowledgements"] == [record["id"]]
    assert ok(api.get(f"acknowledgements/{record['id']}/")) == record
    assert [row["id"] for row in api.rows("documents/", needs_attention="true")] == [pk]


def test_resending_delivers_the_same_bytes_and_is_refused_for_an_accepted_document(market, api):
    pk = submit(api)
    market.process()
    (first,) = market.collect()

    ok(api.post(f"documents/{pk}/resend/"))
    answer(market)

    assert [file.content for file in market.collect()] == [first.content]
    assert refusal(api.post(f"documents/{pk}/resend/")) == (409, "refused", [])


def test_an_unmatched_ack_can_be_dismissed(market, api):
    answer(market, 7)
    (record,) = api.rows("acknowledgements/", standing="unmatched")

    assert ok(api.post(f"acknowledgements/{record['id']}/dismiss/"))["dismissed"]


def test_approval_takes_a_second_person_and_no_partner_token(market, api, client_for):
    Partner.objects.update(requires_approval=True)
    path = f"documents/{submit(api)}/approve/"

    assert api.post(path).status_code == client_for(market["ANB"]).post(path).status_code == 409
    assert ok(client_for(market.user("ANB")).post(path))["status"] == "queued"


def test_a_faulty_file_is_not_sent_and_validate_gives_the_same_rule_with_its_line(api):
    content = write(order(level="130.000"), "1.1f")

    report, error = ok(api.post("documents/validate/", content)), ok(api.post("documents/submit/", content), 422)

    assert (report["accepted"], report["format"], report["codes"]) == (False, "ActivationDocument", ["Z16"])
    found = report["findings"][0]
    assert b"130.000" in content.splitlines()[found["line"] - 1]
    assert (error["code"], error["findings"][0]["rule"]) == ("not_conformant", found["rule"])
    assert not Document.objects.exists()


@pytest.mark.parametrize("content", [b"<a", b"\x1f\x8b\x08", b"<!DOCTYPE a><a/>", b"<Rechnung/>", b"\0" * 9])
def test_what_is_no_document_gets_findings(api, content):
    assert ok(api.post("documents/validate/", content))["codes"] == ["Z12"]
    assert refusal(api.post("documents/submit/", content))[:2] == (422, "not_conformant")


def test_findings_come_in_the_language_asked_for(api):
    def message(language):
        response = api.post("documents/validate/", b"<Rechnung/>", headers={"Accept-Language": language})
        return ok(response)["findings"][0]["message"]

    assert message("de") == message("fr") != message("en")


def test_a_packed_file_is_sent_unpacked(api):
    pk = ok(api.post("documents/submit/", gzip.compress(status_request())), 202)["id"]

    assert canonicalize(api.get(f"documents/{pk}/xml/").text) == canonicalize(status_request().decode())


def test_nobody_submits_under_anothers_name_or_as_a_reader(market, api, client_for):
    market.host("ANB", "NB2")

    assert api.post("documents/submit/", status_request(NB2)).status_code == 403
    assert client_for(market.user("ANB", "reader")).post("documents/submit/", status_request()).status_code == 403


def test_an_uploaded_file_is_checked_and_answered(market, api):
    pk = ok(api.post(f"documents/upload/?sender={VNB.mp_id}&file_name=a.xml", status_request(VNB, ANB)), 202)["id"]
    market.process()

    assert ok(api.get(f"documents/{pk}/"))["status"] == "accepted"
    assert [(file.name, file.codes) for file in market.collect()] == [("a_ACK.xml", ["A01"])]


def test_a_foreign_document_or_ack_is_answered_like_one_that_does_not_exist(market, api, client_for):
    pk = submit(api)
    answer(market)
    (record,) = api.rows("acknowledgements/")
    stranger = client_for(market.user("NB2", "manager"))
    missing = stranger.get("documents/999999/").json()

    responses = [
        *(stranger.get(f"documents/{pk}/{tail}") for tail in ("", "xml/", "chain/")),
        *(stranger.post(f"documents/{pk}/{name}/") for name in ("approve", "resend", "retry", "discard", "dismiss")),
        stranger.get(f"acknowledgements/{record['id']}/"),
        stranger.post(f"acknowledgements/{record['id']}/dismiss/"),
    ]

    assert [(response.status_code, response.json()) for response in responses] == [(404, missing)] * 10
    assert stranger.rows("documents/", owner=ANB.mp_id) == stranger.rows("acknowledgements/") == []


def test_documents_are_filtered(market, api):
    first, second = submit(api, 1), submit(api, 2, EIV)
    answer(market, 1)

    def found(**query):
        return [row["id"] for row in api.rows("documents/", **{"direction": "out"} | query)]

    assert found() == found(status=["accepted", "delivered"]) == [second, first]
    assert found(peer=EIV.mp_id) == found(document_id="PING-2") == found(status="delivered") == [second]
    assert found(recorded_from="2099-01-01T00:00:00Z") == found(document_type="A96") == []


def test_partners_are_searched_and_read_by_mp_id(api):
    assert [row["name"] for row in api.rows("partners/", q="muster lf", ordering="-name")] == [
        "Muster LF2",
        "Muster LF",
    ]
    assert [row["mp_id"] for row in api.rows("partners/", hosted="true")] == [ANB.mp_id]
    assert ok(api.get(f"partners/{EIV.mp_id}/"))["role"] == "A27"


def test_the_catalogue_has_every_rule_with_the_severity_that_holds_here(api):
    RuleSeverity.objects.create(rule="exchange.version-in-force", severity="off")

    assert [row["id"] for row in api.rows("rules/", limit=50)] == sorted(rule.id for rule in catalogue.rules())
    (row,) = api.rows("rules/", severity="off")
    assert ok(api.get("rules/exchange.version-in-force/")) == row
    assert (row["default_severity"], row["ack_code"]) == ("error", "Z17")


@pytest.mark.parametrize("ordering", ["id", "-id", "recorded_at", "-recorded_at", "document_id", "-document_id"])
def test_pages_hold_each_row_once_though_values_tie_and_rows_are_added(api, ordering):
    pks = [submit(api, number) for number in range(5)]
    Document.objects.update(document_id="SAME", recorded_at=Document.objects.first().recorded_at)

    page = ok(api.get("documents/", limit=2, ordering=ordering))
    added = submit(api, 9)
    rows = [row["id"] for row in page["results"] + api.rows(page["next"]) if row["id"] != added]

    assert rows == sorted(pks, reverse=ordering.startswith("-"))


@pytest.mark.parametrize(
    ("query", "finding"),
    [
        ("staus=rejected", ("staus", "request.unknown")),
        ("status=done", ("status.0", "request.invalid-choice")),
        ("limit=1001", ("limit", "request.max-value")),
        ("peer=1&peer=2", ("peer", "request.invalid")),
        ("cursor=abc", ("cursor", "request.invalid")),
        ("day=0001-01-01", ("day", "request.invalid")),
        ("recorded_from=2026-10-25T02:30:00", ("recorded_from", "request.invalid")),
        ("document_id=%00", ("document_id", "request.null-characters-not-allowed")),
    ],
)
def test_a_filter_that_is_not_understood_is_refused_rather_than_ignored(api, query, finding):
    assert refusal(api.get(f"documents/?{query}")) == (400, "invalid", [finding])


def test_wrong_addresses_and_methods_get_the_same_error_shape(api):
    assert refusal(api.post("documents/submit")) == refusal(api.get("x/")) == (404, "not_found", [])
    assert refusal(api.delete("documents/1/")) == (405, "method_not_allowed", [])
