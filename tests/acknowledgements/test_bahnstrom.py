"""DB Energie's allocation answers."""

import json
from datetime import UTC, date, datetime

import pytest
from django.conf import settings
from lxml import etree

from acknowledgements.bahnstrom import message
from acknowledgements.bahnstrom.answering import save_record, send_answers
from acknowledgements.bahnstrom.message import REASONS, Reference, Reply
from acknowledgements.bahnstrom.models import Answer, Record
from acknowledgements.deadlines import mark_overdue
from rd2portal.exchange.models import Document
from rd2portal.formats.message import check, open_message
from rd2portal.formats.parties import Party
from rd2portal.market.access import Actor
from rd2portal.market.errors import NotConformant, Refused
from rd2portal.market.models import Partner
from tests.api.conftest import Api, issue, ok
from tests.builders.parties import ANB, LF
from tests.processes import Installation
from tests.sheets.files import Desk, text
from tests.web.conftest import client_of, text_of

NOW = datetime(2026, 5, 12, 9, tzinfo=UTC)
RAILWAY, GLN = Party("1900000000001", "BNB"), Party("4012345000009", "A10")
REPLIES = [
    Reply(id="A-1", made_at=NOW, consents=True, represented=GLN, record=Reference(RAILWAY, "B-1")),
    Reply(id="A-2", made_at=NOW, consents=False, replaces=Reference(ANB, "A-0"), record=Reference(RAILWAY, "B-2")),
    *(
        Reply(id=f"R-{n}", made_at=NOW, consents=False, reason=reason, record=Reference(RAILWAY, f"C-{n}"))
        for n, reason in enumerate(REASONS)
    ),
]


@pytest.fixture
def set_up():
    yield lambda **given: message.set_up({f"RD2_BAHNSTROM_{name}": str(value) for name, value in given.items()})
    message.set_up(settings.BAHNSTROM)


@pytest.fixture
def user(market):
    market.host("ANB")
    Partner.objects.create(mp_id=RAILWAY.mp_id, scheme="BNB", role="A18", name="Muster-Bahnstrom")
    return market.user("ANB")


def enter(user, record_id, **fields):
    parties = {"owner": user.memberships.get().partner, "issuer": Partner.objects.get(scheme="BNB")}
    record = Record(record_id=record_id, received_on=date(2026, 5, 12), **parties | fields)
    return save_record(actor=Actor.for_user(user), record=record, now=NOW)


def sent(market):
    market.process()
    (file,) = market.collect()
    assert file.receiver == RAILWAY.mp_id
    return file.value


def test_what_is_written_is_read_back_in_any_namespaces_and_envelope(set_up):
    plain = message.write(REPLIES)
    set_up(NAMESPACE="urn:example:answer", EBSD_NAMESPACE="urn:example:ebsd")
    qualified = message.write(REPLIES)
    wrapped = b"<nachricht><inhalt>" + etree.tostring(etree.fromstring(qualified)) + b"</inhalt></nachricht>"

    assert b"<ebsd:belegRefAnfrage>" in qualified and b"urn:" not in plain
    for content in (plain, qualified, wrapped):
        assert (open_message(content).value, check(content, now=NOW).findings) == (REPLIES, [])


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        (b"A-2", b"A-1", "bahnstrom.unique-id"),
        (b"Zeitraum falsch", b"zu teuer", "schema."),
        (b'"GS1"', b'"DVGW"', "schema."),
        (b"2026-05-12T", b"2026-02-30T", "schema."),
    ],
)
def test_a_faulty_message_is_rejected_with_its_line(old, new, rule):
    report = check(message.write(REPLIES).replace(old, new), now=NOW)

    assert (report.accepted, report.findings[0].rule.startswith(rule), report.findings[0].line > 1) == (
        False,
        True,
        True,
    )


def test_an_answer_that_names_no_record_draws_a_warning():
    report = check(message.write([Reply(id="A-1", made_at=NOW, consents=True)]), now=NOW)

    assert (report.accepted, [finding.rule for finding in report.findings]) == (True, ["bahnstrom.names-record"])


