"""Real workers: throughput on PostgreSQL and Redis, and the time to the ACK under a bulk import."""

import time
from pathlib import Path
from statistics import median, quantiles

from tests.bench import load
from tests.processes import MP, wait_for

PLANTS, ORDERS = 100, 3000


def with_plants(portal):
    """The SR numbered n belongs to the operator n modulo 4."""
    for place, name in enumerate(load.OPERATORS):
        portal.drop(name, "plants.xml", load.master_data(range(4 + place, 4 + PLANTS, 4), name))
    portal.run("process")
    load.empty_outboxes(portal, acks=4)


def order(portal, count):
    number = 4 + count % PLANTS
    sender = load.OPERATORS[number % 4]
    return portal.folder / "outbox" / MP[sender] / load.drop_order(portal, number, sender)


def warm_up(portal):
    for path in [order(portal, count) for count in range(200)]:
        wait_for(path.exists, "the workers")
    wait_for(lambda: len(portal.outbox("EIV")) == 200, "the forwards")
    load.empty_outboxes(portal, acks=200)


def busy_ticks():
    ticks = list(map(int, Path("/proc/stat").read_text().split()[1:9]))
    return sum(ticks) - ticks[3] - ticks[4], sum(ticks)


def throughput(workers):
    with load.provider(postgres=True) as portal:
        with_plants(portal)
        portal.use_redis()
        for _ in range(workers):
            portal.celery("worker", "--concurrency", "1")
        beat = portal.celery("beat")
        warm_up(portal)
        beat.kill()  # So that all orders wait before the first is taken.
        time.sleep(2)
        for count in range(ORDERS):
            order(portal, count)
        beat.start()
        inbox = portal.folder / "inbox"
        first = min(inbox.glob("*/*"), key=lambda path: path.stat().st_mtime_ns)
        wait_for(lambda: not first.exists(), "the first order")
        started, before = time.time(), busy_ticks()
        while sum(1 for _ in portal.folder.glob("outbox/*/*.xml")) < 2 * ORDERS and time.time() < started + 300:
            time.sleep(0.5)
        busy, total = (after - earlier for after, earlier in zip(busy_ticks(), before, strict=True))
        seconds = max(path.stat().st_mtime for path in portal.folder.glob("outbox/*/*.xml")) - started
        load.empty_outboxes(portal, acks=ORDERS)
        return ORDERS / seconds, busy / total


def one_against_two(_postgres):
    runs = [(throughput(1), throughput(2)) for _ in range(3)]
    rates = []
    for workers, results in enumerate(zip(*runs, strict=True), 1):
        rate, busy = map(median, zip(*results, strict=True))
        rates.append(rate)
        yield f"{workers} worker(s): {rate:.0f} orders a second, all cores {busy:.0%} busy"
    yield f"{rates[1] / rates[0]:.2f} × (target 1.4)"


def latency(postgres):
    """From the moment at which a settled file lies in the inbox."""
    content = load.master_data(range(1001, 11_001))
    with load.provider(postgres) as portal:
        with_plants(portal)
        if postgres:
            portal.use_redis()
            for queues in ("urgent", "bulk,retry"):
                portal.celery("worker", "--concurrency", "2", "--queues", queues)
            portal.celery("beat")
        else:
            portal.serve()
        warm_up(portal)
        portal.drop("ANB", "large.xml", content)
        done, started, dropped = portal.folder / "outbox" / MP["ANB"] / "large_ACK.xml", time.time(), {}
        while not done.exists() and time.time() < started + 300:
            dropped[order(portal, len(dropped))] = time.time()
            time.sleep(max(0, started + len(dropped) / 20 - time.time()))
        took = time.time() - started
        waits = [wait_for(path.exists, "an ACK") and path.stat().st_mtime - at for path, at in dropped.items()]
        load.require_accepted(portal, acks=len(waits) + 1)
    cuts = quantiles(waits, n=100, method="inclusive")
    yield f"{len(waits)} orders during an import of {took:.0f} s: p50 {cuts[49]:.2f} s, p99 {cuts[98]:.2f} s to the ACK"


MEASURES = {"workers": one_against_two, "latency": latency}
