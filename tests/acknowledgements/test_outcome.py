"""A document's outcome is its worst hop: in the ledger, on the pages, in the API and by e-mail."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from importlib import import_module
from itertools import product
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection, connections, transaction
from django.utils import timezone

from rd2portal.exchange import actions, outcome
from rd2portal.exchange.forwarding.outcome_sweep import carry_back
from rd2portal.exchange.models import Document, Status
from rd2portal.exchange.outbound import sending
from rd2portal.exchange.outcome import Outcome
from rd2portal.formats.versions import ACTIVATION
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from rd2portal.web.documents import overview
from tests.builders.acknowledgement import ack
from tests.builders.activation import DAY, order
from tests.builders.parties import ANB, DP, EIV
from tests.builders.stammdaten import enriched, resource
from tests.web.conftest import client_of

REJECTION = {"codes": ("A02", "Z13"), "text": "Anlage unbekannt"}
DAY_RANGE = {"day_from": DAY, "day_until": DAY, "type": "A96"}


class Operator:
    """A hosted grid operator behind the hosted data provider."""

    def __init__(self, market):
        self.market, self.user = market, market.user("ANB")
        self.actor, self.browser = Actor.for_user(self.user), client_of(self.user)
        Partner.objects.filter(mp_id=ANB.mp_id).update(notify_email="warte@example.org")

    def send(self, value=None, format=ACTIVATION):
        sender = self.market["ANB"]
        self.sent = sending.send(
            actor=self.actor, sender=sender, format=format, value=value or order(), now=timezone.now()
        )
        self.market.process()
        return self.sent

    def answer(self, name="EIV", **verdict):
        forward = Document.objects.get(parent__parent=self.sent, peer=self.market[name].mp_id, routing__isnull=False)
        of = (forward.document_id, forward.version, forward.document_type)
        self.market.drop(name, ack(self.market[name].party, DP, of=of, **verdict))
        self.market.process()
        return forward

    @property
    def outcome(self):
        return outcome.of(Document.objects.get(pk=self.sent.pk))

    @property
    def alarms(self):
        return {str(tile.title): tile for tile in overview.tiles(self.actor, timezone.now()) if tile.items}

    def api(self, path, **query):
        return self.browser.get(f"/api/v1/{path}", query).json()


@pytest.fixture
def operator(plants):
    Document.objects.update(status=Status.ACCEPTED)
    return Operator(plants)


def test_an_order_is_underway_until_its_last_receiver_accepts_it(operator, mailoutbox):
    operator.send()
    assert operator.outcome == Outcome.UNDERWAY

    operator.answer()

    assert (operator.outcome, operator.alarms, mailoutbox) == (Outcome.ACCEPTED, {}, [])


def test_an_order_that_the_agent_rejects_is_rejected_everywhere(operator, mailoutbox):
    sent = operator.send()
    cursor = operator.api("changes/")["cursor"]

    operator.answer(**REJECTION)

    (row,) = operator.api("changes/", cursor=cursor)["results"]
    assert (row["id"], row["status"], row["outcome"], row["resources"]) == (
        sent.pk,
        "accepted",
        "rejected",
        [order().resource],
    )
    assert row["outcome_cause"] == {"peer": EIV.mp_id, "reason_codes": ["Z13"], "reason": "Anlage unbekannt"}
    for query in ({"outcome": "rejected"}, {"needs_attention": "true"}, {"open": "true"}, DAY_RANGE):
        assert [row["id"] for row in operator.api("documents/", **query)["results"]] == [sent.pk]
    assert operator.api("documents/", outcome="accepted", direction="out")["results"] == []
    assert list(operator.alarms) == ["Vom Empfänger abgelehnt"]
    for url in (operator.alarms["Vom Empfänger abgelehnt"].url, sent.get_absolute_url()):
        assert "Anlage unbekannt" in operator.browser.get(url).text
    (mail,) = mailoutbox
    assert all(part in mail.body for part in ("ORDER-1 v1", "Muster EIV", "abgelehnt", "Anlage unbekannt"))


def test_the_worst_of_several_forwards_counts_whichever_answers_last(operator):
    operator.send(enriched(resource(7), document_id="SD-7"), "Stammdaten")

    operator.answer("VNB", **REJECTION)
    operator.answer("UENB")

    assert operator.outcome == Outcome.REJECTED


def test_a_second_receivers_rejection_is_told_too_and_opens_the_alarm_again(operator, mailoutbox):
    sent = operator.send(enriched(resource(7), document_id="SD-7"), "Stammdaten")
    operator.answer("UENB", **REJECTION)
    actions.perform("dismiss", document_id=sent.pk, actor=operator.actor, now=timezone.now())
    assert operator.alarms == {}

    operator.answer("VNB", **REJECTION)

    assert list(operator.alarms) == ["Vom Empfänger abgelehnt"]
    assert [("Muster UENB" in mail.body, "Muster VNB" in mail.body) for mail in mailoutbox] == [
        (True, False),
        (False, True),
    ]


def test_the_outcome_follows_a_forward_that_is_overdue_rejected_resent_and_accepted(operator, time_machine):
    operator.send()
    time_machine.move_to(timezone.now() + timedelta(minutes=4))
    operator.market.process()
    assert operator.outcome == Outcome.OVERDUE
    Document.objects.filter(pk=operator.sent.pk).update(dismissed=True)

    forward = operator.answer(**REJECTION)
    assert list(operator.alarms) == ["Vom Empfänger abgelehnt"]
    actions.perform("resend", document_id=forward.pk, actor=operator.market.actor("DP"), now=timezone.now())
    operator.market.process()
    assert (operator.outcome, operator.alarms) == (Outcome.UNDERWAY, {})
    operator.answer(document_id="ACK-2")
    assert operator.outcome == Outcome.ACCEPTED


def test_behind_an_outside_provider_only_the_provider_is_known_to_have_it(market):
    market.host("ANB")
    operator = Operator(market)
    sent = operator.send()
    assert "liegt im Ausgangsordner" in operator.browser.get("/documents/").text
    market.collect()
    assert "Ausgangsordner" not in operator.browser.get(sent.get_absolute_url()).text

    market.drop("DP", ack(DP, ANB))
    market.process()

    assert operator.outcome == Outcome.AT_PROVIDER
    assert "beim Data Provider" in operator.browser.get("/documents/").text


@pytest.mark.parametrize("hop", ["own", "forward"])
def test_an_order_that_is_undelivered_at_its_deadline_raises_the_alarm_and_still_goes(
    hop, operator, time_machine, mailoutbox
):
    market = operator.market
    if hop == "own":
        market.host("ANB")
    blocked = market.folder / "outbox" / (DP if hop == "own" else EIV).mp_id
    blocked.write_text("A file where the folder should be.")
    start = operator.send().recorded_at
    title = "ACK überfällig oder nicht zugestellt"

    time_machine.move_to(start + timedelta(seconds=170))
    market.process()
    assert title not in operator.alarms
    time_machine.move_to(start + timedelta(seconds=190))
    market.process()
    market.process()

    assert operator.outcome == Outcome.UNDELIVERED
    assert "ORDER-1" in operator.browser.get(operator.alarms[title].url).text
    assert sum("nicht zugestellt" in mail.body for mail in mailoutbox) == 1
    blocked.unlink()
    market.process()
    assert (operator.outcome, operator.alarms) == (Outcome.DELIVERED if hop == "own" else Outcome.UNDERWAY, {})


def test_an_outside_sender_with_an_address_hears_of_a_rejected_forward(plants, mailoutbox):
    Partner.objects.filter(mp_id=ANB.mp_id).update(notify_email="aussen@example.org")
    forward = plants.exchange("ANB", order())[1]["EIV"].value

    plants.drop("EIV", ack(EIV, DP, of=(forward.document_id, 1, "A96"), **REJECTION))
    plants.process()

    (mail,) = mailoutbox
    assert (mail.to, "ORDER-1 v1" in mail.body, "Anlage unbekannt" in mail.body) == (["aussen@example.org"], True, True)
    assert "http" not in mail.body


def test_the_database_and_the_row_agree_on_every_outcome(market):
    fixed = {
        "direction": "out",
        "lane": "bulk",
        "owner": market["DP"],
        "peer": EIV.mp_id,
        "recorded_at": timezone.now(),
    }
    states = product(Status.values, ("", "underway", "rejected", "undelivered"), (False, True))
    Document.objects.bulk_create(
        Document(status=status, onward=onward, late=late, **fixed) for status, onward, late in states
    )
    rows = list(Document.objects.annotate(result=outcome.expression()))

    assert [row.result for row in rows] == [outcome.of(row) for row in rows]
    for value in Outcome:
        assert set(Document.objects.filter(outcome.among([value]))) == {row for row in rows if row.result == value}
    assert set(Document.objects.needing_attention()) == set(filter(outcome.needs_attention, rows))


def test_the_migration_builds_what_the_sweep_would_have(operator):
    operator.send()
    operator.answer(**REJECTION)
    operator.send(order(document_id="ORDER-2"))
    operator.answer(document_id="ACK-2")
    operator.send(enriched(resource(7), document_id="SD-7"), "Stammdaten")
    operator.answer("VNB")
    state = Document.objects.filter(pk__gte=Document.objects.get(document_id="ORDER-1", direction="out").pk)
    state = state.order_by("pk").values_list("onward", "onward_cause", "reported", "dismissed")
    swept = list(state.all())
    Document.objects.update(onward="", onward_cause=None, reported="")

    migration = import_module("acknowledgements.migrations.0002_outcomes")
    migration.build_outcomes(apps, SimpleNamespace(connection=connection))

    assert list(state.all()) == swept
    assert {row[0] for row in swept} == {"", "rejected", "accepted", "underway"}


def test_the_sweep_never_waits_for_a_locked_row_and_catches_up_later(transactional_db, operator):
    sent = operator.send()
    Document.objects.filter(parent__parent=sent, routing__isnull=False).change(status=Status.REJECTED)

    def sweep():
        try:
            carry_back()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(1) as elsewhere:
        if connection.vendor == "postgresql":  # SQLite has one writer at a time.
            with transaction.atomic():
                Document.objects.select_for_update().get(pk=sent.pk)
                elsewhere.submit(sweep).result(timeout=30)
                assert operator.outcome == Outcome.UNDERWAY
        elsewhere.submit(sweep).result(timeout=30)

    assert operator.outcome == Outcome.REJECTED