def test_validate_knows_the_format(tmp_path):
    (tmp_path / "antwort.xml").write_bytes(message.write(REPLIES))

    with Installation() as portal:
        verdict = json.loads(portal.run("validate", "--json", tmp_path / "antwort.xml").stdout)

    assert (verdict["format"], verdict["accepted"]) == ("zuordnungsbelegAntwort", True)


def test_an_operators_xsd_has_the_last_word(user, set_up, tmp_path):
    narrower = message.VERSION.schema.read_text().replace('<xs:enumeration value="Zeitraum falsch"/>', "")
    (tmp_path / "db.xsd").write_text(narrower)
    set_up(XSD=tmp_path / "db.xsd")
    enter(user, "B-1", decision="rejection", reason="Zeitraum falsch")

    with pytest.raises(NotConformant, match="Zeitraum falsch"):
        send_answers(actor=Actor.for_user(user), now=NOW)


def test_a_mix_of_answers_leaves_as_one_message_that_awaits_no_ack(user, market):
    records = [enter(user, f"B-{n}", represented=LF.mp_id * (n == 1)) for n in (1, 2, 3)]
    client = client_of(user)
    assert "20.05.2026" in text_of(client.get("/bahnstrom/"))  # The 14th is Ascension Day.

    client.post("/bahnstrom/", {"action": "consent", "selected": [records[0].pk]})
    client.post("/bahnstrom/", {"action": "reject-2", "selected": [records[1].pk]})
    page = client.post("/bahnstrom/send/", follow=True)

    assert [(each.record, each.consents, each.reason, each.represented) for each in sent(market)] == [
        (Reference(RAILWAY, "B-1"), True, "", LF),
        (Reference(RAILWAY, "B-2"), False, "Zeitraum falsch", None),
    ]
    mark_overdue(datetime(2099, 1, 1, tzinfo=UTC))
    assert (Document.objects.get().status, "Zeitraum falsch" in text_of(page)) == ("delivered", True)
    assert list(Record.objects.order_by("pk").values_list("state", flat=True)) == ["sent", "sent", "open"]


def test_a_changed_decision_replaces_the_earlier_answer(user, market):
    api, record = Api(issue(user)), enter(user, "B-1", decision="consent")
    ok(api.post("allocation-records/send/", {}), 202)
    (first,) = sent(market)

    ok(api.put(f"allocation-records/{record.pk}/", {"received_on": "2026-05-12", "decision": "rejection"}))
    ok(api.post("allocation-records/send/", {"records": [record.pk]}), 202)

    (second,) = sent(market)
    assert (second.replaces, second.consents) == (Reference(ANB, first.id), False)
    assert [row["replaces"] for row in api.rows("allocation-answers/")] == [first.id, ""]


@pytest.mark.parametrize(
    ("record_id", "fields", "cause"),
    [
        ("B-1", {}, "gibt es schon"),
        ("B 2", {}, "Erlaubt sind"),
        ("B-2", {"decision": "consent", "reason": "Zeitraum falsch"}, "nur bei einer Ablehnung"),
        ("B-2", {"represented": "9900000000001"}, "Prüfziffer"),
    ],
)
def test_a_faulty_record_is_refused_with_its_cause(user, record_id, fields, cause):
    enter(user, "B-1")

    with pytest.raises(Refused, match=cause):
        enter(user, record_id, **fields)


def test_records_come_from_a_spreadsheet_and_their_export_changes_nothing(user):
    desk = Desk(user, "bahnstrom")
    header = ["Bahnstromnetzbetreiber", "Beleg-ID", "erhalten am", "Entscheidung", "Ablehnungsgrund"]

    desk.take(text(header, [RAILWAY.mp_id, "b-1", "12.05.2026", "Ablehnung", "zeitraum falsch"]))

    assert list(Record.objects.values_list("record_id", "state", "reason")) == [("b-1", "decided", "Zeitraum falsch")]
    assert desk.upload(desk.export("xlsx", first_day="2026-01-01")).state == "unchanged"


def test_a_received_message_is_listed_and_gets_no_ack(user, market):
    market.drop("LF", message.write(REPLIES))

    market.process()

    assert (Document.objects.get().status, Answer.objects.count(), market.collect()) == ("accepted", 6, [])
    assert "Energiemenge falsch" in text_of(client_of(user).get("/bahnstrom/answers/"))
