"""One bad item never blocks the rest, and an order follows the master data about its resource."""

import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from http.server import BaseHTTPRequestHandler

import pytest
from django.db import OperationalError, connection, transaction
from django.utils import timezone

from rd2portal.exchange import actions, patience, work
from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import Arrival
from rd2portal.exchange.channels.models import Channel
from rd2portal.exchange.handlers import registry
from rd2portal.exchange.inbound import collecting, intake_order
from rd2portal.exchange.locks import alone
from rd2portal.exchange.models import Document, Link, Status
from rd2portal.exchange.outbound import delivery, sending, stopping
from rd2portal.formats.message import open_message, write
from rd2portal.formats.versions import ACTIVATION
from stammdaten.keeping.books import Books
from tests.builders import others
from tests.builders.acknowledgement import ack
from tests.builders.activation import DAY, order
from tests.builders.parties import ANB, DP, EIV, EIV2, VNB, resource_id
from tests.builders.stammdaten import enriched, resource
from tests.chaos.partners import WebPartner
from tests.market_fixture import MP, Market

BAD = b'OriginalDocumentIdentification v="BAD'


@pytest.fixture(scope="module")
def endpoint(tmp_path_factory):
    """A partner's HTTPS server, which answers each file as `answer` says."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            content = self.rfile.read(int(self.headers["Content-Length"]))
            status, headers = server.answer(content)
            server.tried.append(content)
            if status == 202 and content:
                server.got.append(open_message(content))
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()

        def log_message(self, *_):
            pass

    server = WebPartner(tmp_path_factory.mktemp("partner"), "", [])
    server.server.RequestHandlerClass = Handler
    yield server
    server.kill()


@pytest.fixture
def reach(endpoint, market):
    def by_https(name, failing=None, status=500, **headers):
        endpoint.got, endpoint.tried = [], []
        endpoint.answer = lambda content: (status, headers) if failing is not None and failing in content else (202, {})
        Channel.objects.update_or_create(
            partner=market[name],
            defaults={
                "kind": "https",
                "url": f"https://127.0.0.1:{endpoint.port}",
                "trusted_certificates": endpoint.certificate.read_text(),
                "token": vault.encrypt("t"),
            },
        )
        return endpoint

    return by_https


def order_for(number, name, **more):
    return order(document_id=name, resource=resource_id("C", number), **more)


def originals(server):
    return [(message.header.origin.document_id, message.header.version) for message in server.got]


def put(sender, *documents):
    contents = [
        each if isinstance(each, bytes) else write(each, "1.1f" if hasattr(each, "series") else "1.4b")
        for each in documents
    ]
    arrivals = [Arrival("file.xml", content, sender.mp_id, str(time.monotonic_ns())) for content in contents]
    return collecting.store(arrivals, now=timezone.now())


def statuses(*rows):
    return [Document.objects.get(pk=row.pk).status for row in rows]


def forward_of(name):
    return Document.objects.get(parent__document_id=name, routing__isnull=False)


@contextmanager
def another_worker_on(name):

    holding, done = threading.Event(), threading.Event()

    def hold():
        with alone(name):
            holding.set()
            done.wait()
        connection.close()

    thread = threading.Thread(target=hold)
    thread.start()
    holding.wait()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_files_that_a_server_fails_over_are_set_aside_and_keep_back_only_their_own_resource(plants, reach):
    server = reach("EIV", BAD)
    for each in (order_for(1, "BAD-1"), order_for(2, "BAD-2"), order_for(1, "LATER"), order_for(3, "GOOD")):
        plants.drop("ANB", each)
    for _ in range(3):
        plants.process()

    assert originals(server) == [("GOOD", 1)]
    aside = Document.objects.needing_attention().get(parent__document_id="BAD-1")
    assert (aside.status, "HTTP 500" in aside.reason, aside.may_have_arrived) == (Status.HELD, True, True)
    assert not forward_of("LATER").may_have_arrived

    server = reach("EIV")
    plants.process()

    assert [name for name, _ in originals(server) if name != "BAD-2"] == ["BAD-1", "LATER"]
    assert (len(server.got), Link.objects.count(), forward_of("BAD-1").reason) == (3, 0, "")


def test_a_server_that_fails_over_everything_gets_all_in_order_once_it_is_back(plants, reach):
    reach("EIV", b"")
    for number in (1, 2, 3):
        plants.drop("ANB", order_for(number, f"O-{number}"))
        plants.process()
    assert not Document.objects.filter(status=Status.HELD).exists()

    server = reach("EIV")
    plants.process()

    assert originals(server) == [("O-1", 1), ("O-2", 1), ("O-3", 1)]


def test_a_new_order_does_not_wait_for_the_back_off_of_a_bad_one(plants, reach):
    server = reach("EIV", BAD)
    plants.drop("ANB", order_for(1, "BAD"))
    for _ in range(7):
        plants.process()
    assert Link.objects.get().next_attempt_at > timezone.now() + timedelta(seconds=30)

    put(ANB, order_for(2, "GOOD"))
    work.take_in(MP["ANB"], "urgent")
    work.dispatch(MP["EIV"], "urgent", retry=True)

    assert originals(server) == [("GOOD", 1)]


def test_a_failing_bulk_file_does_not_delay_an_order(plants, reach):
    server = reach("ANB", b"PlannedResource")
    plants.drop("EIV", others.planning(day=DAY))
    plants.process()
    assert Link.objects.get().failures == 1

    put(VNB, order(VNB, planning_id="PLAN-1", planning_version=1))
    work.take_in(MP["VNB"], "urgent")
    work.dispatch(MP["ANB"], "urgent")

    assert [message.format for message in server.got] == [ACTIVATION]


def test_a_pause_that_the_server_asks_for_is_kept_in_both_lanes_and_by_process(plants, reach, time_machine):
    server = reach("ANB", b"PlannedResource", 429, **{"Retry-After": "300"})
    plants.drop("EIV", others.planning(day=DAY))
    plants.process()
    plants.drop("VNB", order(VNB, planning_id="PLAN-1", planning_version=1))
    plants.process()
    assert len(server.tried) == 1

    server = reach("ANB")
    time_machine.move_to(timezone.now() + timedelta(seconds=301))
    plants.process()

    assert len(server.got) == 2


@pytest.mark.parametrize(("status", "words"), [(500, "kann den Empfänger trotzdem"), (401, "nicht erreicht")])
def test_a_clerk_stops_an_undelivered_document_and_learns_whether_it_may_have_arrived(plants, reach, status, words):
    reach("EIV", BAD, status)
    plants.drop("ANB", order_for(1, "BAD"))
    plants.drop("ANB", order_for(1, "LATER"))
    plants.process()
    assert words in stopping.arrival(forward_of("BAD"))

    actions.perform("discard", document_id=forward_of("BAD").pk, actor=plants.actor("DP"), now=timezone.now())
    server = reach("EIV")
    plants.process()

    assert originals(server) == [("LATER", 1)]
    assert (forward_of("BAD").status, words in forward_of("BAD").reason) == (Status.DISCARDED, True)


def test_a_stop_that_comes_while_the_file_is_leaving_does_not_hide_its_delivery(plants, monkeypatch):
    real, clerk = delivery.sender_for, plants.actor("DP")

    @contextmanager
    def stopped_meanwhile(receiver, own):
        with real(receiver, own=own) as channel:
            yield channel
        if receiver.mp_id == MP["EIV"]:
            stopped = actions.perform("discard", document_id=forward_of("O").pk, actor=clerk, now=timezone.now())
            assert stopped.may_have_arrived

    monkeypatch.setattr(delivery, "sender_for", stopped_meanwhile)

    assert "EIV" in plants.exchange("ANB", order_for(1, "O"))[1]
    assert forward_of("O").status == Status.DELIVERED


def dying_on(monkeypatch, name, death):
    real = registry.handlers[ACTIVATION]

    def receive(incoming):
        if incoming.document.document_id == name:
            raise death
        return real.receive(incoming)

    monkeypatch.setitem(registry.handlers, ACTIVATION, replace(real, receive=receive))


def test_a_file_that_kills_its_worker_lets_other_plants_pass_and_is_soon_set_aside(plants, monkeypatch):
    dying_on(monkeypatch, "KILLER", SystemExit)
    rows = put(ANB, order_for(1, "KILLER"), order_for(1, "SAME-PLANT"), order_for(2, "OTHER"))
    for _ in range(2):
        with pytest.raises(SystemExit):
            work.take_in(MP["ANB"], "urgent")

    work.take_in(MP["ANB"], "urgent")
    assert statuses(*rows) == ["received", "received", "accepted"]

    with pytest.raises(SystemExit):
        work.take_in(MP["ANB"], "urgent")
    plants.process()
    assert statuses(*rows) == ["failed", "accepted", "accepted"]


def test_the_databases_trouble_does_not_count_against_a_file(plants, monkeypatch):
    dying_on(monkeypatch, "O", OperationalError("database or disk is full"))
    rows = put(ANB, order_for(1, "O"))
    for _ in range(5):
        with pytest.raises(OperationalError):
            work.take_in(MP["ANB"], "urgent")

    monkeypatch.undo()
    work.take_in(MP["ANB"], "urgent")

    assert statuses(*rows) == ["accepted"]


def change_of_agent():
    return enriched(resource(1, dispatch_agent=EIV2), document_id="CHANGE")


@pytest.mark.parametrize("seconds", [0, 90, -90], ids=["at once", "after an outage", "on a clock that is behind"])
def test_an_order_waits_for_master_data_about_its_resource_and_other_orders_do_not(plants, time_machine, seconds):
    rows = put(ANB, change_of_agent(), order_for(1, "WAITS"), order_for(2, "PASSES"))
    time_machine.move_to(timezone.now() + timedelta(seconds=seconds))

    work.take_in(MP["ANB"], "urgent")
    assert statuses(*rows) == ["received", "received", "accepted"]

    work.take_in(MP["ANB"], "bulk")
    work.take_in(MP["ANB"], "urgent")
    assert (forward_of("WAITS").peer, forward_of("PASSES").peer) == (EIV2.mp_id, EIV.mp_id)


def test_an_order_waits_for_a_minute_at_most_and_not_for_later_master_data(plants, time_machine, monkeypatch):
    monkeypatch.setattr(patience, "LEAST_WATCH_SECONDS", 0)
    rows = put(ANB, order_for(1, "EARLIER"), change_of_agent(), order_for(1, "WAITS"))

    for seconds, expected in ((55, "received"), (60, "accepted")):
        time_machine.move_to(rows[0].recorded_at + timedelta(seconds=seconds))
        work.take_in(MP["ANB"], "urgent")
        assert statuses(*rows) == ["accepted", "received", expected]


def test_master_data_that_an_order_waits_for_pass_other_bulk_work(plants):
    rows = put(ANB, others.planning(ANB, day=DAY), change_of_agent(), order_for(1, "WAITS"))

    work.take_in(MP["ANB"], "bulk")

    assert statuses(*rows[:2]) == ["received", "accepted"]


def test_master_data_share_no_batch_with_files_that_are_routed_by_them(plants):
    rows = put(VNB, others.planning(VNB, day=DAY), change_of_agent(), change_of_agent(), others.planning(VNB, day=DAY))

    batches = []
    while batch := intake_order.next_batch(VNB.mp_id, "bulk", timezone.now()):
        batches.append(batch)
        work.take_in(VNB.mp_id, "bulk")

    assert batches == [[rows[0].pk], [rows[1].pk, rows[2].pk], [rows[3].pk]]


@pytest.fixture
def queued(market):
    """A hosted operator has queued master data about SR 1, and then orders for SR 1 and for SR 2."""
    market.host("ANB")
    clerk = market.actor("ANB")

    def send(value, version):
        return sending.send_file(actor=clerk, sender=market["ANB"], content=write(value, version), now=timezone.now())

    send(enriched(resource(1), resource(2)), "1.4b")
    market.process()
    market.collect()
    return send(change_of_agent(), "1.4b"), send(order_for(1, "FOLLOWS"), "1.1f"), send(order_for(2, "FREE"), "1.1f")


def test_an_order_takes_its_master_data_along(market, queued):
    work.dispatch(MP["DP"], "urgent")

    assert [file.value.document_id for file in market.collect()] == ["CHANGE", "FOLLOWS", "FREE"]


def test_an_order_waits_a_minute_for_master_data_that_another_worker_is_sending(queued, time_machine, monkeypatch):
    with another_worker_on(f"out {MP['DP']} bulk"):
        work.dispatch(MP["DP"], "urgent")
        assert statuses(*queued) == ["queued", "exported", "delivered"]

        time_machine.move_to(timezone.now() + timedelta(seconds=60))
        work.dispatch(MP["DP"], "urgent")
        assert statuses(*queued) == ["queued", "exported", "delivered"]

        monkeypatch.setattr(patience, "LEAST_WATCH_SECONDS", 0)
        work.dispatch(MP["DP"], "urgent")
        assert statuses(*queued) == ["queued", "delivered", "delivered"]


def test_an_order_does_not_wait_for_master_data_that_cannot_be_delivered(queued, reach):
    reach("DP", b"<Stammdaten")

    work.dispatch(MP["DP"], "urgent")

    assert statuses(*queued) == ["exported", "delivered", "delivered"]


def test_a_clock_that_was_set_back_does_not_prolong_a_back_off(plants, reach, time_machine):
    reach("EIV", b"", 503)
    plants.exchange("ANB", order())
    server = reach("EIV")

    time_machine.move_to(timezone.now() - timedelta(hours=1))
    work.dispatch(MP["EIV"], "urgent", retry=True)

    assert len(server.got) == 1


def test_an_order_does_not_wait_with_an_ack_of_master_data_for_a_running_import(transactional_db, settings, tmp_path):
    settings.FOLDER_CHANNEL_DIR = tmp_path
    market = Market(tmp_path)
    market.host("ANB")
    clerk = market.actor("ANB")
    mine = sending.send_file(actor=clerk, sender=market["ANB"], content=write(enriched(), "1.4b"), now=timezone.now())
    market.process()
    answer = write(ack(of=(mine.document_id, None, "Z03")), "1.0g")
    rows = put(DP, answer, order(DP, ANB, first_sender=VNB, planning_id="P", planning_version=1))

    def take_in_orders():
        work.take_in(MP["DP"], "urgent")
        connection.close()

    worker = threading.Thread(target=take_in_orders)
    with transaction.atomic():
        Books(market["ANB"])
        worker.start()
        if connection.vendor == "postgresql":  # SQLite has one writer.
            worker.join(30)
            assert statuses(*rows) == ["received", "accepted"]
    worker.join()
    work.take_in(MP["DP"], "bulk")

    assert statuses(mine, *rows) == ["accepted"] * 3
