"""Full disks, wrong clocks, dead machines and the limits of PostgreSQL."""

import os
import subprocess
import sys
import threading
import time
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.core.cache import caches
from django.db import Error, connection, transaction
from django.utils import timezone

from rd2portal.celery import app
from rd2portal.exchange import links, work
from rd2portal.exchange.channels.base import Arrival
from rd2portal.exchange.channels.registry import FOLDER
from rd2portal.exchange.inbound import collecting
from rd2portal.exchange.locks import take_turn, take_turns
from rd2portal.exchange.models import Direction, Document
from rd2portal.exchange.outbound import comtest
from rd2portal.operations import clocks, heartbeat, storage, tasks
from rd2portal.operations.scheduler import SteadyScheduler
from tests.operations.test_monitoring import scrape  # noqa: F401
from tests.processes import MP, ROOT, Installation, Postgres
from tests.services import program


@pytest.fixture(autouse=True)
def forgotten_faults(monkeypatch):
    monkeypatch.setattr(storage, "_last_probe", None)
    monkeypatch.setattr(clocks, "_wall_at_boot", time.time() - time.monotonic())
    yield
    caches["throttle"].clear()


def banner(client, market):
    client.force_login(market.user("DP"))
    return client.get("/documents/", follow=True).content.decode()


def test_a_database_that_takes_no_more_shows_in_readiness_heartbeat_metrics_and_pages(market, client, scrape):  # noqa: F811
    assert scrape()["rd2_storage_up",] == 1
    with pytest.raises(Error) as failure, transaction.atomic(), connection.cursor() as cursor:
        limit = "PRAGMA max_page_count = 1" if connection.vendor == "sqlite" else "SET transaction_read_only = on"
        cursor.execute(limit)
        try:
            collecting.store([Arrival("x.xml", os.urandom(2_000_000), MP["ANB"], "k")], now=timezone.now())
        finally:
            if connection.vendor == "sqlite":
                connection.connection.execute("PRAGMA max_page_count = 1073741823")

    tasks._note_failure(exception=failure.value)
    tasks.beat(queue="urgent")

    ready = client.get("/readyz")
    assert (ready.status_code, ready.json()["storage"], scrape()["rd2_storage_up",]) == (503, "down", 0)
    assert heartbeat.last_beats()["urgent"] is None


def test_pages_warn_before_the_disk_is_full(market, client, settings):
    market.folder.mkdir()
    assert "wird knapp" not in banner(client, market)

    settings.LOW_DISK_MB = 2**40

    assert "Der Speicher wird knapp" in banner(client, market)


def test_a_clock_that_is_set_back_is_noticed_and_delays_no_deadline(market, client, scrape, time_machine):  # noqa: F811
    sent = comtest.send_test(actor=market.actor("DP"), sender=market["DP"], receiver=market["ANB"], now=timezone.now())
    market.process()
    tasks.beat(queue="bulk")
    assert scrape()["rd2_clock_fault_seconds",] == 0

    time_machine.move_to(timezone.now() - timedelta(hours=1))
    tasks.beat(queue="urgent")

    metrics = scrape()
    assert metrics["rd2_clock_fault_seconds",] == pytest.approx(3600, abs=5)
    assert (metrics["rd2_queue_up", "urgent"], metrics["rd2_queue_up", "bulk"]) == (1, 0)
    assert " s gesprungen" in banner(client, market)
    assert Document.objects.get(pk=sent.pk).due_at <= timezone.now() + timedelta(minutes=3)


def test_a_source_is_polled_although_the_clock_was_set_back(market, monkeypatch):
    woken, now = [], timezone.now()
    monkeypatch.setattr(work, "wake", lambda task, **arguments: woken.append(arguments["key"]))
    links.worked(Direction.IN, FOLDER, "Ordner", now, pause=10)

    work.poll(now)
    assert woken == []
    work.poll(now - timedelta(hours=1))
    assert woken == [FOLDER]


@pytest.mark.parametrize("step", [-3600, 3600])
def test_the_scheduler_keeps_its_pace_whatever_the_time_of_day(monkeypatch, time_machine, step):
    started, clock = [], SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr("rd2portal.operations.scheduler.time", clock)
    scheduler = SteadyScheduler(app)
    scheduler.producer = None
    scheduler.apply_entry = lambda entry, producer: started.append(entry.task)

    for second in range(6):
        clock.monotonic = lambda second=second: second
        assert scheduler.tick() <= 1
        time_machine.move_to(timezone.now() + timedelta(seconds=step))

    assert (started.count("exchange.poll"), started.count("exchange.sweep")) == (6, 3)


@pytest.mark.parametrize(("age", "runs"), [(1, True), (61, False)])
def test_a_message_ages_by_the_brokers_clock_and_not_by_the_workers(db, time_machine, age, runs):
    time_machine.move_to(timezone.now() + timedelta(seconds=90))
    tasks.beat.push_request(sent_at=time.monotonic() - age)
    try:
        tasks.beat(queue="urgent")
    finally:
        tasks.beat.pop_request()

    assert (heartbeat.last_beats()["urgent"] is not None) == runs


def test_one_transaction_takes_any_number_of_turns_and_others_wait_only_for_those(transactional_db):
    finished = []

    def take(name):
        with transaction.atomic():
            take_turn(name)
        finished.append(name)
        connection.close()

    threads = {name: threading.Thread(target=take, args=[name]) for name in ("plant 7", "another")}
    with transaction.atomic():
        take_turns(f"plant {number}" for number in range(30_000))
        take_turn("plant 7")
        for thread in threads.values():
            thread.start()
        if connection.vendor == "postgresql":
            threads["another"].join()
        threads["plant 7"].join(0.3)
        assert "plant 7" not in finished
    for thread in threads.values():
        thread.join()

    assert sorted(finished) == ["another", "plant 7"]


WITHOUT_HOME = """
import os
import psycopg, encodings.idna
from rd2portal.settings import database
from rd2portal.operations import services
if os.getuid() == 0:
    os.seteuid(65534)
settings = database._database(os.environ["RD2_DATABASE_URL"])
session = psycopg.connect(os.environ["RD2_DATABASE_URL"], **settings["OPTIONS"])
print(session.pgconn.ssl_in_use)
if os.getuid() == 0:
    os.seteuid(0)
from django.db import connection
with connection.cursor() as cursor:
    print(cursor.execute("SHOW tcp_keepalives_idle").fetchone()[0])
"""


def test_postgresql_is_reached_over_tls_without_a_home_and_watches_for_our_death():
    with Installation() as portal:
        certificate, key, home = (portal.folder / name for name in ("server.crt", "server.key", "home"))
        request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=db", "-keyout", key, "-out"]
        subprocess.run([program("openssl"), *request, certificate], check=True, capture_output=True)
        if os.getuid() == 0:
            subprocess.run(["chown", "postgres", key], check=True)
        postgres = Postgres(portal.folder, "ssl=on", f"ssl_cert_file={certificate}", f"ssl_key_file={key}")
        portal.callback(postgres.kill)
        home.mkdir(mode=0)
        portal.env |= {"RD2_DATABASE_URL": postgres.url, "HOME": str(home)}

        assert portal.python(WITHOUT_HOME).split() == ["True", "30"]


def test_windows_is_refused_with_a_pointer_to_wsl():
    code = "import sys, environ, django.core.management, rd2portal.cli as cli; sys.platform = 'win32'; cli.main()"
    result = subprocess.run([sys.executable, "-c", code, "migrate"], cwd=ROOT, capture_output=True, text=True)

    assert (result.returncode, "under WSL" in result.stderr, "Traceback" in result.stderr) == (1, True, False)
