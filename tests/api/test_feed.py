"""The feed of changes and idempotency keys, also under concurrent transactions."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import time_machine
from django.db import connection, connections, transaction
from django.utils import timezone

from rd2portal.exchange.inbound.collecting import incoming
from rd2portal.exchange.models import Document
from rd2portal.web.api import feed
from rd2portal.web.api.models import IdempotencyKey
from tests.api.conftest import Api, ok, refusal
from tests.builders.acknowledgement import ack
from tests.builders.others import status_request
from tests.builders.parties import ANB, VNB


@pytest.fixture
def api(market, client_for):
    market.host("ANB")
    return client_for(market.user("ANB"))


class Poller:
    def __init__(self, api, cursor="0", **query):
        self.api, self.cursor, self.query = api, cursor, query

    def poll(self):
        page = ok(self.api.get("changes/", cursor=self.cursor, **self.query))
        self.cursor = page["cursor"]
        return page["results"] + (self.poll() if page["more"] else [])

    def ids(self):
        return [row["id"] for row in self.poll()]


def arrive(owner):
    document = incoming("a.xml", b"<a/>", peer=VNB.mp_id, now=timezone.now())
    document.owner = owner
    document.save()
    return document.pk


def closing(work):
    """For a thread, which has a database connection of its own."""

    def run(*arguments):
        try:
            return work(*arguments)
        finally:
            connections.close_all()

    return run


def test_the_feed_follows_a_document_from_the_queue_to_its_late_ack(market, api):
    poller = Poller(api, direction="out")

    def seen():
        market.process()
        return [row["status"] for row in poller.poll()]

    api.post("documents/submit/", status_request())
    assert [row["status"] for row in poller.poll()] == ["queued"]
    assert (seen(), seen()) == (["delivered"], [])
    with time_machine.travel(timezone.now() + timedelta(minutes=4)):
        assert seen() == ["overdue"]
        market.drop("VNB", ack(VNB, ANB, of=("PING-1", None, "A60")))
        assert seen() == ["accepted"]


def test_each_poller_gets_every_change_of_its_own_partner(market, api, monkeypatch):
    monkeypatch.setattr(feed, "_AT_ONCE", 2)
    own = [arrive(market[name]) for name in ("ANB", "NB2") * 5][::2]
    early, late = Poller(api, limit=2), Poller(api, "now")

    assert (early.ids(), late.ids()) == (own, [])
    Document.objects.filter(pk=own[0]).change(dismissed=True)
    assert early.ids() == late.ids() == own[:1]
    assert Poller(api).ids() == own[1:] + own[:1]


def test_a_cursor_from_before_a_restore_is_refused(api):
    assert refusal(api.get("changes/", cursor="5")) == (409, "cursor_unknown", [])


def test_a_transaction_that_began_first_and_commits_last_is_not_missed(transactional_db, market, api):
    owner, poller = market["ANB"], Poller(api)
    known = arrive(owner)
    assert poller.ids() == [known]
    begun, go_on = threading.Event(), threading.Event()

    @closing
    @transaction.atomic
    def slow():
        Document.objects.filter(pk=known).change(dismissed=True)
        pk = arrive(owner)
        begun.set()
        assert go_on.wait(60)
        return pk

    with ThreadPoolExecutor() as pool:
        late = pool.submit(slow)
        assert begun.wait(60)
        overtaking = [arrive(owner)] if connection.vendor == "postgresql" else []  # SQLite has one writer.
        meanwhile = poller.ids()
        go_on.set()

    assert meanwhile == overtaking
    assert poller.ids() == [known, late.result()]


def test_pollers_end_with_the_databases_state_while_writers_overtake_each_other(transactional_db, market, api):
    owner, done = market["ANB"], threading.Event()

    @closing
    def write(seed):
        dice, own = random.Random(seed), []
        for turn in range(25):
            with transaction.atomic():
                own.append(arrive(owner))
                Document.objects.filter(pk=dice.choice(own)).change(reason=f"turn {turn}")
                done.wait(dice.random() / 50)

    @closing
    def follow(limit):
        poller, mirror, last = Poller(Api(api.secret), limit=limit), {}, False
        while not last:
            last = done.wait(0.02)
            mirror |= {row["id"]: row["reason"] for row in poller.poll()}
        return mirror

    with ThreadPoolExecutor(6) as pool:
        mirrors = pool.map(follow, (3, 100))
        try:
            list(pool.map(write, range(4)))
        finally:
            done.set()

    assert list(mirrors) == [dict(Document.objects.values_list("pk", "reason"))] * 2


def test_a_repeated_write_gets_the_first_answer_and_does_nothing(market, api):
    first = api.post("documents/submit/", status_request(), key="k-1")
    market.process()

    again = api.post("documents/submit/", status_request(), key="k-1")

    assert ok(again, 202) == ok(first, 202)
    assert ("Idempotent-Replayed" in first, again["Idempotent-Replayed"]) == (False, "true")
    assert Document.objects.count() == 1


def test_a_key_belongs_to_one_request_of_one_caller(market, api, client_for):
    ok(api.post("documents/submit/", status_request(), key="k-1"), 202)
    other = status_request(document_id="PING-2")

    assert refusal(api.post("documents/submit/", other, key="k-1")) == (422, "key_reused", [])
    assert ok(client_for(market["ANB"]).post("documents/submit/", other, key="k-1"), 202)["document_id"] == "PING-2"


def test_a_refused_write_leaves_its_key_unused(api):
    assert api.post("documents/submit/", b"<a", key="k-1").status_code == 422
    assert api.post("documents/submit/", status_request(), key="k-1").status_code == 202


def test_a_malformed_key_is_refused_and_old_keys_are_cleared_away(api):
    assert refusal(api.post("documents/submit/", status_request(), key="a b"))[2][0][0] == "Idempotency-Key"
    api.post("documents/submit/", status_request(), key="old")

    with time_machine.travel(timezone.now() + timedelta(days=8)):
        api.post("documents/submit/", status_request(document_id="PING-2"), key="new")

    assert [row.key for row in IdempotencyKey.objects.all()] == ["new"]


def test_simultaneous_requests_with_one_key_write_once(transactional_db, market, api):
    start = threading.Barrier(4)

    @closing
    def upload(_number):
        start.wait(60)
        return Api(api.secret).post(f"documents/upload/?sender={VNB.mp_id}", status_request(VNB, ANB), key="k-1")

    with ThreadPoolExecutor(4) as pool:
        answers = [ok(response, 202)["id"] for response in pool.map(upload, range(4))]

    assert answers == [Document.objects.get().pk] * 4
