"""Master data: one large file, other plants' orders beside it, and a long history."""

import json
import subprocess
import sys
import time
from datetime import timedelta
from statistics import median, quantiles
from timeit import timeit

from rd2portal.formats import versions
from rd2portal.formats.days import german_day, midnight
from rd2portal.formats.message import write
from tests.bench import files, load
from tests.builders.stammdaten import CREATED_AT, VALID_FROM, enriched, resource
from tests.processes import wait_for

PLANTS = 10_000
# Through a small parent, since a child starts with its parent's peak of memory.
_USAGE = (
    "import json, os, sys; used = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2];"
    "print(json.dumps([used.ru_utime + used.ru_stime, used.ru_maxrss / 1024]))"
)


def _process(portal):
    """CPU seconds and peak megabytes of `rd2portal process`."""
    command = [sys.executable, "-c", _USAGE, sys.executable, "-m", "rd2portal", "process"]
    return json.loads(subprocess.run(command, env=portal.env, capture_output=True, check=True).stdout.splitlines()[-1])


def large_file(postgres):
    """To the last forward, start-up included. CPU time, which a busy machine hardly changes, omits PostgreSQL's own."""
    content = load.master_data(range(1, PLANTS + 1))
    floor = files.floor(content, versions.STAMMDATEN, "1.4b")
    rounds = [(timeit(floor, number=1), timeit(floor, number=1, timer=time.process_time)) for _ in range(3)]
    bare, bare_cpu = map(median, zip(*rounds, strict=True))
    with load.provider(postgres) as portal:
        portal.drop("ANB", "plants.xml", content)
        started = time.time()
        cpu, peak = _process(portal)
        took = time.time() - started
        assert len(portal.outbox("UENB")) == 1
        load.require_accepted(portal, acks=1)
    yield f"{len(content) / 1e6:.1f} MB in {took:.1f} s, lxml {bare:.2f} s: {took / bare:.0f} × (target 25)"
    yield f"in CPU time {cpu:.1f} s, lxml {bare_cpu:.2f} s: {cpu / bare_cpu:.0f} ×"
    yield f"peak memory {peak:.0f} MB (target 600)"


def orders_during_import(postgres):
    """Under `serve`, five orders a second from another operator, from the file's arrival to its last forward."""
    content = load.master_data(range(1, PLANTS + 1))
    with load.provider(postgres) as portal:
        portal.drop("NB2", "few.xml", load.master_data([PLANTS + 1], sender="NB2"))
        portal.run("process")
        load.empty_outboxes(portal, acks=1)
        portal.serve()
        portal.drop("ANB", "plants.xml", content)
        started, dropped = time.time(), {}
        while not portal.outbox("UENB"):
            assert time.time() - started < 600
            dropped[load.drop_order(portal, PLANTS + 1, "NB2")] = time.time()
            time.sleep(0.2)
        took = time.time() - started
        wait_for(lambda: len(portal.outbox("NB2")) == len(dropped), "every order's ACK")
        waits = [path.stat().st_mtime - dropped[path.name] for path in portal.outbox("NB2")]
        load.require_accepted(portal, acks=len(dropped) + 1)
    worst = quantiles(waits, n=100, method="inclusive")[98]
    yield f"{len(waits)} orders, median {median(waits):.1f} s to the ACK"
    yield f"99th percentile {worst:.1f} s of the import's {took:.1f} s: {worst / took:.2f} (target 0.33)"


def long_history(postgres):
    """Each hundred revisions of one SR in one `process`, without its start-up."""
    timed = (
        "import time; from rd2portal.exchange.work import work_until_idle as work;"
        "began = time.perf_counter(), time.process_time(); work();"
        "print(time.perf_counter() - began[0], time.process_time() - began[1])"
    )
    for name, step in (("of one day", timedelta(0)), ("each for a later day", timedelta(days=1))):
        with load.provider(postgres) as portal:
            hundreds = []
            for first in range(0, 500, 100):
                for number in range(first, first + 100):
                    header = {
                        "created_at": CREATED_AT + timedelta(seconds=number),
                        "valid_from": midnight(german_day(VALID_FROM) + number * step),
                        "status": "A15" if number else "A14",
                    }
                    report = enriched(resource(processing_time=number % 60), **header)
                    portal.drop("ANB", f"report-{number:03}.xml", write(report, "1.4b"))
                hundreds.append([float(each) for each in portal.python(timed).splitlines()[-1].split()])
                load.empty_outboxes(portal, acks=100)
        (wall, cpu), (last_wall, last_cpu) = hundreds[0], hundreds[-1]
        yield (
            f"revisions {name}: the fifth hundred takes {last_wall:.1f} s, the first {wall:.1f} s: "
            f"{last_wall / wall:.2f} × (target 1.5); in CPU time {last_cpu / cpu:.2f} ×"
        )


MEASURES = {"master-file": large_file, "master-orders": orders_during_import, "master-history": long_history}
