"""A measure that is asked of us, from the alarm to the lifting."""

from datetime import timedelta
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.core.exceptions import PermissionDenied
from django.utils import timezone

from activation.cascade import alarms
from activation.cascade.models import Measure, Step
from rd2portal.formats.cascade.values import Reference
from rd2portal.formats.message import write
from rd2portal.market.errors import Outdated
from rd2portal.market.models import AuditEntry, Partner
from tests.builders.parties import UENB
from tests.cascade.conftest import NOW, message
from tests.web.conftest import client_of, text_of

LIFTING = {"stage": "A16", "start": None, "quantity": None, "end": NOW}
REFERENCE = Reference(document_id="NOT-1", version=1, created_at=NOW)


def warnings_of(measure):
    return [finding.rule for finding in Measure.objects.get(pk=measure.pk).history[-1].document.findings]


def test_a_request_raises_an_alarm_on_every_page_and_by_mail_until_it_is_taken(room, mailoutbox):
    Partner.objects.update(notify_email="leitwarte@example.org")

    assert room.receive() == ["A01"]

    for path in ("/", "/documents/", "/resources/"):
        assert "Anforderung von Muster UENB 25 MW Erzeugung (A01)" in text_of(
            room.client.get(path), "//*[@id='alarms']"
        )
    assert [(alarm.tone, alarm.deadline) for alarm in room.banners()] == [("danger", NOW + timedelta(minutes=12))]
    assert "Notfallmaßnahme: Anforderung" in mailoutbox[0].subject and "Frist: 05.11.2026 23:52" in mailoutbox[0].body
    counts = []
    for _minute in range(4):
        room.wait(minutes=2)
        counts.append(len(mailoutbox))
    assert counts == [1, 2, 2, 3]

    room.take(room.measure())
    room.wait(hours=3)

    assert (room.banners(), len(mailoutbox)) == ([], 3)
    assert AuditEntry.objects.get(action="cascade.taken").user == room.user
    assert "NOT-1" in text_of(room.client.get("/")), "an expected end that has passed lifts nothing"


def test_a_change_winds_no_clock_back_and_is_not_taken_unread(room):
    room.receive()
    seen = room.measure().history[-1].pk
    room.wait(minutes=5)
    room.receive(version=2, quantity=Decimal(40))

    with pytest.raises(Outdated):
        alarms.take(measure_id=room.measure().pk, seen=seen, **room.given)

    (alarm,) = room.banners()
    assert alarm.detail.startswith("40 MW") and alarm.deadline == NOW + timedelta(minutes=12)
    room.take(room.measure())
    room.receive(version=3, quantity=Decimal(45))
    assert room.banners()[0].deadline == NOW + timedelta(minutes=17)


def test_notice_request_and_lifting_are_one_measure_and_each_is_announced(room):
    seen = []
    lifting = LIFTING | {"reference": REFERENCE, "end": NOW + timedelta(minutes=10)}
    for version, changes in enumerate(({"stage": "A35"}, {}, lifting), 1):
        assert room.receive(version=version, **changes) == ["A01"]
        (alarm,) = room.banners()
        seen.append((room.take(room.measure()).state(NOW), alarm.tone, bool(alarm.deadline)))

    assert seen == [("announced", "warning", False), ("requested", "danger", True), ("ending", "warning", False)]
    assert Measure.objects.open(NOW).exists() and not Measure.objects.open(NOW + timedelta(minutes=10)).exists()


def test_a_repeat_raises_no_second_alarm(room):
    room.receive()
    room.take(room.measure())

    assert (room.receive(), room.banners(), Step.objects.count()) == (["A01"], [], 1)


def test_a_test_looks_like_none_of_that_and_cannot_become_real_or_lift_a_real_one(room, mailoutbox):
    Partner.objects.update(notify_email="leitwarte@example.org")
    room.receive(document_type="Z17")

    (alarm,) = room.banners()
    page = room.client.get(alarm.url)
    assert (alarm.tone, alarm.title.startswith("TEST – keine echte Maßnahme")) == ("info", True)
    assert mailoutbox[0].subject.startswith("rd2portal: TEST – keine echte")
    assert "Testnachricht (Z17)" in text_of(page) and "-danger" not in page.text.partition('id="measure"')[2]
    assert "Eigene Anlagen abrufen" not in page.text
    assert room.receive(version=2) == ["A02", "Z16"]

    room.receive(document_id="NOT-2")
    room.receive(document_id="T", document_type="Z17", reference=Reference(document_id="NOT-2"), **LIFTING)
    assert room.measure(test=False).state(NOW) == "requested"
    assert room.banners()[0].tone == "danger"


@pytest.mark.parametrize(
    ("sequence", "warning"),
    [
        ([LIFTING | {"reference": REFERENCE}], "cascade.known-measure"),
        ([{"stage": "A07", "reference": REFERENCE}], "cascade.known-measure"),
        ([{}, {"version": 3}], "cascade.no-gap"),
        ([{}, LIFTING | {"version": 2, "reference": REFERENCE}, {"version": 3}], "cascade.sequence"),
        ([{"quantity": None, "start": None}], "cascade.quantity-given"),
    ],
)
def test_an_odd_message_is_accepted_with_a_warning_and_still_raises_the_alarm(room, sequence, warning):
    assert [room.receive(**changes) for changes in sequence] == [["A01"]] * len(sequence)

    assert warnings_of(room.measure()) == [warning]
    assert "Hinweise" in text_of(room.client.get(room.banners()[0].url))
    assert room.client.get("/cascade/").status_code == 200


def test_a_message_that_must_be_rejected_raises_an_alarm_until_it_is_corrected(room):
    assert (room.receive(quantity=Decimal(10**20)), Measure.objects.count()) == (["A02", "Z16"], 0)
    assert [(alarm.tone, "nicht angenommen" in alarm.title) for alarm in room.banners()] == [("danger", True)]

    room.receive()

    assert [alarm.url for alarm in room.banners()] == [room.measure().get_absolute_url()]


def test_a_request_from_an_operator_that_is_not_registered_raises_an_alarm(room, market):
    market["UENB"].delete()

    market.drop("UENB", write(message(), "1.0"), "notfall.xml")
    market.process()

    assert [(alarm.tone, UENB.mp_id in alarm.title) for alarm in room.banners()] == [("danger", True)]


def test_a_lifting_under_an_id_of_its_own_finds_its_request(room):
    room.receive()
    room.receive(document_id="AUF-1", reference=REFERENCE, **LIFTING)

    assert room.measure().state(NOW) == "lifted"


def test_a_reader_sees_the_alarm_but_cannot_take_it_and_a_stranger_sees_nothing(room, market):
    room.receive()
    measure, reader = room.measure(), market.actor("VNB", "reader")

    with pytest.raises(PermissionDenied):
        alarms.take(actor=reader, measure_id=measure.pk, seen=measure.history[-1].pk, now=timezone.now())

    assert "Anforderung von" in client_of(reader.user).get("/").text
    assert "Anforderung von" not in client_of(market.user("ANB")).get("/").text


def test_many_alarms_do_not_fill_the_page_and_real_ones_come_first(room):
    room.receive(document_id="TEST", document_type="Z17")
    for number in range(4):
        room.receive(document_id=f"NOT-{number}")

    assert [alarm.title[:16] for alarm in room.banners()] == ["Notfallmaßnahme:"] * 3 + ["2 weitere Meldun"]


def test_the_upgrade_enters_what_the_ledger_holds_and_alarms_only_for_what_still_runs(room):
    room.receive()
    room.receive(version=2, reference=REFERENCE, **LIFTING)
    room.receive(document_id="OLD", start=NOW - timedelta(days=9), end=NOW - timedelta(days=8))
    room.receive(document_id="RUNNING")
    before = list(Step.objects.values("document", "measure__identification", "stage", "quantity", "end"))
    Measure.objects.all().delete()

    import_module("activation.cascade.migrations.0002_from_ledger").fill(apps, None)

    assert list(Step.objects.values(*before[0])) == before
    assert [alarm.url for alarm in room.banners()] == [room.measure(identification="RUNNING").get_absolute_url()]
